# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-kalman batch: in this process, interrupted, and on a cluster that loses a worker."""

import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from gnuradio import digital, kalman
from gnuradio.kalman._sim.fm.scenes import make_scene
from gnuradio.kalman.cli.__main__ import main
from gnuradio.kalman.cli.commands import _info

from .iq import writers
from .ofdm.test_command import record

FM = ["fm", "in", "--rate", "48k"]
COMMAND = ["-m", "gnuradio.kalman.cli", "batch"]
ON_LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def batch(*words, output="out"):
    return main(["batch", *map(str, words), "-o", output, "--workers", "1"])


def summary(folder="out"):
    with Path(folder, "summary.csv").open(encoding="utf-8", newline="") as file:
        return {row["recording"]: row for row in csv.DictReader(file)}


def results(folder):
    """Everything but the journal, and the reports, which name their folder."""
    return {
        path.relative_to(folder): path.read_bytes()
        for path in Path(folder).rglob("*")
        if path.is_file() and path.name not in ("journal.jsonl", "report.txt")
    }


def done(folder="out"):
    journal = Path(folder, "journal.jsonl")
    lines = journal.read_text().split("\n")[:-1] if journal.exists() else []
    return [entry["done"] for entry in map(json.loads, lines) if "done" in entry]


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return result


@contextmanager
def started(*words):
    # A suite run in the background ignores Ctrl-C, and would pass that on.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen([sys.executable, *map(str, words)], preexec_fn=heed) as process:  # noqa: PLW1509
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    """Five recordings and a bad one, and their results from one process without Dask."""
    folder = tmp_path_factory.mktemp("reference")
    for seed in range(5):
        path = folder / "in" / f"day{seed % 2}" / f"{seed // 2}.cf32"
        path.parent.mkdir(parents=True, exist_ok=True)
        make_scene(seed=seed, duration_s=0.5).iq.astype("<c8").tofile(path)
    (folder / "in" / "bad.wav").write_bytes(b"RIFF....WAVE")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setitem(sys.modules, "distributed", None)
        assert main(["batch", *FM, "-o", "out", "--scheduler", "tcp://127.0.0.1:1"]) == 2
        assert main(["batch", *FM, "-o", "out"]) == 1
    return folder


@pytest.fixture
def expected(reference, monkeypatch, tmp_path):
    monkeypatch.chdir(reference)
    return results(reference / "out"), str(tmp_path / "out")


def test_each_recording_gets_what_the_subcommand_gives(reference):
    rows = summary(reference / "out")
    assert [row["status"] for row in rows.values()] == ["failed", *["ok"] * 5]
    assert "damaged header" in rows["bad.wav"]["error"]
    row = rows["day1/1.cf32"]
    assert row["result"].startswith("2 transmissions in 0.5 s")
    assert (row["folder"], float(row["duration_s"])) == ("day1/1.cf32.fm", 0.5)
    assert main(["fm", str(reference / "in/day1/1.cf32"), "--rate", "48k", "-o", "one"]) == 0
    assert results(reference / "out" / row["folder"]) == results("one")


