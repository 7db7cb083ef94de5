# SPDX-License-Identifier: GPL-3.0-or-later
"""Measuring, storing and applying calibrations, and the commands that use them."""

import json
import re

import numpy as np
import pytest
from gnuradio import blocks, gr, kalman
from gnuradio.kalman._flowgraph import run_to_end
from gnuradio.kalman._sim.doa.scenes import CIRCLE
from gnuradio.kalman.cli.__main__ import main
from gnuradio.kalman.doa import Calibration, measure_calibration
from pmt import intern, to_python

from tests.support import gr_kalman, tag

FAULTS = Calibration([0, 3.3, -120.6, 0.45, 7], [0, 40, -170, 95, 5], [0, 1, -2, 0.5, 3])
LENGTH = 1 << 16


def received(*sources, faults=FAULTS):
    """Each source is a bearing (None for a splitter), and a band in cycles per sample."""
    rng = np.random.default_rng(1)
    cycles = np.fft.fftfreq(LENGTH)[:, None]
    spectrum = 0.03 * rng.standard_normal((LENGTH, 10)).view(complex)
    for bearing, low, high in sources:
        band = rng.standard_normal((LENGTH, 2)).view(complex) * ((cycles > low) & (cycles < high))
        spectrum += band * (1 if bearing is None else CIRCLE.steering(bearing))
    lead = np.deg2rad(faults.phase_deg) - 2 * np.pi * cycles * faults.delay_samples
    spectrum *= 10 ** (np.array(faults.gain_db) / 20) * np.exp(1j * lead)
    return np.fft.ifft(spectrum, axis=0, norm="ortho").astype(np.complex64, order="C")


def assert_finds_the_faults(calibration):
    assert calibration.delay_samples == pytest.approx(FAULTS.delay_samples, abs=0.01)
    assert calibration.phase_deg == pytest.approx(FAULTS.phase_deg, abs=0.3)
    assert calibration.gain_db == pytest.approx(FAULTS.gain_db, abs=0.05)


@pytest.mark.parametrize("bearing", [None, 70])
def test_measures_and_undoes_each_fault(bearing):
    samples = received((bearing, -0.3, 0.4))
    calibration = measure_calibration(samples + 0.2, CIRCLE, bearing)
    assert_finds_the_faults(calibration)
    perfect = received((bearing, -0.3, 0.4), faults=Calibration(*np.zeros((3, 5))))
    assert np.abs(calibration.apply(samples) - perfect)[200:-200].std() < 0.01


def test_a_tone_gives_phases_and_no_delays():
    calibration = measure_calibration(np.exp(1j * np.add.outer(0.3 * np.arange(4096), [0, 1])))
    assert calibration.delay_samples == (0, 0)
    assert calibration.phase_deg == pytest.approx((0, np.rad2deg(1)), abs=0.01)


def test_noise_alone_is_no_reference():
    with pytest.raises(ValueError, match="channels 0 and 1 share no signal"):
        measure_calibration(received())


def test_version_1_files_stay_readable(tmp_path):
    stored = {
        "format": "gr-kalman calibration",
        "version": 1,
        "delay_samples": [0, 1.5],
        "phase_deg": [0, 40],
        "gain_db": [0, -1],
        "center_frequency": 433e6,
        "sample_rate": 2.4e6,
    }
    path = tmp_path / "calibration.json"
    path.write_text(json.dumps(stored), "utf-16")
    calibration = Calibration.load(path)
    assert calibration == Calibration([0, 1.5], [0, 40], [0, -1], 433e6, 2.4e6)
    calibration.save(path)
    assert json.loads(path.read_text()) == stored
    for change, message in (
        ({"version": 2}, "upgrade"),
        ({"gain_db": [0]}, "gain_db is"),
        ({"format": ""}, "no calibration"),
    ):
        path.write_text(json.dumps(stored | change))
        with pytest.raises(ValueError, match=message):
            Calibration.load(path)


@pytest.mark.parametrize(
    ("text", "applied"),
    [
        ("1 0\n2 0.5\n0.5 -1\n", [1, np.exp(-0.5j) / 2, 2 * np.exp(1j)]),
        ("gain;phase\n1;0\n2;0,5\n0,5;-1\n", [1, np.exp(-0.5j) / 2, 2 * np.exp(1j)]),
        ("0.5\n-1\n", np.exp([0, 0.5j, -1j])),
        ("0,25\n0,5\n-1,5\n", np.exp([0.25j, 0.5j, -1.5j])),
    ],
)
def test_gr_doa_files(text, applied, tmp_path):
    (tmp_path / "a.cfg").write_text(text)
    corrected = Calibration.load(tmp_path / "a.cfg", 3).apply(np.ones((50, 3)))
    np.testing.assert_allclose(corrected[25], applied, atol=1e-6)


