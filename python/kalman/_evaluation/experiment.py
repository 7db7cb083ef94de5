# SPDX-License-Identifier: GPL-3.0-or-later
"""What an experiment and a trial of it are."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:  # SciPy's statistics take a second to load.
    from .intervals import Estimate, Floats

FAMILIES = ("fm", "doa", "ofdm", "multipath", "widely_linear")
FIELD_PREFIX = "field-"

Value = float | str
Scores = Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class Axis:
    """What is swept. Without `limits`, the values are names of cases."""

    title: str
    values: Sequence[Value]
    limits: tuple[float, float] | None = None
    whole: bool = False
    log: bool = False


@dataclass(frozen=True)
class Measure:
    title: str
    average: "Callable[[Floats], Estimate]"
    log: bool = False


@dataclass(frozen=True)
class Experiment:
    """Attributes:
    trial: Given a value and a generator, returns each method's scores, one per measure.
    bounds: Those that need no trials, by name. Every bound's name starts with "bound".
    """

    summary: str
    axis: Axis
    measures: Sequence[Measure]
    trials: int
    trial: Callable[[Any, np.random.Generator], Scores]
    bounds: Callable[[Any], Scores] = lambda _: {}


def draw_seed(rng: np.random.Generator) -> int:
    """For a scene that makes its own generator."""
    return int(rng.integers(2**63))


class Trial(NamedTuple):
    family: str
    experiment: str
    value: Value
    number: int
    seed: int
