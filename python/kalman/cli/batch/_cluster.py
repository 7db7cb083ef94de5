# SPDX-License-Identifier: GPL-3.0-or-later
"""Many independent jobs: on a Dask cluster or in this process, with progress and resuming."""

import argparse
import importlib.util
import json
import multiprocessing
import sys
import warnings
from collections.abc import Callable, Container, Generator, Iterator, Mapping
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from ..._system import usable_cores
from .._errors import UsageError
from ._journal import Journal, open_journal

_Job = TypeVar("_Job")
_MOST_WORKERS = 1024
_INSTALL = "install Dask (apt install python3-distributed, or pip install distributed)"


@dataclass(frozen=True)
class Outcome:
    """What a job returned, as JSON gives it back, or else why it failed."""

    value: Any = None
    error: str | None = None


_CRASHED = Outcome(error="it crashed the process that ran it, or that ran out of memory")
_Calls = Mapping[str, Callable[[], Outcome]]
_Outcomes = Generator[tuple[str, Outcome], None, None]


def _worker_count(text: str) -> int:
    if not (text.strip().isdecimal() and 1 <= int(text) <= _MOST_WORKERS):
        raise argparse.ArgumentTypeError(f"{text!r} must be a count from 1 to {_MOST_WORKERS}")
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("where it runs").add_mutually_exclusive_group().add_argument
    add(
        "--workers",
        type=_worker_count,
        metavar="N",
        help="processes on this machine; more than 1 needs Dask (default: one per core)",
    )
    add("--scheduler", metavar="ADDRESS", help="of your own Dask cluster, such as tcp://HOST:8786")


def run_jobs(
    function: Callable[[_Job], object],
    jobs: Mapping[str, _Job],
    arguments: argparse.Namespace,
    *,
    journal: Path,
    settings: object,
    redo: Container[str] = (),
) -> dict[str, Outcome]:
    """Return the outcome of `function(job)` for each job, in the order of `jobs`.

    `function` belongs to a module and returns data for JSON. It may be called more than once for
    a job, in any process and on any thread, so a job carries its own seed.

    Jobs that succeeded according to `journal` are not run again, unless they are in `redo`;
    failed ones are. The journal stays afterwards. One with other `settings` is refused. With
    `arguments.force` it is replaced instead, and so is that of a run that came to its end.
    """
    from tqdm import tqdm  # noqa: PLC0415

    workers = _workers(arguments)
    with open_journal(journal, settings, replace=getattr(arguments, "force", False)) as record:
        outcomes = {
            key: Outcome(record.values[key])
            for key in jobs
            if key in record.values and key not in redo
        }
        calls = {
            key: partial(_attempt, function, job)
            for key, job in jobs.items()
            if key not in outcomes
        }
        if outcomes:
            print(f"Resuming: {len(outcomes)} of {len(jobs)} are done already.", file=sys.stderr)
        workers = min(workers, len(calls))
        if workers > 1 or (calls and arguments.scheduler is not None):
            coming = _on_cluster(calls, arguments.scheduler, workers)
        else:
            coming = _in_this_process(calls, record)
        bar = tqdm(total=len(jobs), initial=len(outcomes), unit="job", leave=False, disable=None)
        with bar, closing(coming):
            for key, outcome in coming:
                outcomes[key] = outcome
                if outcome.error is None:
                    record.add(done=key, value=outcome.value)
                bar.update()
                # A log gets a line for each tenth, in place of the bar.
                count = len(outcomes)
                if bar.disable and 10 * count // len(jobs) > 10 * (count - 1) // len(jobs):
                    print(f"{count} of {len(jobs)} done", file=sys.stderr)
        record.add(ended=True)
    return {key: outcomes[key] for key in jobs}


def _workers(arguments: argparse.Namespace) -> int:
    if importlib.util.find_spec("distributed"):
        return int(arguments.workers or usable_cores())
    if arguments.scheduler is not None:
        raise UsageError(f"--scheduler needs Dask: {_INSTALL}")
    if (arguments.workers or 1) > 1:
        warnings.warn(f"running in one process: for --workers, {_INSTALL}", stacklevel=1)
    return 1


def _attempt(function: Callable[[_Job], object], job: _Job) -> Outcome:
    try:
        # Through JSON, so that a fresh value equals one from the journal.
        return Outcome(json.loads(json.dumps(function(job))))
    except (UsageError, ValueError, OSError, RuntimeError) as error:
        return Outcome(error=str(error) or repr(error))
    except (Exception, SystemExit) as error:  # noqa: BLE001
        return Outcome(error=repr(error))


@contextmanager
def _main_hidden() -> Iterator[None]:
    """A spawned process would start by running the main script, and so this command, again."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def _on_cluster(calls: _Calls, scheduler: str | None, workers: int) -> _Outcomes:
    from . import _dask  # noqa: PLC0415

    with _main_hidden(), _dask.connect(scheduler, workers) as client:
        for key, outcome in _dask.results(client, calls):
            yield key, outcome or _CRASHED


def _in_this_process(calls: _Calls, record: Journal) -> _Outcomes:
    """A job that an earlier run began may be what ended it, and so gets a process of its own."""
    for key, call in calls.items():
        if key not in record.begun:
            record.add(began=key)
            yield key, call()
    suspects = [key for key in reversed(list(calls)) if key in record.begun]
    while suspects:
        spawn = multiprocessing.get_context("spawn")
        with _main_hidden(), ProcessPoolExecutor(1, spawn) as pool:
            try:
                while suspects:
                    key = suspects.pop()
                    yield key, pool.submit(calls[key]).result()
            except BrokenExecutor:
                yield key, _CRASHED
