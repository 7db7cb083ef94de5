# SPDX-License-Identifier: GPL-3.0-or-later
"""One tracker's result, and what it takes to pass."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Measure:
    """A score must be as good as `limit`, and stay within `slack` of its value at the start."""

    name: str
    higher_is_better: bool
    limit: float
    slack: float


@dataclass(frozen=True)
class Score:
    """`values` has one for each stage. NaN means that the tracker found nothing."""

    family: str
    method: str
    measure: Measure
    values: dict[str, float]

    @property
    def passed(self) -> bool:
        sign = 1 if self.measure.higher_is_better else -1
        least = max(sign * self.measure.limit, sign * self.values["start"] - self.measure.slack)
        return all(sign * value >= least for value in self.values.values())
