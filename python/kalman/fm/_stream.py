# SPDX-License-Identifier: GPL-3.0-or-later
"""The FM kernel on input that comes in chunks."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arguments import one_channel, whole_if_possible
from .._chunks import Chunk, refuse_after_finish
from ._result import Report, Result, next_reports, next_result
from ._settings import Options, native_settings


class Stream:
    """`separate` in bounded memory, with its arguments; or `demodulate`, with one transmitter.

    Results trail the input by about 0.2 s. `Result.join` makes the array function's of them.

    Attributes:
        rate, audio_rate: As in each result.
        channel_width_hz: Of the channel filter.
        reports: Who was on the air during the latest result.
    """

    rate: float
    audio_rate: float
    channel_width_hz: float
    reports: list[Report]

    def __init__(
        self,
        sample_rate: float,
        mode: str = "nfm",
        method: str = "smoother",
        *,
        transmitters: int = 2,
        **options: Unpack[Options],
    ) -> None:
        settings = native_settings(sample_rate, transmitters, mode, method, options)
        self._kernel = _native.FmStream(settings, estimates=True, reports=True)
        self._is_finished = False
        plan = self._kernel.plan
        self.rate = whole_if_possible(plan.rate_hz)
        self.audio_rate = whole_if_possible(plan.audio_rate_hz)
        self.channel_width_hz = plan.channel_width_hz
        self.reports = []

    def process(self, chunk: ArrayLike) -> Result:
        """Take the next samples, and return what has become ready."""
        refuse_after_finish(is_finished=self._is_finished)
        return self._advance(one_channel("chunk", chunk))

    def finish(self) -> Result:
        """End the input, and return the rest."""
        self._is_finished = True
        return self._advance(np.empty(0, np.complex64))

    def _advance(self, samples: Chunk) -> Result:
        result = next_result(self._kernel, samples, last=self._is_finished)
        self.reports = next_reports(self._kernel)
        return result
