# SPDX-License-Identifier: GPL-3.0-or-later
"""What an experiment is, and one seeded trial of it."""

import importlib
import math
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


def experiments(family: str) -> dict[str, Experiment]:
    """The first is the default."""
    modules = (importlib.import_module(f".{family}{end}", __package__) for end in ("", "_paper"))
    return {name: each for module in modules for name, each in module.EXPERIMENTS.items()}


def field_experiments(family: str) -> dict[str, Experiment]:
    """One for each impairment that the family can meet, named field-IMPAIRMENT."""
    from .field.sweeps import sweeps  # noqa: PLC0415

    return sweeps(family)


def experiments_like(family: str, name: str) -> dict[str, Experiment]:
    """Return those among which this name would be."""
    return field_experiments(family) if name.startswith(FIELD_PREFIX) else experiments(family)


def draw_seed(rng: np.random.Generator) -> int:
    """For a scene that makes its own generator."""
    return int(rng.integers(2**63))


class Trial(NamedTuple):
    family: str
    experiment: str
    value: Value
    number: int
    seed: int


def run_trial(trial: Trial) -> Scores:
    """Trials of one number draw alike at every value, so that curves do not jump by chance."""
    rng = np.random.default_rng(np.random.SeedSequence(trial.seed, spawn_key=[trial.number]))
    experiment = experiments_like(trial.family, trial.experiment)[trial.experiment]
    scores = experiment.trial(trial.value, rng)
    for method, values in scores.items():
        if not all(map(math.isfinite, values)):
            raise ValueError(f"the score of {method} is not finite")
    return {method: [float(value) for value in values] for method, values in scores.items()}
