# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr-kalman fm --channels`, against the truth of simulated bands."""

import csv
import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from gnuradio.kalman import _native
from gnuradio.kalman._sim.fm.scenes import load_speech
from gnuradio.kalman._sim.fm.signals import transmit
from gnuradio.kalman.cli.__main__ import main
from gnuradio.kalman.fm._monitor import activity
from gnuradio.kalman.fm._settings import plan_for
from scipy import signal
from scipy.io import wavfile

from benchmarks.fm_channels import Talk, simulate_band
from tests.support import reference_file

RATE = 250000
RASTER = "144.95M:145.05M:12.5k"
TALKS = [
    Talk(-37300, 0.3, 2.0, -30),
    Talk(-37700, 1.1, 2.7, -36, 1),
    Talk(25100, 0.0, 1.2, -5, 1),
    Talk(25000, 1.8, 2.1, -45),
    Talk(50000, 0.6, 3.0, -40),
]


def band(talks, rate=RATE, duration_s=3, noise_db=-70, mode="nfm"):
    return simulate_band(talks, load_speech(), rate, duration_s, noise_db, mode)


def events(folder, kind="transmission"):
    with (folder / "transmissions.csv").open(encoding="utf-8") as table:
        rows = [row for row in csv.DictReader(table) if row["event"] == kind]
    return sorted(rows, key=lambda row: (float(row["offset_hz"]), float(row["start_s"])))


def assert_heard(rows, talks, within_s=0.05):
    assert len(rows) == len(talks), rows
    for row, talk in zip(rows, talks, strict=True):
        times_s = float(row["start_s"]), float(row["stop_s"])
        assert times_s == pytest.approx((talk.start_s, talk.stop_s), abs=within_s)
        carrier_hz = float(row["offset_hz"]) + float(row["carrier_error_hz"])
        assert carrier_hz == pytest.approx(talk.offset_hz, abs=40)
        assert float(row["power_db"]) == pytest.approx(talk.power_db, abs=1)


@pytest.fixture
def watch(tmp_path):
    def run(samples, channels, *flags, rate=RATE):
        np.asarray(samples, "<c8").tofile(tmp_path / "band.cf32")
        words = [tmp_path / "band.cf32", f"--rate={rate}", f"--channels={channels}", *flags]
        assert main(["fm", *map(str, words), "-o", str(tmp_path / "out")]) == 0
        return tmp_path / "out"

    return run


@pytest.fixture(scope="module")
def busy(tmp_path_factory):
    """The recording and its results, from a radio with a DC spur and IQ imbalance."""
    path = tmp_path_factory.mktemp("busy") / "band.cf32"
    clean = band(TALKS)
    (clean + np.complex64(0.02 + 0.01j) * clean.conj() + 0.02).astype("<c8").tofile(path)
    words = [path, "--rate=250k", "--center=145M", "--channels", f"{RASTER},145.05M==Nord é"]
    assert main(["fm", *map(str, words), "-o", str(path.parent / "out")]) == 0
    return path, path.parent / "out"


@pytest.mark.parametrize("rate", [20000, 70000, 250000, 1234567.8])
def test_the_bank_passes_a_tone_in_time_and_stops_its_aliases(rate):
    offsets_hz = rate * np.array([-0.499, -0.21, 0, 0.0617, 0.499])
    time_s = np.arange(round(rate / 20)) / rate

    def through(hz, cuts=()):
        bank, parts = _native.FmChannelizer(plan_for(rate, "nfm"), offsets_hz), []
        for chunk in np.split(np.exp(2j * np.pi * hz * time_s), cuts):
            bank.push(chunk)
            parts.append(bank.take())
        bank.finish()
        return np.hstack([*parts, bank.take()]), round(rate / bank.output_rate_hz)

    for k, offset_hz in enumerate(offsets_hz):
        ratios = []
        for hz in offset_hz + np.array([-8000, 0, 8000]):
            slices, step = through(hz)
            ratios.append((slices[k] / np.exp(2j * np.pi * hz * time_s[::step]))[50:-50])
            assert np.array_equal(slices, through(hz, [0, 1, 77, 500])[0])
            if step > 1:
                assert abs(through(hz + rate / step)[0][k, 50:-50]).max() < 10 ** (-72 / 20)
        # A delay would turn the three by different angles.
        assert abs(np.array(ratios) - ratios[0][0]).max() < 2e-3
        assert abs(ratios[0][0]) == pytest.approx(1, abs=1e-3)


def test_logs_what_was_sent_and_nothing_else(busy):
    _, folder = busy
    rows = events(folder)
    assert_heard(rows, TALKS)
    assert [row["frequency_hz"] for row in rows[1:3]] == ["144962500", "145025000"]
    assert [row["name"] for row in rows[3:]] == ["", "'=Nord é"]
    (doubling,) = events(folder, "doubling")
    assert (doubling["start_s"], doubling["stop_s"]) == (rows[1]["start_s"], rows[0]["stop_s"])
    assert (doubling["file"], doubling["second_file"]) == (rows[0]["file"], rows[1]["file"])
    assert {path.name for path in folder.iterdir()} == {
        "transmissions.csv",
        *(row["file"] for row in rows),
    }


