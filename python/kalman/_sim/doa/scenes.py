# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded direction-finding scenes."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...doa import Array, track
from .scores import errors_deg
from .signals import Real, simulate

CIRCLE = Array.circular(5, 0.34)
LINE = Array.linear(4, 0.5)
BLOCKS = 300
SETTLED = slice(100, None)


@dataclass(frozen=True)
class Case:
    """Each source swings by a degree, over 200 blocks; or else two cross halfway."""

    bearings: tuple[float, ...]
    snr_db: float
    array: Array = CIRCLE
    crossing: bool = False
    echo: bool = False
    settings: dict[str, Any] = field(default_factory=dict)

    def scene(self, seed: int) -> tuple[NDArray[np.complex128], Real]:
        rng = np.random.default_rng(seed)
        if self.crossing:
            truth = self.bearings[0] + np.outer(np.arange(-100, 100), [0.2, -0.2])
        else:
            phase = np.arange(BLOCKS)[:, None] / 200 + rng.random(len(self.bearings))
            truth = self.bearings + np.sin(2 * np.pi * phase)
        snr_db = (self.snr_db, self.snr_db - 3) if self.echo else self.snr_db
        return simulate(self.array, truth, snr_db, rng, echo=self.echo), truth

    @property
    def scored(self) -> slice:
        return slice(20, None) if self.crossing else SETTLED

    def rms_deg(self, seed: int, **settings: Any) -> float:  # noqa: ANN401
        """Return the tracker's error. A missing or swapped track counts in full."""
        snapshots, truth = self.scene(seed)
        tracks = track(snapshots, self.array, **{**self.settings, **settings})
        errors = errors_deg(tracks.bearing[self.scored], truth[self.scored])
        return float(np.sqrt(np.mean(np.nan_to_num(errors, nan=180) ** 2)))


CASES = {
    "10° apart, 20 dB": Case((20, 30), 20),
    "60° apart, 10 dB": Case((20, 80), 10),
    "crossing, 20 dB": Case((50,), 20, crossing=True),
    "crossing, 20 dB, count given": Case((50,), 20, crossing=True, settings={"sources": 2}),
    "coherent echo, 20 dB, count given": Case((20, 80), 20, echo=True, settings={"sources": 2}),
    "10° apart, 20 dB, `uncorrelated`": Case((20, 30), 20, settings={"mode": "uncorrelated"}),
    "10° apart, 20 dB, `steady-power`": Case((20, 30), 20, settings={"mode": "steady-power"}),
    "line, ±3°, 30 dB": Case((-3, 3), 30, LINE),
    "line, ±3°, 30 dB, `steady-power`": Case((-3, 3), 30, LINE, settings={"mode": "steady-power"}),
}
