# SPDX-License-Identifier: GPL-3.0-or-later
"""Each example gives its command's numbers, through public names alone."""

import ast
import csv
import io
import runpy
import sys
from pathlib import Path

import pytest
from gnuradio.kalman.cli.__main__ import main
from scipy.io import wavfile

from . import recordings
from .support import ROOT

SCRIPTS = sorted((ROOT / "examples").glob("*.py"))
RECORDING = "recording_250ksps.cf32"


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture
def both(tmp_path, monkeypatch, capsys):
    """Return a function that runs an example and a command, and gives what each printed."""
    monkeypatch.chdir(tmp_path)

    def run(samples, example, command):
        samples.tofile(RECORDING)
        script, *words = example.split()
        monkeypatch.setattr(sys, "argv", [script, RECORDING, *words])
        runpy.run_path(str(ROOT / "examples" / script), run_name="__main__")
        printed = capsys.readouterr().out
        name, *flags = command.split()
        assert main([name, RECORDING, *flags]) == 0
        return printed, capsys.readouterr().out

    return run


def test_fm_voices(both):
    ours, said = both(recordings.fm_band(), "fm_voices.py -37500", "fm --offset -37.5k -o out")
    for name in ("1.wav", "2.wav"):
        assert wavfile.read(name)[1].std() > 300
        assert Path(name).read_bytes() == Path("out", name).read_bytes()
    assert "two at once for 0.6 s." in ours
    assert "two at once for 0.6 s." in said


def test_fm_monitor(both):
    example, command = "fm_monitor.py -37500 0 25000", "fm --channels -37.5k,0,+25k -o out"
    ours = table(both(recordings.fm_band(), example, command)[0])
    rows = table(Path("out/transmissions.csv").read_text())
    assert len(ours) == len(recordings.TALKS) + 1
    for event, row in zip(ours, rows, strict=True):
        length = int(event.pop("audio_samples"))
        assert event.items() <= row.items()
        if row["event"] == "transmission":
            assert length == len(wavfile.read(Path("out", row["file"]))[1])


@pytest.mark.parametrize(
    ("samples", "example", "command", "written", "least_rows"),
    [
        (
            recordings.five_antennas,
            "doa_bearings.py 40000 12500",
            "doa --array circular:5:0.34 --offset 40k --bandwidth 12.5k -o tracks.csv",
            "tracks.csv",
            60,
        ),
        (recordings.ofdm_bursts, "ofdm_packets.py", "ofdm -o out", "out/packets.csv", 12),
        (recordings.sounding, "multipath_paths.py", "sound -o out", "out/paths.csv", 250),
    ],
    ids=["doa", "ofdm", "multipath"],
)
def test_tables(both, samples, example, command, written, least_rows):
    ours = table(both(samples(), example, command)[0])
    assert len(ours) >= least_rows
    assert ours == [{key: row[key] for key in ours[0]} for row in table(Path(written).read_text())]


@pytest.mark.parametrize("path", SCRIPTS, ids=lambda path: path.name)
def test_only_public_names_are_used(path):
    nodes = list(ast.walk(ast.parse(path.read_text())))
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {each.name for node in nodes if isinstance(node, ast.Import) for each in node.names}
    assert {name for name in modules if name.startswith("gnuradio")} == {"gnuradio"}
    attributes = [node.attr for node in nodes if isinstance(node, ast.Attribute)]
    assert [name for name in attributes if name.startswith("_")] == []
    assert path.name in (path.parent / "README.md").read_text()
    assert path.name in Path(__file__).read_text()