def run_block(block, samples, tags):
    graph, messages = gr.top_block(), blocks.message_debug()
    sinks = [blocks.vector_sink_c() for _ in samples.T]
    for m, sink in enumerate(sinks):
        graph.connect(blocks.vector_source_c(samples[:, m].copy(), False, 1, tags), (block, m))
        graph.connect((block, m), sink)
    graph.msg_connect(block, "status", messages, "store")
    run_to_end(graph)
    count = min(len(sink.data()) for sink in sinks)
    states = [to_python(messages.get_message(k))["state"] for k in range(messages.num_messages())]
    return np.column_stack([sink.data()[:count] for sink in sinks]), states


def test_the_block_measures_applies_and_saves(tmp_path):
    block = kalman.doa_calibrator(
        5, save=tmp_path / "c.json", length=16384, calibrate_at_start=True
    )
    samples = np.tile(received((None, -0.4, 0.4)), (2, 1))
    corrected, states = run_block(block, samples, [tag(0, "rx_freq", 433e6)])
    assert states == ["measuring", "valid"]
    assert np.abs(corrected[-9000:] - corrected[-9000:, :1]).std() < 0.05
    saved = Calibration.load(tmp_path / "c.json")
    assert_finds_the_faults(saved)
    assert saved.center_frequency == 433e6


def test_a_message_starts_a_measurement():
    block = kalman.doa_calibrator(5, length=16384)
    block.to_basic_block()._post(intern("calibrate"), intern("now"))
    _, states = run_block(block, np.tile(received((None, -0.4, 0.4)), (2, 1)), [])
    assert states[-2:] == ["measuring", "valid"]
    assert_finds_the_faults(block.calibration())


def test_the_block_equals_apply_and_a_retune_makes_it_stale():
    block = kalman.doa_calibrator(5, FAULTS)
    samples = received((None, -0.4, 0.4))
    tags = [
        tag(offset, "rx_freq", hz) for offset, hz in ((0, 433e6), (9000, 433e6), (40000, 434e6))
    ]
    corrected, states = run_block(block, samples, tags)
    assert states == ["valid", "stale"]
    np.testing.assert_allclose(
        corrected[block.delay() :][:60000], FAULTS.apply(samples)[:60000], atol=1e-4
    )


@pytest.mark.parametrize("one_file", [True, False])
def test_the_commands_calibrate_tune_and_track(one_file, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def saved(name, samples):
        parts = [samples] if one_file else samples.T
        for m, part in enumerate(parts):
            part.tofile(f"{name}{m}.cf32")
        return [
            *(f"{name}{m}.cf32" for m in range(len(parts))),
            "--rate",
            "100k",
            "--array",
            "circular:5:34cm",
            "--frequency",
            "299.792458M",
        ]

    assert main(["calibrate", *saved("noise", received((None, -0.5, 0.5))), "-o", "c.json"]) == 0
    scene = saved("scene", received((-130, -0.25, -0.15), (40, 0.1, 0.3)))
    flags = "--calibration c.json --offset -20k --bandwidth 10k --heading 10 -o out/t.csv"
    assert main(["doa", *scene, *flags.split()]) == 0
    assert "1 track in 0.66 s" in capsys.readouterr().out
    table = np.genfromtxt("out/t.csv", delimiter=",", names=True)
    assert set(table["version"]) == {1}
    assert len(table) == LENGTH // 8 // 64
    assert table["bearing_deg"] == pytest.approx(140, abs=0.3)
    assert table["time_s"][0] == pytest.approx(32 * 8 / 100e3)
    assert (tmp_path / "out" / "t.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("doa a.cf32 a.cf32 --array linear:4:0.5", "2 files for 4 elements"),
        ("doa a.cf32 --array linear:4", "linear:4:0.5"),
        ("doa a.cf32 --array square", "no file"),
        ("doa a.cf32 --array kraken:25cm", "--frequency"),
        ("doa a.cf32 --array linear:40:0.5", "2 to 16"),
        ("doa a.cf32 --array linear:4:0.5 --sources 4", "--sources is 4"),
        ("doa a.cf32 --array linear:4:0.5 --offset 1k", "--bandwidth"),
        ("doa a.cf32 --array linear:4:0.5 --calibration absent.json", "cannot read absent.json"),
        ("doa a.cf32 --array linear:4:0.5 -o a.cf32", ".csv"),
        ("calibrate a.cf32 -o c.json", "--channels"),
        ("calibrate a.cf32 --channels 2 -o c.json", "at least 1024"),
    ],
)
def test_bad_input_gets_a_short_error(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.cf32").write_bytes(bytes(640))
    assert main([*words.split(), "--rate", "1M"]) == 2
    assert message in capsys.readouterr().err


def test_the_demo_beats_music(tmp_path):
    run = gr_kalman("demo", "doa", "-o", tmp_path)
    assert run.returncode == 0, run.stderr
    music_deg, ours_deg = map(float, re.findall(r"([\d.]+) degrees\n", run.stdout))
    assert ours_deg < min(0.28, music_deg / 3)
    assert "3 tracks" in run.stdout
