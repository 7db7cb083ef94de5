# SPDX-License-Identifier: GPL-3.0-or-later
"""What a long sounding leaves for its summary and picture, in bounded memory."""

from dataclasses import dataclass

import numpy as np

from ._readings import READINGS
from ._sound import Columns, joined

_MOST_PERIODS = 2000
_MOST_PATHS = 1000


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


def _rows(columns: Columns, keep: np.ndarray) -> Columns:  # type: ignore[type-arg]
    return {name: values[keep] for name, values in columns.items()}


class Digest:
    """Takes the kernel's columns. Only one period in `stride` stays in `paths` and `periods`."""

    def __init__(self, period: int, sample_rate: float, profile_step: float) -> None:
        self.period = period
        self.sample_rate = sample_rate
        self.profile_step = profile_step
        self.count = 0
        self.with_signal = 0
        self.stride = 1
        self.paths: Columns = {}
        self.periods: Columns = {}
        self.by_id: dict[int, PathDigest] = {}
        self.readings: dict[str, float] = {}

    def time_s(self, periods: np.ndarray) -> np.ndarray:  # type: ignore[type-arg]
        return (periods + 0.5) * self.period / self.sample_rate

    def add(self, paths: Columns, periods: Columns) -> None:
        """Adds to both the columns that refer to earlier pieces or to each other."""
        periods["period"] = self.count + np.arange(len(periods["start"]))
        starts = periods["start"][paths["period"] - self.count]
        paths["excess"] = (paths["delay"] - starts) % self.period
        self.count += len(periods["start"])
        present = np.flatnonzero(np.isfinite(periods["start"]))
        self.with_signal += len(present)
        # The figures of a channel that has only just been found say little.
        if len(present) > 1 or (len(present) and not self.readings):
            self.readings = {name: float(periods[name][present[-1]]) for name in READINGS}
        for path in np.unique(paths["id"]):
            own = _rows(paths, paths["id"] == path)
            digest = self.by_id.setdefault(int(path), PathDigest())
            digest.periods += len(own["id"])
            digest.energy += float(np.sum(own["envelope"] ** 2))
            digest.delay, digest.delay_sigma, digest.excess = (
                float(own[name][-1]) for name in ("delay", "delay_sigma", "excess")
            )
        if len(self.by_id) > 2 * _MOST_PATHS:
            self.by_id = dict(self.longest(_MOST_PATHS))

        while self.count > self.stride * _MOST_PERIODS:
            self.stride *= 2
        self.paths, self.periods = (
            joined([_rows(part, part["period"] % self.stride == 0) for part in parts if part])
            for parts in ((self.paths, paths), (self.periods, periods))
        )

    def longest(self, count: int) -> list[tuple[int, PathDigest]]:
        """Return the paths that lasted longest, in the order of their delays."""
        lasting = sorted(self.by_id.items(), key=lambda item: -item[1].periods)[:count]
        return sorted(lasting, key=lambda item: item[1].excess)