def test_the_sound_starts_at_the_logged_time(busy):
    _, folder = busy
    for row, talk in zip(events(folder), TALKS, strict=True):
        rate, sound = wavfile.read(folder / row["file"])
        first, last = (round(float(row[name]) * rate) for name in ("start_s", "stop_s"))
        assert len(sound) == pytest.approx(last - first, abs=2)
        spoken = transmit(load_speech()[talk.voice], plan_for(rate, "nfm"), 3 * rate).audio
        match = signal.correlate(sound.astype(float), spoken)
        assert len(spoken) - 1 - match.argmax() == pytest.approx(first, abs=2)
        assert match.max() > 0.9 * np.linalg.norm(sound) * np.linalg.norm(spoken[first:last])


def test_the_voices_are_those_of_the_plain_command(busy, tmp_path):
    path, folder = busy
    assert main(["fm", str(path), "--rate=250k", "--offset=-37.5k", "-o", str(tmp_path)]) == 0
    for row, name in zip(events(folder), ("1.wav", "2.wav"), strict=False):
        sound = wavfile.read(folder / row["file"])[1].astype(float)
        plain = wavfile.read(tmp_path / name)[1][round(float(row["start_s"]) * 16000) :]
        pairs = (np.corrcoef(sound[2:-9], plain[k : len(sound) - 11 + k]) for k in (1, 2, 3))
        assert max(pair[0, 1] for pair in pairs) > 0.98


@pytest.mark.parametrize("cnr_db", [30, 50, 90])
@pytest.mark.parametrize("tone_hz", [None, 1000, 2500])
def test_a_strong_neighbour_that_is_not_watched_logs_nothing(tone_hz, cnr_db, watch):
    time_s = np.arange(2 * RATE) / RATE
    talks = [] if tone_hz else [Talk(50300, 0.2, 1.8, 0)]
    samples = band(talks, duration_s=2, noise_db=-cnr_db) + 0.03
    if tone_hz:
        swing = 2500 / tone_hz * np.sin(2 * np.pi * tone_hz * time_s)
        samples = samples + np.exp(2j * np.pi * 50300 * time_s + 1j * swing)
    folder = watch(samples, "-25k:37.5k,62.5k:87.5k")
    assert [path.name for path in folder.iterdir()] == ["transmissions.csv"]
    assert events(folder) == []


@pytest.mark.parametrize(
    ("channels", "talks"),
    [
        ("37.5k,50k", [Talk(37500, 0.5, 1.5, -30, 1), Talk(50000, 0.2, 1.8, 0)]),
        ("-50k,50k", [Talk(-50060, 0.5, 1.5, -35, 1), Talk(50000, 0.2, 1.8, 0)]),
        ("-50k,50k", [Talk(-50000, 0.5, 1.5, -6, 1), Talk(50000, 0.2, 1.8, 0)]),
        ("0:25k:3.125k", [Talk(13000, 0.5, 1.5, -20)]),
        ("-12.5k:12.5k", [Talk(150, 0.5, 1.5, -20)]),
        ("7.4k", [Talk(7400, 0.5, 1.5, -48)]),
    ],
    ids=[
        "beside a strong one",
        "at its mirror",
        "exactly there",
        "between close channels",
        "on the DC spur",
        "beside it",
    ],
)
def test_each_is_logged_once(channels, talks, watch):
    assert_heard(events(watch(band(talks, duration_s=2, noise_db=-60) + 0.03, channels)), talks)


@pytest.mark.parametrize(
    ("rate", "mode"), [(24000, "nfm"), (333333, "nfm-wide"), (2048000, "nfm"), (1e6, "wfm")]
)
def test_any_rate_mode_and_offset(rate, mode, watch):
    talks = [Talk(round(-0.2345 * rate), 0.3, 0.8, -20)]
    samples = band(talks, rate, 1, -50, mode)
    flags = ["--mode", mode, "--transmitters=1", "--audio-rate=44.1k"]
    folder = watch(samples, talks[0].offset_hz, *flags, rate=rate)
    assert_heard(events(folder), talks)
    audio_rate, sound = wavfile.read(folder / events(folder)[0]["file"])
    assert (audio_rate, len(sound)) == (44100, pytest.approx(22050, rel=0.05))


