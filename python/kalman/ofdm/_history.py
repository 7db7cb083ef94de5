# SPDX-License-Identifier: GPL-3.0-or-later
"""What the picture of a recording needs."""

import numpy as np
from numpy.typing import NDArray

from .._time_bins import TimeBins
from ._plan import Plan


class History:
    """The channel's `power` by carrier, and the `snr_db` of packets that passed or did not."""

    def __init__(self, plan: Plan) -> None:
        self._period = plan.fft_len + plan.cp_len
        self.power = TimeBins(self._period, plan.fft_len)
        self.snr_db = {passed: TimeBins(self._period, 1) for passed in (True, False)}

    def add_channel(self, sample: int, channel: NDArray[np.complex64]) -> None:
        starts = sample + self._period * np.arange(len(channel))
        self.power.add(starts, np.square(abs(channel), dtype=np.float64))

    def add_packet(self, sample: int, snr_db: float, *, passed: bool) -> None:
        if np.isfinite(snr_db):
            self.snr_db[passed].add(np.array([sample]), np.full((1, 1), snr_db))
