# SPDX-License-Identifier: GPL-3.0-or-later
"""Jobs in this process and on a local cluster: order, failures, crashes and resuming."""

import os
import signal
import sys
from argparse import Namespace
from pathlib import Path

import numpy as np
import psutil
import pytest
from gnuradio.kalman.cli._errors import UsageError
from gnuradio.kalman.cli.batch._cluster import Outcome, run_jobs
from gnuradio.kalman.cli.batch._journal import open_journal

from .support import ROOT, run_program


def job(task):
    folder, key = task
    with (Path(folder) / "calls").open("a") as calls:
        calls.write(f"{key}\n")
    if key == "bad":
        raise ValueError("no good")
    if key == "crash":
        os.kill(os.getpid(), signal.SIGKILL)
    if key == "stop" and not (Path(folder) / "go").exists():
        raise KeyboardInterrupt
    if key == "ports":
        command = psutil.Process().parent()
        ours = {command.pid, *(each.pid for each in command.children())}
        sockets = psutil.net_connections()
        return [each.laddr.ip for each in sockets if each.pid in ours and each.status == "LISTEN"]
    return key, np.random.default_rng(len(key)).normal()


def run(folder, keys, workers=1, settings="same", force=False):
    return run_jobs(
        job,
        {key: (folder, key) for key in keys},
        Namespace(workers=workers, scheduler=None, force=force),
        journal=Path(folder) / "journal",
        settings=settings,
    )


def calls(folder):
    return (folder / "calls").read_text().split()


def test_a_crash_costs_one_job_and_workers_change_no_result(tmp_path):
    keys = ["x" * length for length in range(12, 0, -1)]
    keys.insert(5, "bad")
    alone = run(tmp_path, keys)
    assert alone["bad"] == Outcome(error="no good")
    (tmp_path / "journal").unlink()
    shared = run(tmp_path, ["ports", "crash", *keys], workers=2)
    assert "crashed" in shared.pop("crash").error
    assert set(shared.pop("ports").value) == {"127.0.0.1"}
    assert list(shared.items()) == list(alone.items())


def test_a_job_that_killed_this_process_is_kept_apart_on_resuming(tmp_path):
    keys = ["a", "crash", "bb"]
    script = f"from tests.test_cluster import run; run({str(tmp_path)!r}, {keys})"
    assert run_program(sys.executable, "-c", script, cwd=ROOT).returncode == -signal.SIGKILL
    outcomes = run(tmp_path, keys)
    assert [each.error is None for each in outcomes.values()] == [True, False, True]
    assert calls(tmp_path) == ["a", "crash", "bb", "crash"]


def test_a_journal_cut_at_any_byte_keeps_its_whole_lines(tmp_path):
    whole = run(tmp_path, ["a", "bb"])
    path = tmp_path / "journal"
    data = path.read_bytes()
    for size in range(len(data)):
        path.write_bytes(data[:size])
        with open_journal(path, "same", replace=False) as journal:
            assert len(journal.values) == data[:size].count(b"]}")
            assert all(value == whole[key].value for key, value in journal.values.items())
            journal.add(done="later", value=1)
        with open_journal(path, "same", replace=False) as journal:
            assert journal.values["later"] == 1


def test_force_starts_again_but_resumes_an_interrupted_run(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, ["a", "stop"])
    assert run(tmp_path, ["a", "bb"], force=True) == run(tmp_path, ["a", "bb"])
    assert calls(tmp_path) == ["a", "stop", "bb"]
    run(tmp_path, ["a"], force=True)
    with pytest.raises(UsageError, match="other settings: add --force"):
        run(tmp_path, ["a"], settings="new")
    run(tmp_path, ["a"], settings="new", force=True)
    assert calls(tmp_path)[3:] == ["a", "a"]


def test_foreign_newer_and_busy_journals_are_left_alone(tmp_path):
    path = tmp_path / "journal"
    with open_journal(path, "same", replace=False), pytest.raises(UsageError, match="is working"):
        run(tmp_path, ["a"])
    newer = path.read_text().replace('"version": 1', '"version": 2')
    for text, reason in (newer, "another version"), ("my notes", "no journal"):
        path.write_text(text)
        with pytest.raises(UsageError, match=reason):
            run(tmp_path, ["a"])
        assert path.read_text() == text
