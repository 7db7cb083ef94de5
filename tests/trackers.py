# SPDX-License-Identifier: GPL-3.0-or-later
"""The trackers that test_promises.py holds to the promises. A new family adds its rows."""

from collections.abc import Callable
from dataclasses import dataclass

from .doa import promises as doa
from .fm import promises as fm
from .multipath import promises as multipath
from .widely_linear import promises as widely_linear


@dataclass(frozen=True)
class Tracker:
    """Streams are a list of arrays, one per output of the block."""

    name: str
    sample_rate: float
    signal: Callable  # () -> 3 s of input, at a level near 1
    array_function: Callable  # (samples, **settings) -> result object
    decimation: list  # per output
    streams: Callable  # result object -> streams
    block: Callable  # (**settings) -> block
    tracks: Callable  # (streams, span_s) -> whether they follow `signal` during that span
    says_nothing: Callable | None  # streams -> all "no signal"? None if the user gives the model
    error_over_variance: Callable  # result object for `signal` -> the mean ratio
    restarts: Callable | None  # BlockRun -> how many times the block began to track
    bad_settings: list  # (name, value, part of the allowed range as the message gives it)
    setter_calls: list  # (method, good value, bad value)
    status_keys: set


TRACKERS = [Tracker(**row) for row in fm.ROWS + doa.ROWS + multipath.ROWS + widely_linear.ROWS]
