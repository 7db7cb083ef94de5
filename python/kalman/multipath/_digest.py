# SPDX-License-Identifier: GPL-3.0-or-later
"""What a long sounding leaves for its summary and picture, in bounded memory."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._thinned import Thinned
from .._track_tables import Columns, cells_of, selected
from ._readings import READINGS
from ._sounding import Sounding

_MOST_PERIODS = 2000
_MOST_PATHS = 1000
_LASTING_PERIODS = 50


@dataclass
class PathDigest:
    periods: int = 0
    energy: float = 0
    delay: float = 0  # the last, as are those below
    delay_sigma: float = 0
    excess: float = 0  # from the first path

    @property
    def power_db(self) -> float:
        return float(10 * np.log10(self.energy / self.periods))


def path_cells(sounding: Sounding, period: int) -> tuple[NDArray[np.int64], Columns]:
    """Return each path's row and figures. "excess" is its delay after the first, in samples."""
    names = ("delay", "delay_sigma", "envelope", "envelope_sigma", "phase", "phase_sigma")
    rows, cells = cells_of(sounding, names)
    cells["excess"] = (cells["delay"] - sounding.start[rows]) % period
    return rows, cells


class Digest:
    """`paths` and `periods` keep the same few periods, whose number is their "step"."""

    def __init__(self, period: int, sample_rate: float, profile_step: float) -> None:
        self.period = period
        self.sample_rate = sample_rate
        self.profile_step = profile_step
        self.count = 0
        self.with_signal = 0
        self.paths = Thinned()
        self.periods = Thinned(_MOST_PERIODS)
        self.by_id: dict[int, PathDigest] = {}
        self.readings: dict[str, float] = {}
        self._run = 0
        self._longest_run = 1

    def time_s(self, periods: NDArray[np.int64]) -> NDArray[np.float64]:
        return (periods + 0.5) * self.period / self.sample_rate

    def add(self, sounding: Sounding, profile: NDArray[np.float32] | None) -> None:
        rows, paths = path_cells(sounding, self.period)
        paths["step"] = self.count + rows
        periods = {name: vars(sounding)[name] for name in ("start", "response_start", *READINGS)}
        periods["step"] = self.count + np.arange(len(sounding.start))
        if profile is not None:
            periods["profile"] = profile
        self.count += len(sounding.start)
        self._take_readings(periods)
        for path in np.unique(paths["id"]):
            own = selected(paths, paths["id"] == path)
            digest = self.by_id.setdefault(int(path), PathDigest())
            digest.periods += len(own["id"])
            digest.energy += float(np.sum(own["envelope"] ** 2))
            digest.delay, digest.delay_sigma, digest.excess = (
                float(own[name][-1]) for name in ("delay", "delay_sigma", "excess")
            )
        if len(self.by_id) > 2 * _MOST_PATHS:
            self.by_id = dict(self.longest(_MOST_PATHS))

        self.periods.add(periods)
        self.paths.stride = self.periods.stride
        self.paths.add(paths)

    def _take_readings(self, periods: Columns) -> None:
        """Keep the last of a lasting signal, which a later false alarm must not replace."""
        chosen = None
        for row, present in enumerate(np.isfinite(periods["start"]).tolist()):
            self.with_signal += present
            self._run = min(self._run + 1, _LASTING_PERIODS) if present else 0
            if self._run >= self._longest_run:
                self._longest_run, chosen = self._run, row
        if chosen is not None:
            # The very last period may hold only the end of a transmission.
            chosen = max(chosen - 2 * (self._longest_run > 10), 0)
            self.readings = {name: float(periods[name][chosen]) for name in READINGS}

    def longest(self, count: int) -> list[tuple[int, PathDigest]]:
        """Return the paths that lasted longest, in the order of their delays."""
        lasting = sorted(self.by_id.items(), key=lambda item: -item[1].periods)[:count]
        return sorted(lasting, key=lambda item: item[1].excess)
