# SPDX-License-Identifier: GPL-3.0-or-later
"""What `Radio` asks of each kind of device."""

import enum
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.complex64]

#: The longest that a read waits, and so how soon a stop is noticed.
POLL_S = 0.05
DEFAULT_RATE = 1e6
#: Of a radio's rate. Its own filter takes the rest.
USABLE_SHARE = 0.85


class Break(enum.Enum):
    """Why the next sample does not follow on from the last."""

    OVERFLOW = enum.auto()
    RETUNE = enum.auto()


@dataclass(frozen=True)
class Settings:
    """None leaves the choice to the device, whose rate is then `least_rate` or its next above."""

    sample_rate: float | None
    frequency_hz: float | None
    gain_db: float | None
    channels: int = 1
    least_rate: float = DEFAULT_RATE


class Device(Protocol):
    sample_rate: float
    center_frequency: float | None
    #: How long a working device can deliver nothing.
    longest_pause_s: float

    def read(self) -> Samples | Break | None:
        """Return (n, channels) samples, a break, or None if nothing came within POLL_S.

        Raises:
            EOFError: With the reason, once no more can come.
        """

    def tune(self, frequency_hz: float) -> None: ...

    def close(self) -> None: ...
