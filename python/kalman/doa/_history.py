# SPDX-License-Identifier: GPL-3.0-or-later
"""What a long run of the tracker leaves for its summary and picture, in bounded memory."""

from dataclasses import dataclass

import numpy as np

from .._thinned import Thinned
from .._track_tables import cells_of, selected
from ._tracks import Tracks

_MOST_CELLS = 20000


@dataclass
class TrackSummary:
    start_s: float
    stop_s: float = 0
    blocks: int = 0
    last_bearing: float = 0
    last_sigma: float = 0
    power_db: float = 0


class History:
    """A summary of each track, and some of their `cells`, whose "step" is the block."""

    def __init__(self, block_s: float) -> None:
        self.block_s = block_s
        self.cells = Thinned(_MOST_CELLS)
        self.tracks: dict[int, TrackSummary] = {}
        self._blocks = 0

    def add(self, tracks: Tracks) -> None:
        rows, cells = cells_of(tracks, ("bearing", "sigma", "power_db"))
        cells["step"] = self._blocks + rows
        self._blocks += len(tracks.time_s)
        for track in np.unique(cells["id"]).tolist():
            own = selected(cells, cells["id"] == track)
            summary = self.tracks.setdefault(track, TrackSummary(own["step"][0] * self.block_s))
            summary.stop_s = (own["step"][-1] + 1) * self.block_s
            summary.blocks += len(own["step"])
            summary.last_bearing, summary.last_sigma = own["bearing"][-1], own["sigma"][-1]
            summary.power_db += (own["power_db"] - summary.power_db).sum() / summary.blocks
        self.cells.add(cells)
