# SPDX-License-Identifier: GPL-3.0-or-later
"""What the picture of a recording needs."""

import numpy as np

from .._time_bins import TimeBins
from ._decoder import SYMBOLS_BEFORE_PAYLOAD, Packet


class History:
    """The channel's `power` by carrier, and the `snr_db` of packets that passed or did not.

    Their times are in samples from `start_s`, when the first packet came.
    """

    def __init__(self, fft_len: int, cp_len: int, sample_rate: float) -> None:
        self._period = fft_len + cp_len
        self.sample_rate = sample_rate
        self.start_s: float | None = None
        self.power = TimeBins(self._period, fft_len)
        self.snr_db = {passed: TimeBins(self._period, 1) for passed in (True, False)}

    def add(self, packet: Packet) -> None:
        if self.start_s is None:
            self.start_s = packet.time_s
        sample = round((packet.time_s - self.start_s) * self.sample_rate)
        symbols = SYMBOLS_BEFORE_PAYLOAD + np.arange(len(packet.channel))
        power = np.square(abs(packet.channel), dtype=np.float64)
        self.power.add(sample + self._period * symbols, power)
        if np.isfinite(packet.snr_db):
            self.snr_db[packet.passed].add(np.array([sample]), np.full((1, 1), packet.snr_db))