def test_a_killed_worker_loses_and_doubles_nothing(expected, tmp_path):
    wanted, output = expected
    card = tmp_path / "scheduler.json"
    common = [*ON_LOOPBACK, "--scheduler-file", card]
    worker = ["-m", "distributed.cli.dask_worker", *common, "--nthreads", 1, "--no-nanny"]
    with ExitStack() as stack:
        stack.enter_context(started("-m", "distributed.cli.dask_scheduler", *common, "--port", 0))
        workers = [
            stack.enter_context(started(*worker, "--local-directory", tmp_path)) for _ in range(2)
        ]
        wait_for(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        run = stack.enter_context(started(*COMMAND, *FM, "-o", output, "--scheduler", address))

        def is_writing(worker):
            links = Path(f"/proc/{worker.pid}/fd").iterdir()
            return any(os.path.realpath(link).endswith(".part") for link in links)

        wait_for(lambda: next(filter(is_writing, workers), None)).kill()
        assert run.wait(300) == 1
    assert len(done(output)) == len(set(done(output))) == 5
    assert results(output) == wanted


def test_it_resumes_after_ctrl_c_and_after_being_killed(expected):
    wanted, output = expected
    for number in (signal.SIGINT, signal.SIGKILL):
        before = len(done(output))
        with started(*COMMAND, *FM, "-o", output, "--workers", 1) as run:
            wait_for(lambda: len(done(output)) > before)  # noqa: B023
            run.send_signal(number)
            assert run.wait(300) == (1 if number == signal.SIGINT else -number)
        assert not Path(output, "summary.csv").exists()
    assert main(["batch", *FM, "-o", output, "--workers", "2"]) == 1
    assert len(done(output)) == 5
    assert results(output) == wanted


def test_only_what_is_changed_or_removed_is_done_again():
    Path("in").mkdir()
    for name in "ab":
        Path(f"in/{name}.cu8").write_bytes(bytes(2000))
    assert batch("info", "in", output="in") == 0
    Path("in/b.cu8").write_bytes(bytes(4000))
    assert batch("info", "in", output="in") == 0
    shutil.rmtree("in/a.cu8.info")
    assert batch("info", "in", output="in") == 0
    assert [json.loads(key)[0][0] for key in done("in")] == list("abba")
    assert batch("info", "in", "--rate", "1k", output="in") == 2


def test_a_release_with_another_flag_resumes(monkeypatch):
    Path("in").mkdir()
    Path("in/a.cu8").write_bytes(bytes(2000))
    assert batch("info", "in") == 0
    known = _info.add_arguments

    def with_another(parser):
        known(parser)
        parser.add_argument("--later", type=int, default=3)

    monkeypatch.setattr(_info, "add_arguments", with_another)
    assert batch("info", "in") == 0
    assert len(done()) == 1
    assert batch("info", "in", "--later", "4") == 2


def test_names_stay_text_and_pairs_are_one_recording():
    Path("in[1]").mkdir()
    writers.save_sigmf(Path("in[1]/pair.sigmf-meta"), np.ones(99, "<c8"), "cf32_le")
    names = ["=1+1;=2.wav", "-é\n.wav", "A.wav", "a.wav", os.fsdecode(b"\xff.wav")]
    for name in (*names, "notes.txt", ".hidden.wav"):
        Path("in[1]", name).touch()
    assert batch("info", "in[1]", "in[1]/*", "in[1]/a.wav") == 1
    rows = summary()
    assert list(rows) == [
        "'-é\n.wav",
        "'=1+1;=2.wav",
        "A.wav",
        "a.wav",
        "pair.sigmf-data",
        "\\udcff.wav",
    ]
    assert (
        rows["pair.sigmf-data"]["result"]
        == "Format SigMF, cf32_le (from its metadata); Power 0.0 dBFS"
    )
    assert '"\'=1+1;=2.wav"' in Path("out/summary.csv").read_text("utf-8")


def test_the_other_subcommands():
    record(Path("packets.cf32"), digital.ofdm_tx(), 1000)
    rng = np.random.default_rng(1)
    noise = 0.01 * rng.normal(size=(20400, 8)).view(complex)
    (np.tile(kalman.multipath.waveform(), 40) + noise[:, 0]).astype("<c8").tofile("paths.cf32")
    (np.exp(2j * np.pi * rng.random((20400, 1))) + noise).astype("<c8").tofile("four.cf32")
    Path("array.csv").write_text("x,y\n0,0\n0,0.5\n0,1\n0,1.5\n")
    make_scene(duration_s=1, sample_rate=1e6).iq.astype("<c8").tofile("band.cf32")
    Path("list.txt").write_text("+0k\n+25k\n")
    for words, file, said in (
        ("fm band.cf32 --channels list.txt", "transmissions.csv", "2 transmissions and 1 doubling"),
        ("ofdm packets.cf32", "packets.csv", "5 of 5 packets passed"),
        ("sound paths.cf32", "paths.csv", "of 40 periods"),
        ("doa four.cf32 --array array.csv", "tracks.csv", "1 track in 0.02 s"),
    ):
        name, recording, *_ = words.split()
        assert batch(*words.split(), "--rate", "1M", output=name) == 0
        assert said in summary(name)[recording]["result"]
        assert Path(name, f"{recording}.{name}", file).stat().st_size > 200


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("fm a.cu8 --play -o out", "no place in a batch"),
        ("fm rtlsdr -o out", "not radios"),
        ("fm *.wav -o out", "no recording in"),
        ("fm a.cu8 -o a.cu8", "must be a folder"),
        ("fm a.cu8 -o .", "summary.csv exists already"),
        ("fm summary.csv -o . --force", "the input itself"),
        ("fm a.cu8 -o old", "a.cu8.fm exists already"),
        ("fm a.cu8 old/a.cu8.fm/1.wav -o old --force", "where results go"),
        ("fm a.cu8 -o out --workers 0", "from 1 to"),
        ("demo -o out", "invalid choice"),
    ],
)
def test_bad_usage_touches_nothing(words, message, capsys):
    Path("old/a.cu8.fm").mkdir(parents=True)
    for name in ("a.cu8", "summary.csv", "old/a.cu8.fm/1.wav"):
        Path(name).write_text("precious")
    before = results(".")
    assert main(["batch", *words.split()]) == 2
    assert message in capsys.readouterr().err
    assert results(".") == before
