# SPDX-License-Identifier: GPL-3.0-or-later
"""Run Monte Carlo sweeps of a family against its baseline and its bound, or its paper's."""

import argparse
import textwrap
from functools import partial
from pathlib import Path

from ..._evaluation.experiment import FAMILIES, FIELD_PREFIX, Experiment, Trial
from ..._evaluation.registry import experiments, experiments_like, field_experiments, run_trial
from .._errors import UsageError
from .._outputs import result_files
from ..batch import _cluster
from ._evaluate_values import swept_values

_MOST_TRIALS = 200_000
_ENDINGS = (".csv", "-trials.csv", ".png")


def _whole(least: int, most: int, text: str) -> int:
    if not (text.strip().isdecimal() and least <= int(text) <= most):
        raise argparse.ArgumentTypeError(f"{text!r} must be a whole number from {least} to {most}")
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "family",
        nargs="?",
        type=lambda name: name.lower().replace("-", "_"),
        choices=FAMILIES,
        metavar="FAMILY",
        help=", ".join(FAMILIES),
    )
    add(
        "--experiment",
        type=lambda name: name.lower().replace("_", "-"),
        metavar="NAME",
        help="one from --list (default: the family's first), or 'paper' for all of its paper's",
    )
    add("--list", action="store_true", help="show the experiments and their defaults, and stop")
    add("-o", "--output", type=Path, metavar="DIR", help="where the tables and the plot go")
    add("--values", metavar="LIST", help="what to sweep, as 0,5,10 or as FIRST:LAST:STEP")
    add("--trials", type=partial(_whole, 1, _MOST_TRIALS), metavar="N", help="at each value")
    add("--seed", type=partial(_whole, 0, 2**32 - 1), default=1, metavar="N", help="default: 1")
    add("--force", action="store_true", help="replace earlier results")
    _cluster.add_arguments(parser)


def _list(family: str) -> None:
    print(family)
    for name, each in experiments(family).items():
        values = ",".join(x if isinstance(x, str) else f"{x:g}" for x in each.axis.values)
        print(f"  {name:19}{each.summary}")
        print(f"{'':23}{each.trials} trials at each {each.axis.title}: {values}")
    print(f"  {FIELD_PREFIX + 'NAME':19}beside its peer, over the strength of a radio's fault:")
    names = ", ".join(name.removeprefix(FIELD_PREFIX) for name in field_experiments(family))
    indent = " " * 23
    print(
        textwrap.fill(
            names,
            initial_indent=indent,
            subsequent_indent=indent,
            width=100,
            break_on_hyphens=False,
        )
    )


def _chosen(family: str, wanted: str | None) -> dict[str, Experiment]:
    known = experiments_like(family, wanted or "")
    if wanted == "paper":
        return {name: each for name, each in known.items() if name.startswith("paper")}
    name = next(iter(known)) if wanted is None else wanted
    if name not in known:
        raise UsageError(f"{family} has no experiment {name!r}: choose from {', '.join(known)}")
    return {name: known[name]}


def _trials(chosen: dict[str, Experiment], arguments: argparse.Namespace) -> dict[str, Trial]:
    if len(chosen) > 1 and arguments.values is not None:
        raise UsageError(f"--values needs a single --experiment: choose from {', '.join(chosen)}")
    trials = {}
    for name, experiment in chosen.items():
        values = swept_values(arguments.values, experiment.axis)
        count = arguments.trials or experiment.trials
        if count * len(values) > _MOST_TRIALS:
            raise UsageError(
                f"{count} trials at {len(values)} values are more than {_MOST_TRIALS} in all: "
                "split the values, or give each of several runs its own --seed"
            )
        for value in values:
            for number in range(count):
                trial = Trial(arguments.family, name, value, number, arguments.seed)
                trials[f"{name} {value} {number}"] = trial
    return trials


def run(arguments: argparse.Namespace) -> None:
    family, folder = arguments.family, arguments.output
    if arguments.list:
        for each in [family] if family else FAMILIES:
            _list(each)
        return
    if family is None or folder is None:
        raise UsageError(
            "give a family and a folder, as in 'gr-kalman evaluate ofdm -o results', "
            "or --list to see what there is"
        )
    from ..._evaluation.plot import picture  # noqa: PLC0415
    from ..._evaluation.results import Results  # noqa: PLC0415

    chosen = _chosen(family, arguments.experiment)
    trials = _trials(chosen, arguments)
    files = {name: [f"{family}-{name}{ending}" for ending in _ENDINGS] for name in chosen}
    journal = folder / f"{family}-{arguments.experiment or next(iter(chosen))}.journal"
    names = [file for each in files.values() for file in each]
    with result_files(folder, names, replace=arguments.force) as drafts:
        settings = {"command": "evaluate", "family": family, "seed": arguments.seed}
        outcomes = _cluster.run_jobs(
            run_trial, trials, arguments, journal=journal, settings=settings
        )
        errors = [each.error for each in outcomes.values() if each.error is not None]
        if len(errors) == len(trials):
            journal.unlink(missing_ok=True)
            raise RuntimeError(f"every trial failed: {errors[0]}")
        report = []
        for name, experiment in chosen.items():
            results = Results(
                experiment,
                {
                    trial: outcomes[key].value or str(outcomes[key].error)
                    for key, trial in trials.items()
                    if trial.experiment == name
                },
            )
            summary, singles, plot = (drafts[file] for file in files[name])
            results.write_summary(summary)
            results.write_trials(singles)
            picture(results).savefig(plot, format="png")
            report.append(f"{family} {name}: {experiment.summary}\n\n{results.markdown()}\n")
    journal.unlink(missing_ok=True)
    print(*report, f"Intervals are 95 %. In {folder}: {', '.join(names)}", sep="\n")
    if errors:
        raise RuntimeError(
            f"{len(errors)} of {len(trials)} trials failed, and the averages lack them; "
            f"the table of trials names each. The first: {errors[0]}"
        )
