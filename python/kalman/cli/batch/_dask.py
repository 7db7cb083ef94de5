# SPDX-License-Identifier: GPL-3.0-or-later
"""Calls on a Dask cluster. Importing this imports Dask, which is optional."""

import logging
import os
import queue
import signal
import tempfile
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker
from typing import Any, TypeVar

import dask
from distributed import Client, KilledWorker, LocalCluster

from ... import _native
from .._errors import UsageError

_Result = TypeVar("_Result")
_LOCAL_CONFIG: dict[str, object] = {
    # Dask would blame a crash on every job that waits at that worker; `results` does not.
    "distributed.scheduler.allowed-failures": 0,
    # A busy worker is not a dead one.
    "distributed.scheduler.worker-ttl": None,
    # Without Dask's MALLOC_TRIM_THRESHOLD_, which makes every array cost page faults.
    "distributed.nanny.pre-spawn-environ": {"OMP_NUM_THREADS": 1, "OPENBLAS_NUM_THREADS": 1},
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.worker.daemon": False,
}


@contextmanager
def connect(scheduler: str | None, workers: int) -> Iterator[Client]:
    """Join the user's cluster, or else start one that only this machine can reach."""
    with ExitStack() as stack:
        log = logging.getLogger("distributed")
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL)
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", module=r"distributed\.|dask\.|contextlib")
        if scheduler is not None:
            client = stack.enter_context(_join(scheduler))
            _check_workers(client)
            yield client
            return
        # Dask sets variables for its workers in this process.
        stack.callback(_restore_environment, dict(os.environ))
        # Python's helper process would report the locks of each worker that had to be killed.
        os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
        scratch = stack.enter_context(
            tempfile.TemporaryDirectory(prefix="gr-kalman-", ignore_cleanup_errors=True)
        )
        stack.enter_context(dask.config.set({**_LOCAL_CONFIG, "temporary-directory": scratch}))
        with _deaf_to_ctrl_c():
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                processes=True,
                host="127.0.0.1",
                # With no address, these serve HTTP on every interface, dashboard or not.
                dashboard_address="127.0.0.1:0",
                worker_dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,
                silence_logs=logging.CRITICAL,
            )
            stack.enter_context(cluster)
        yield stack.enter_context(Client(cluster, set_as_default=False))


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Threads and processes started here stay so. Workers would each print a traceback."""
    resource_tracker.ensure_running()  # which undoes the blocking if it starts later
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _restore_environment(before: dict[str, str]) -> None:
    for name in os.environ.keys() - before.keys():
        del os.environ[name]
    os.environ.update(before)


def _join(address: str) -> Client:
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise UsageError(
            f"no Dask scheduler answers at {address!r}: check that it runs, "
            "and write --scheduler like tcp://HOST:8786"
        ) from None


def _check_workers(client: Client) -> None:
    # Nested, so that it is sent whole to a worker that lacks this module.
    def release() -> str:
        try:
            return str(__import__("gnuradio.kalman").kalman._native.__version__)
        except ImportError:
            return "no copy"

    for worker, found in client.run(release).items():
        if found != _native.__version__:
            raise RuntimeError(
                f"the worker {worker} has {found} of gr-kalman: "
                f"install {_native.__version__} for the Python of every worker"
            )


def results(
    client: Client, calls: Mapping[str, Callable[[], _Result]]
) -> Iterator[tuple[str, _Result | None]]:
    """Yield each call's key once, with its result, or with None if it crashes its worker."""
    suspects = {}
    for key, result in _results(client, calls, alone=False):
        if result is None:
            suspects[key] = calls[key]
        else:
            yield key, result
    yield from _results(client, suspects, alone=True)


def _call(call: Callable[[], _Result]) -> _Result:
    return call()


def _results(
    client: Client, calls: Mapping[str, Callable[[], _Result]], *, alone: bool
) -> Iterator[tuple[str, _Result | None]]:
    waiting = deque(calls)
    running: dict[Any, str] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    has_warned = False
    while waiting or running:
        with _scheduler_needed():
            threads = sum(client.nthreads().values())
            # Few at a time: a crash then touches few, and the scheduler's memory stays small.
            while waiting and len(running) < (1 if alone else 2 * max(threads, 1)):
                key = waiting.popleft()
                future = client.submit(_call, calls[key], pure=False)
                running[future] = key
                future.add_done_callback(finished.put)
            try:
                future = finished.get(timeout=5)
            except queue.Empty:
                if not (threads or has_warned or client.nthreads()):
                    has_warned = True
                    warnings.warn("the cluster has no workers: waiting for one", stacklevel=1)
                continue
            try:
                result = future.result()
            except KilledWorker:
                result = None
            key = running.pop(future)
            future.release()
        yield key, result


@contextmanager
def _scheduler_needed() -> Iterator[None]:
    """A job's own failure is part of its result, so whatever is raised here is the cluster's."""
    try:
        yield
    except Exception as error:  # noqa: BLE001
        reason = str(error).strip().partition("\n")[0][:200]
        raise RuntimeError(
            f"the cluster failed ({type(error).__name__}: {reason})\n"
            "Check its scheduler, and run this again to resume."
        ) from None
