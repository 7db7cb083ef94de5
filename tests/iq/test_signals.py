# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding a recording's signals, and its clipping."""

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman._sim.fm.scenes import load_speech
from gnuradio.kalman.cli.__main__ import main
from gnuradio.kalman.iq import _survey

from benchmarks.fm_channels import Talk, simulate_band
from tests.support import reference_file

from . import writers
from .test_commands import carrier

RATE = 250_000
TALKS = [Talk(40_000, 0.5, 1.5, -10), Talk(52_500, 0, 2, -25, 1), Talk(-90_000, 1, 1.5, -40)]


def tone(hz, length):
    return np.exp(2j * np.pi * hz / RATE * np.arange(length))


@pytest.fixture(scope="module")
def band():
    """From a radio with a DC spur, another spur, and images 40 dB down."""
    clean = simulate_band(TALKS, load_speech(), RATE, 2, -70)
    return (clean + 0.01 * clean.conj() + 0.1 + 0.01 * tone(-20_030, len(clean))).astype("<c8")


def found(samples, rate=RATE, parts=1):
    finder = kalman.iq.SignalFinder(rate)
    for chunk in np.array_split(samples, parts):
        finder.add(chunk)
    return finder.signals()


def test_it_measures_each_signal_and_marks_the_radios_own(band):
    signals = found(band)
    assert signals == found(band, parts=77)
    for signal, talk in zip(signals, TALKS, strict=False):
        assert signal.kind == "signal"
        assert signal.offset_hz == pytest.approx(talk.offset_hz, abs=100)
        assert signal.power_db == pytest.approx(talk.power_db, abs=1.5)
        assert signal.on_s == pytest.approx(talk.stop_s - talk.start_s, abs=0.15)
        assert 3000 < signal.width_hz < 9000
    rest = [(each.kind, round(each.offset_hz, -3)) for each in signals[3:]]
    assert rest[:2] == [("spur", -20_000), ("image", -40_000)]
    assert rest[2:] in ([], [("image", -52_000)], [("image", -53_000)])


def test_a_keyed_carrier_and_a_signal_at_the_mirror_are_signals():
    samples = simulate_band(
        [TALKS[0], Talk(-40_060, 0.5, 1.5, -40, 1)], load_speech(), RATE, 2, -70
    )
    samples[RATE:] += 0.001 * tone(70_000, RATE)
    assert [each.kind for each in found(samples)] == ["signal"] * 3


@pytest.mark.parametrize("level", [0, 1e-6, 3e4, 1e30, np.nan])
def test_noise_and_nonsense_hold_none(level):
    noise = np.random.default_rng(1).standard_normal(2 * RATE).view(complex)
    assert found(level * (noise + 5)) == []


def test_a_long_recording_is_sampled_to_its_end(band, tmp_path, monkeypatch):
    monkeypatch.setattr(_survey, "_MOST_SAMPLES", 1 << 19)
    with (tmp_path / "a.cf32").open("wb") as file:
        file.seek(18 * band.nbytes)
        np.tile(band, 2).tofile(file)
    with kalman.iq.open(tmp_path / "a.cf32", RATE) as source:
        (steady,) = (each for each in source.find_signals() if abs(each.offset_hz - 52_500) < 500)
    assert steady.on_s == pytest.approx(4, abs=1.5)


@pytest.mark.parametrize("name", list(writers.WRITERS)[::3])
def test_any_format_is_searched_and_can_then_be_read(name, tmp_path):
    writers.WRITERS[name](tmp_path / name, carrier(9000))
    with kalman.iq.open(tmp_path / name) as source:
        assert [round(each.offset_hz, -2) for each in source.find_signals()] == [9000]
        assert sum(map(len, source)) == writers.RATE


def test_each_interleaved_channel_is_searched_alone(tmp_path):
    np.column_stack([carrier(9000), carrier(-5000)]).astype("<c8").tofile(tmp_path / "a.cf32")
    with kalman.iq.open(tmp_path / "a.cf32", writers.RATE, channels=2) as source:
        assert [round(source.find_signals(k)[0].offset_hz, -2) for k in (0, 1)] == [9000, -5000]


def test_a_pipe_is_not_searched():
    with kalman.iq.open("-", RATE) as source, pytest.raises(ValueError, match="SignalFinder"):
        source.find_signals()


def test_the_real_recordings():
    def signals(name):
        with kalman.iq.open(reference_file(f"data/{name}")) as source:
            return source.find_signals()

    first, *rest = signals("nfm_144.47M_280k.cu8")
    assert (round(first.offset_hz, -2), first.on_s) == (30_300, pytest.approx(3.6, abs=0.2))
    assert [round(each.offset_hz, -3) for each in rest if each.kind == "spur"] == [-115_000]
    assert all(abs(each.offset_hz) > 10_000 for each in rest)
    assert all(each.kind == "spur" for each in signals("fm/noise_and_spurs_256ksps.cs8"))
    offsets_hz = [each.offset_hz for each in signals("fm/p25_control_48ksps.cf32")]
    assert offsets_hz[:2] == pytest.approx([0, -12_500], abs=500)


def test_info_lists_them_and_its_command_works(band, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    band.tofile("a.cf32")
    assert main(["info", "a.cf32", "--rate=250k"]) == 0
    said = capsys.readouterr().out
    assert all(words in said for words in ("+52.5", "or spur", "IQ image"))
    assert main(said.split("gr-kalman")[1].splitlines()[0].split()) == 0
    assert "0.50      1.50" in capsys.readouterr().out


def clipped(level):
    return writers.parts(carrier(9000, level)).clip(-1, 127 / 128).view(complex)[:, 0]


@pytest.mark.parametrize(
    ("stored", "extension", "is_clipped"),
    [
        (writers.integers(clipped(1.2), "i1"), "cs8", True),
        (writers.integers(clipped(8), "i1"), "cs8", True),
        (writers.integers(clipped(2) / 16, "<i2"), "cs16", True),
        ((300 * clipped(2)).astype("<c8"), "cf32", True),
        (carrier(9000, 1).astype("<c8"), "cf32", False),
        (tone(9001, 50_000).astype("<c8"), "cf32", False),
        (writers.integers(carrier(9000, 0.05), "i1").astype("<f4"), "cf32", False),
    ],
)
def test_clipping_is_told_from_a_wrong_format(stored, extension, is_clipped, tmp_path, capsys):
    path = tmp_path / f"a_48ksps.{extension}"
    stored.tofile(path)
    with kalman.iq.open(path) as source:
        list(source)
        assert (source.clipped_share > 0.1) if is_clipped else (source.clipped_share == 0)
    assert main(["info", str(path)]) == 0
    said = capsys.readouterr().out
    assert ("Lower its gain" in said) == is_clipped
    assert "--format" not in said
