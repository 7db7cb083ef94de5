# SPDX-License-Identifier: GPL-3.0-or-later
"""The field suite as experiments of `evaluate`, over one impairment's strength."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..._sim.impairments.catalogue import CATALOGUE
from ..._sim.impairments.entry import Impairment
from ..experiment import FIELD_PREFIX, Axis, Experiment, Measure, Scores, draw_seed
from ..intervals import mean
from . import SUBJECTS
from .subject import Subject

_TRIALS = 10


def _trial(
    subjects: Sequence[Subject], impairment: Impairment, strength: float, rng: np.random.Generator
) -> Scores:
    seed = draw_seed(rng)
    outcomes = [subject.run([impairment.at(strength)], [seed]) for subject in subjects]
    return {
        "peer": [outcome.peer for outcome in outcomes],
        "gr-kalman": [outcome.ours for outcome in outcomes],
    }


def _sweep(subjects: Sequence[Subject], impairment: Impairment) -> Experiment:
    unit, mild, typical, severe = impairment.range
    marks = {mild, (mild + typical) / 2, typical, (typical + severe) / 2, severe}
    values = sorted(round(mark, 12) for mark in marks)
    return Experiment(
        "each tracker beside its peer, from mild to severe",
        Axis(f"{impairment.name} ({unit})", values, (values[0], values[-1])),
        [Measure(f"{subject.name}: {subject.rule.measure}", mean) for subject in subjects],
        _TRIALS,
        partial(_trial, subjects, impairment),
    )


def sweeps(family: str) -> dict[str, Experiment]:
    own = [subject for subject in SUBJECTS.values() if subject.family == family]
    return {
        FIELD_PREFIX + name: _sweep(subjects, impairment)
        for name, impairment in CATALOGUE.items()
        if (subjects := [subject for subject in own if impairment in subject.impairments])
    }
