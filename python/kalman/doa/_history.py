# SPDX-License-Identifier: GPL-3.0-or-later
"""What a long run of the tracker leaves for its summary and picture, in bounded memory."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_MOST_ROWS = 20000


@dataclass
class TrackSummary:
    start_s: float
    stop_s: float = 0
    blocks: int = 0
    last_bearing: float = 0
    last_sigma: float = 0
    power_db: float = 0


class History:
    """Takes the kernel's rows: block, id, bearing, sigma, rate and power."""

    def __init__(self, block_s: float) -> None:
        self.block_s = block_s
        self.rows = np.empty((0, 6))
        self.stride = 1  # only every so many blocks are in `rows`
        self.tracks: dict[int, TrackSummary] = {}

    def add(self, rows: NDArray[np.float64]) -> None:
        for track in np.unique(rows[:, 1]):
            own = rows[rows[:, 1] == track]
            summary = self.tracks.setdefault(int(track), TrackSummary(own[0, 0] * self.block_s))
            summary.stop_s = (own[-1, 0] + 1) * self.block_s
            summary.blocks += len(own)
            summary.last_bearing, summary.last_sigma = own[-1, 2:4]
            summary.power_db += (own[:, 5] - summary.power_db).sum() / summary.blocks
        self.rows = np.concatenate([self.rows, rows[rows[:, 0] % self.stride == 0]])
        while len(self.rows) > _MOST_ROWS:
            self.stride *= 2
            self.rows = self.rows[self.rows[:, 0] % self.stride == 0]
