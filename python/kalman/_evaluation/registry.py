# SPDX-License-Identifier: GPL-3.0-or-later
"""Every experiment by its name, and one seeded trial of one."""

import importlib
import math

import numpy as np

from .experiment import FIELD_PREFIX, Experiment, Scores, Trial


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


def run_trial(trial: Trial) -> Scores:
    """Trials of one number draw alike at every value, so that curves do not jump by chance."""
    rng = np.random.default_rng(np.random.SeedSequence(trial.seed, spawn_key=[trial.number]))
    experiment = experiments_like(trial.family, trial.experiment)[trial.experiment]
    scores = experiment.trial(trial.value, rng)
    for method, values in scores.items():
        if not all(map(math.isfinite, values)):
            raise ValueError(f"the score of {method} is not finite")
    return {method: [float(value) for value in values] for method, values in scores.items()}
