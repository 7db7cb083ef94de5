# SPDX-License-Identifier: GPL-3.0-or-later
"""Means over time for a picture, in bounded memory."""

import numpy as np
from numpy.typing import NDArray

_SPANS = 2048


class TimeBins:
    """Rows of values, averaged over equal spans that double in length whenever they run out."""

    def __init__(self, span: int, width: int) -> None:
        self._span = span
        self._sums = np.zeros((_SPANS, width + 1))  # the last column counts

    @property
    def reach(self) -> int:
        """The time at which the last span ends."""
        return self._span * _SPANS

    def add(self, times: NDArray[np.int_], rows: NDArray[np.float64]) -> None:
        """`times` rise, and are in the unit of `span`."""
        while len(times) and times[-1] >= self.reach:
            self._span *= 2
            self._sums[: _SPANS // 2] = self._sums[::2] + self._sums[1::2]
            self._sums[_SPANS // 2 :] = 0
        spans, firsts, counts = np.unique(
            times // self._span, return_index=True, return_counts=True
        )
        if len(spans):
            self._sums[spans] += np.column_stack([np.add.reduceat(rows, firsts), counts])

    def means(self) -> NDArray[np.float64]:
        """Return (spans, width), with NaN where there was no row."""
        with np.errstate(invalid="ignore"):
            return self._sums[:, :-1] / self._sums[:, -1:]
