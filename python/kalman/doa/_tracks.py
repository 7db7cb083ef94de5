# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tracker gives."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import NDArray

from .._chunks import all_parts
from .._track_tables import joined_cells, tables_of

#: The tables beside `id`, in the kernel's order.
FIGURES = ("bearing", "sigma", "rate", "power_db")


@dataclass(frozen=True, eq=False)
class Tracks:
    """One row per block and one column per source, with NaN where a track does not exist.

    Attributes:
        bearing: In degrees, at the middle of the block.
        sigma: Its standard deviation, in degrees.
        rate: In degrees per second; per sample if no sample rate was given.
        power_db: Per element; 0 is an amplitude of 1.
        signals: If asked for, (snapshots, sources): each source with the others nulled.
        time_s: The middle of each block; in samples if no sample rate was given.
        id: The track in each cell, or -1. Track k has column k; but in a `Stream`, tracks from
            64 on take the columns of those that have ended.
        block: Snapshots for each row.
    """

    bearing: NDArray[np.float64]
    sigma: NDArray[np.float64]
    rate: NDArray[np.float64]
    power_db: NDArray[np.float64]
    signals: NDArray[np.complex64] | None
    time_s: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    id: NDArray[np.int64] = field(default_factory=lambda: np.empty((0, 0), np.int64))
    block: int = 64

    @classmethod
    def join(cls, parts: Iterable[Self]) -> Self:
        """Return a `Stream`'s results as one. Later ones have more columns, as tracks begin."""
        results = all_parts(parts, cls)
        rows, cells = joined_cells(results, FIGURES)
        time_s = np.concatenate([each.time_s for each in results])
        width = max(cells["id"].max(initial=-1) + 1, results[-1].id.shape[1])
        tables = tables_of(cells, rows, cells["id"], (len(time_s), width))
        signals = None
        if results[0].signals is not None:
            signals = np.concatenate(
                [each._by_id(each.signals, width) for each in results if each.signals is not None]
            )
        return cls(**tables, signals=signals, time_s=time_s, block=results[0].block)

    def _by_id(self, signals: NDArray[np.complex64], width: int) -> NDArray[np.complex64]:
        ids = np.repeat(self.id, self.block, axis=0)[: len(signals)]
        snapshots, columns = np.nonzero(ids >= 0)
        by_id = np.zeros((len(signals), width), np.complex64)
        by_id[snapshots, ids[snapshots, columns]] = signals[snapshots, columns]
        return by_id