def test_dropouts_are_bridged_and_the_squelch_counts(watch):
    talks = [Talk(25000, 0.2, 2.5, -20), Talk(50000, 0.2, 2.5, -55)]
    samples = band(talks)
    samples[200000:225000] = np.nan
    samples[[300000, 400000]] = np.inf, 1e25
    folder = watch(samples, "25k,50k", "--squelch=25")
    assert_heard(events(folder), talks[:1])
    assert len(wavfile.read(folder / events(folder)[0]["file"])[1]) == pytest.approx(36800, abs=800)


def test_an_endless_carrier_is_cut_up_in_flat_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(activity, "LONGEST_S", 12)
    np.tile(band([Talk(0, 0, 3, -20)], 16000), 10).tofile(tmp_path / "a.cf32")
    words = [
        "fm",
        str(tmp_path / "a.cf32"),
        "--rate=16k",
        "--channels=0",
        "--method=fake-are",
        "--force",
    ]
    peaks = []
    for duration_s in (1, 13, 30):
        tracemalloc.start()
        assert main([*words, f"--duration={duration_s}", "-o", str(tmp_path)]) == 0
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]
    rows = events(tmp_path)
    assert [row["start_s"] for row in rows[1:]] == [row["stop_s"] for row in rows[:2]]
    lengths = [len(wavfile.read(path)[1]) for path in tmp_path.glob("*.wav")]
    assert (len(lengths), sum(lengths)) == (3, pytest.approx(30 * 16000, abs=800))


def test_a_retuned_recording_keeps_its_frequencies(tmp_path, capsys):
    talk = Talk(25000, 0.3, 0.8, -20)
    # The last would wrap around to -100k.
    later = [replace(talk, offset_hz=-25000), replace(talk, offset_hz=100000)]
    samples = np.concatenate([band([talk], duration_s=1), band(later, duration_s=1)])
    samples.tofile(tmp_path / "a.sigmf-data")
    captures = [{"core:sample_start": k * RATE, "core:frequency": 145e6 + k * 5e4} for k in (0, 1)]
    header = {"core:datatype": "cf32_le", "core:sample_rate": RATE, "core:version": "1.0.0"}
    (tmp_path / "a.sigmf-meta").write_text(json.dumps({"global": header, "captures": captures}))
    words = ["fm", str(tmp_path / "a.sigmf-meta"), "--channels=144.9,145.025", "-o", str(tmp_path)]
    assert main(words) == 0
    assert_heard(events(tmp_path), [talk, replace(talk, start_s=1.3, stop_s=1.8)])
    printed = capsys.readouterr()
    assert "145.025MHz  transmission" in printed.out
    assert "leaving out 144.9MHz" in printed.err


def test_a_real_recording_has_its_one_transmission(tmp_path):
    path = reference_file("data/nfm_144.47M_280k.cu8")
    # Below these channels, at 144.355 MHz, it has a faint steady carrier too.
    words = ["--rate=280k", "--center=144.47M", "--channels=144.3625:144.6"]
    assert main(["fm", str(path), *words, "-o", str(tmp_path)]) == 0
    (row,) = events(tmp_path)
    assert row["frequency_hz"] == "144500000"
    assert (float(row["start_s"]), float(row["stop_s"])) == pytest.approx((0.93, 4.52), abs=0.05)


def test_earlier_results_go_only_with_force_and_success(watch, tmp_path, monkeypatch, capsys):
    folder = watch(band(TALKS[:1]), "-37.5k")
    (folder / "mine.wav").touch()
    before = {path: path.read_bytes() for path in folder.iterdir()}
    words = ["fm", str(tmp_path / "band.cf32"), "--rate=250k", "-o", str(folder)]
    assert main([*words, "--channels=0"]) == 2
    assert "--force" in capsys.readouterr().err

    def interrupt(_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(activity.Activity, "finish", interrupt)
        assert main([*words, "--channels=-37k", "--force", "--duration=1"]) == 1
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
    assert main([*words, "--channels=0", "--force"]) == 0
    assert "strongest signal is at -37.3kHz" in capsys.readouterr().out
    assert {path.name for path in folder.iterdir()} == {"mine.wav", "transmissions.csv"}


@pytest.mark.parametrize(
    ("flags", "cure"),
    [
        ("--channels=145.5M", "give --center"),
        ("--channels=146M --center=145M", "covers only 144.875MHz to 145.125MHz"),
        ("--channels=145025 --center=145M", "needs its unit"),
        ("--channels=0 --play", "--play takes one channel"),
        ("--channels=0 --frequency=145M", "as --center"),
        ("--channels=0 --mode=wfm --rate=100k", "--rate is 100000"),
        ("--channels=0 --squelch=99", "--squelch is 99"),
        ("--channels=absent.csv", "cannot read absent.csv"),
    ],
)
def test_errors_name_the_cure(flags, cure, busy, tmp_path, capsys):
    words = ["fm", str(busy[0]), "--rate=250k", *flags.split(), "-o", str(tmp_path / "out")]
    assert main(words) == 2
    assert cure in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
