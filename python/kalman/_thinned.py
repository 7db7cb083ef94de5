# SPDX-License-Identifier: GPL-3.0-or-later
"""Rows of a history for a picture, in bounded memory."""

import math

from ._track_tables import Columns, joined, selected


class Thinned:
    """Keeps the rows whose "step" is a multiple of `stride`, which doubles when they are many."""

    def __init__(self, most_rows: float = math.inf) -> None:
        self.stride = 1
        self.columns: Columns = {}
        self._most_rows = most_rows

    def add(self, columns: Columns) -> None:
        self.columns = joined(
            [self._on_stride(part) for part in (self.columns, columns) if "step" in part]
        )
        while len(self.columns["step"]) > self._most_rows:
            self.stride *= 2
            self.columns = self._on_stride(self.columns)

    def _on_stride(self, columns: Columns) -> Columns:
        return selected(columns, columns["step"] % self.stride == 0)
