# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr-kalman sound`, and its part of the demo."""

import re

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman._sim.channels import complex_noise
from gnuradio.kalman._sim.multipath.scenes import REFERENCE
from gnuradio.kalman._sim.multipath.signals import simulate
from gnuradio.kalman.cli.__main__ import main


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


@pytest.mark.parametrize("extension", ["cf32", "cs16", "cs8", "cu8"])
def test_the_written_waveform_sounds_an_echo(extension, tmp_path, capsys):
    flags = ["--chips", "127", "--samples-per-chip", "4"]
    name = f"sent.{extension}"
    assert main(["sound", "--write-waveform", name, "--periods", "30", *flags]) == 0
    sent = kalman.iq.read(name, 1e6).samples
    assert np.abs(sent).max() == pytest.approx(0.7, abs=0.01)
    noise = 0.05 * complex_noise(np.random.default_rng(60), len(sent))
    (np.roll(sent, 40) + 0.1j * np.roll(sent, 63) + noise).astype("<c8").tofile("heard.cf32")

    assert main(["sound", "heard.cf32", "--rate", "1M", "-o", "out", *flags]) == 0
    assert "30 of 30 periods" in capsys.readouterr().out
    last = table("out/paths.csv")[-2:]
    np.testing.assert_allclose(last["delay_samples"], [40, 63], atol=0.05)
    np.testing.assert_allclose(last["excess_delay_s"], [0, 23e-6], atol=5e-8)
    np.testing.assert_allclose(last["envelope"], [0.7, 0.07], atol=0.005)
    assert np.diff(last["phase_deg"])[0] == pytest.approx(90, abs=4)
    assert {*last["version"], *table("out/channel.csv")["version"]} == {1}
    assert table("out/channel.csv")["rice_factor_db"][-1] == pytest.approx(20, abs=0.5)
    assert (tmp_path / "out" / "paths.png").read_bytes().startswith(b"\x89PNG")


def test_tables_equal_the_array_function_for_an_own_reference():
    rng = np.random.default_rng(61)
    reference = complex_noise(rng, 64).astype("<c8")
    scene = simulate(reference, [5.5, 9], np.tile([1, 0.5], (4500, 1)), 30, rng, 20.3)
    reference.tofile("own.cf32")
    scene.iq.astype("<c8").tofile("heard.cf32")
    flags = "--rate 64k --reference own.cf32 --offset 20k --max-offset 1k --max-paths 1 -o ."
    assert main(["sound", "heard.cf32", *flags.split()]) == 0
    wanted = kalman.multipath.sound(
        scene.iq, reference, sample_rate=64e3, offset_hz=20e3, max_offset_hz=1e3, max_paths=1
    )
    np.testing.assert_allclose(table("paths.csv")["delay_samples"], wanted.delay[:, 0], atol=1e-4)
    np.testing.assert_allclose(table("channel.csv")["carrier_hz"], wanted.carrier_hz, atol=0.01)


def test_false_alarms_do_not_replace_the_summary_of_a_signal(capsys):
    gains = (np.arange(600) < 100)[:, None]
    scene = simulate(REFERENCE, 9, gains, 30, np.random.default_rng(63), 2)
    scene.iq.astype("<c8").tofile("heard.cf32")
    assert main(["sound", "heard.cf32", "--rate", "510", "--false-alarm-rate", "0.05"]) == 0
    assert re.search(r"carrier 2\.00 Hz.*briefer", capsys.readouterr().out, re.DOTALL)


def test_noise_is_no_signal(capsys):
    complex_noise(np.random.default_rng(62), 20000).astype("<c8").tofile("noise.cf32")
    assert main(["sound", "noise.cf32", "--rate", "1M", "-o", "out"]) == 0
    assert "No path in 40 periods" in capsys.readouterr().out
    assert np.isnan(table("out/channel.csv")["snr_db"]).all()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "either a SOURCE"),
        ("a.cf32 --write-waveform b.cf32", "either a SOURCE"),
        ("a.cf32", "--rate"),
        ("a.cf32 --rate 1M --chips 100", "--chips is 100, but must be one less"),
        ("a.cf32 --rate 1M --max-offset 2M", "--max-offset is 2000000"),
        ("a.cf32 --rate 1M --reference a.cf32 --chips 31", "leave one out"),
        ("a.cf32 --rate 1M --reference absent.cf32", "cannot read absent.cf32"),
        ("a.cf32 --rate 1M --reference zeros.cf32", "the reference's peak is 0"),
        ("--write-waveform a.cf32", "--force"),
        ("--write-waveform a.cf32 --reference a.cf32 --force", "the input itself"),
        ("--write-waveform b.txt", "--format"),
        ("--write-waveform b.cf32 --periods 0", "--periods is 0"),
        ("--write-waveform b.cf32 --reference zeros.cf32", "all zero"),
    ],
)
def test_bad_input_gets_a_short_error_and_writes_nothing(words, message, tmp_path, capsys):
    REFERENCE.tofile("a.cf32")
    (0 * REFERENCE).tofile("zeros.cf32")
    assert main(["sound", *words.split()]) == 2
    error = capsys.readouterr().err
    assert message in error
    assert error.count("\n") == 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.cf32", "zeros.cf32"]


def test_the_demo_beats_least_squares(capsys):
    assert main(["demo", "multipath"]) == 0
    least_squares_db, ours_db = map(float, re.findall(r"  (-[\d.]+) dB\n", capsys.readouterr().out))
    assert ours_db < least_squares_db - 8
    assert (
        np.sum(np.bincount(table("demo-output/multipath/paths.csv")["path"].astype(int)) > 900) == 4
    )
