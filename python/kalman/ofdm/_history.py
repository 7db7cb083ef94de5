# SPDX-License-Identifier: GPL-3.0-or-later
"""What the picture of a recording needs, in bounded memory."""

import numpy as np
from numpy.typing import NDArray

from ._plan import Plan

_COLUMNS = 2048


class History:
    """Sums over equal spans of time, which double in length whenever they run out.

    Attributes:
        span: Samples in each.
        power: (spans, fft_len): of the channel, summed over `symbols`.
        snr_db: (spans, 2): summed over `packets`, those that failed and those that passed.
    """

    def __init__(self, plan: Plan) -> None:
        self._period = self.span = plan.fft_len + plan.cp_len
        self.power = np.zeros((_COLUMNS, plan.fft_len))
        self.symbols = np.zeros(_COLUMNS)
        self._packet_span = self.span
        self.snr_db = np.zeros((_COLUMNS, 2))
        self.packets = np.zeros((_COLUMNS, 2))

    # Two threads call these, so each keeps to its own arrays.
    def add_channel(self, sample: int, channel: NDArray[np.complex64]) -> None:
        starts = sample + self._period * np.arange(len(channel))
        self.span = _make_room(starts[-1], self.span, self.power, self.symbols)
        np.add.at(self.power, starts // self.span, abs(channel.astype(complex)) ** 2)
        np.add.at(self.symbols, starts // self.span, 1)

    def add_packet(self, sample: int, snr_db: float, *, passed: bool) -> None:
        self._packet_span = _make_room(sample, self._packet_span, self.snr_db, self.packets)
        if np.isfinite(snr_db):
            self.snr_db[sample // self._packet_span, int(passed)] += snr_db
            self.packets[sample // self._packet_span, int(passed)] += 1

    def mean_snr_db(self, *, passed: bool) -> tuple[NDArray[np.int_], NDArray[np.float64]]:
        """Return the spans that have such packets, as samples, and their mean SNR."""
        spans = np.flatnonzero(self.packets[:, int(passed)])
        means = self.snr_db[spans, int(passed)] / self.packets[spans, int(passed)]
        return spans * self._packet_span, means


def _make_room(sample: int, span: int, *sums: NDArray[np.float64]) -> int:
    while sample >= span * _COLUMNS:
        span *= 2
        for each in sums:
            each[: _COLUMNS // 2] = each[::2] + each[1::2]
            each[_COLUMNS // 2 :] = 0
    return span
