# SPDX-License-Identifier: GPL-3.0-or-later
"""Every tracker beside its peer: clean, under each impairment, and under mixtures of them."""

import argparse
import multiprocessing
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

from gnuradio import gr
from gnuradio.kalman._evaluation.experiment import FAMILIES
from gnuradio.kalman._evaluation.field import SUBJECTS
from gnuradio.kalman._evaluation.field.harm import Outcome, Share
from gnuradio.kalman._evaluation.field.subject import Subject
from gnuradio.kalman._sim.impairments.catalogue import CATALOGUE
from gnuradio.kalman._sim.impairments.chain import draw_mixture
from gnuradio.kalman._system import usable_cores

from .table import heading, row

# The tests, and all tuning, keep to lower seeds.
FIRST_SEED = 100
_MIXTURES = 4


class Job(NamedTuple):
    """A pooled outcome to measure, by names, so that it can be sent to another process."""

    subject: str
    faults: tuple[tuple[str, float], ...]
    seeds: range


class Row(NamedTuple):
    subject: Subject
    title: str
    jobs: list[Job]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("field")
    group.add_argument(
        "--family",
        action="append",
        choices=[*FAMILIES, *SUBJECTS],
        metavar="NAME",
        help=f"only this family, or this one of {', '.join(SUBJECTS)}; may be repeated",
    )
    group.add_argument(
        "--seed",
        type=partial(_whole, 0),
        default=FIRST_SEED,
        metavar="N",
        help="the first; default: %(default)s",
    )
    group.add_argument(
        "--trials", type=partial(_whole, 1), metavar="N", help="for each figure; default: 2 to 12"
    )


def _whole(least: int, text: str) -> int:
    if not text.isdecimal() or int(text) < least:
        raise argparse.ArgumentTypeError(f"{text!r} must be a whole number, from {least} up")
    return int(text)


def rows_for(subject: Subject, first_seed: int, trials: int | None = None) -> Iterator[Row]:
    seeds = range(first_seed, first_seed + (trials or subject.trials))

    def job(*faults: tuple[str, float]) -> Job:
        return Job(subject.name, faults, seeds)

    yield Row(subject, "clean", [job()])
    for each in subject.impairments:
        strengths = dict.fromkeys([each.range.typical, each.range.severe])
        yield Row(subject, each.name, [job((each.name, strength)) for strength in strengths])
    for number in range(_MIXTURES):
        faults = draw_mixture(subject.impairments, first_seed + number)
        named = ((fault.impairment.name, fault.strength) for fault in faults)
        yield Row(subject, ", ".join(map(str, faults)), [job(*named)])


def measure(job: Job) -> Outcome:
    gr.logging().set_default_level(gr.log_levels.err)
    subject = SUBJECTS[job.subject]
    faults = [CATALOGUE[name].at(strength) for name, strength in job.faults]
    return subject.run(faults, job.seeds)


def _percent(share: Share | None) -> str:
    return "-" if share is None else f"{100 * share.fraction:.0f}"


def cells(subject: Subject, outcome: Outcome) -> list[str]:
    is_silent = outcome.covered is not None and outcome.covered.chances == 0
    return [
        f"{outcome.ours:.1f}",
        f"{outcome.peer:.1f}",
        _percent(outcome.false),
        "silent" if is_silent else _percent(outcome.covered),
        subject.rule.verdict(outcome),
    ]


def run(
    families: Sequence[str] | None = None, first_seed: int = FIRST_SEED, trials: int | None = None
) -> None:
    rows = [
        each
        for subject in SUBJECTS.values()
        if not families or subject.name in families or subject.family in families
        for each in rows_for(subject, first_seed, trials)
    ]
    print("Two figures in a cell are at the typical and at the severe strength.\n")
    heading("Tracker", "Impairment", "Ours", "Peer", "False, %", "Within 2 sigma, %", "Verdict")
    # A forked child would inherit the locks of GNU Radio's threads.
    with ProcessPoolExecutor(usable_cores(), multiprocessing.get_context("spawn")) as pool:
        outcomes = pool.map(measure, [job for each in rows for job in each.jobs])
        for subject, title, jobs in rows:
            columns = zip(*(cells(subject, next(outcomes)) for _ in jobs), strict=True)
            name = (
                f"**{subject.name}**: {subject.rule.measure}" if title == "clean" else subject.name
            )
            row(name, title, *map(" / ".join, columns))
