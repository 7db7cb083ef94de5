# SPDX-License-Identifier: GPL-3.0-or-later
"""How the command and the monitor find a signal, and what the command advises."""

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman.cli.__main__ import main
from scipy.io import wavfile

from benchmarks.fm_channels import Talk
from tests.support import gr_kalman, in_chunks, reference_file

from .test_channels import assert_heard, band, events
from .test_monitor import through_block

RATE = 100_000


def air(*talks, duration_s=1.5):
    return band(talks, RATE, duration_s)


def turn(hz, length):
    """`hz` may change with every sample."""
    return np.exp(2j * np.pi * np.cumsum(np.broadcast_to(hz, length)) / RATE)


def watch(samples, offsets_hz, cuts="whole", **settings):
    monitor = kalman.fm.Monitor(RATE, offsets_hz, **settings)
    heard = [event for part in in_chunks(monitor, samples, cuts) for event in part]
    return sorted(heard, key=lambda each: (each.offset_hz, each.start_s))


def likeness(sound, other, start_s):
    """Of the middle of a transmission's sound, and of a whole record's."""
    first = round(16000 * start_s)
    shifted = (other[first + k : first + k + len(sound)][2000:-2000] for k in (-1, 0, 1))
    return max(np.corrcoef(sound[2000:-2000], each)[0, 1] for each in shifted)


@pytest.fixture
def listen(tmp_path, capsys):
    def run(samples, *flags, rate=RATE):
        np.asarray(samples, "<c8").tofile(tmp_path / "a.cf32")
        assert main(["fm", str(tmp_path / "a.cf32"), f"--rate={rate}", *flags, "--force"]) == 0
        return "".join(capsys.readouterr())

    return lambda samples, *flags, **rate: run(samples, "-o", str(tmp_path), *flags, **rate)


def test_with_no_tuning_it_takes_the_strongest_and_not_a_spur(listen, tmp_path):
    talk = Talk(-31_200, 0.3, 1.2, -30)
    samples = air(talk, Talk(20_000, 0.3, 1.2, -40, 1))
    said = listen(samples + 0.2 + 0.1 * turn(41_000, len(samples)))
    assert "tuned to the strongest, at -31.2kHz" in said
    assert_heard(events(tmp_path), [talk])


def test_a_signal_on_the_centre_is_kept_and_a_far_stronger_one_is_named(listen, tmp_path):
    talk = Talk(200, 0.3, 1.2, -40)
    said = listen(air(talk, Talk(30_000, 0.3, 1.2, -10, 1)))
    assert "tuned to" not in said
    assert "dB stronger is at +30kHz: try --offset 30.0k" in said
    assert "--mode" not in said
    assert_heard(events(tmp_path), [talk])


def test_a_pipe_stays_at_the_centre_and_names_the_signal_while_it_runs(tmp_path):
    air(Talk(30_000, 0, 3, -10), duration_s=3).tofile(tmp_path / "a")
    with (tmp_path / "a").open("rb") as stored:
        run = gr_kalman("fm", "-", "--format=cf32", "--rate=100k", "-o", tmp_path, stdin=stored)
    first, second, third = run.stdout.splitlines()[:3]
    assert "Listening at the centre" in first
    assert "try --offset 30.0k" in second
    assert "No transmitter" in third


@pytest.mark.parametrize(("sent", "used"), [("wfm", "nfm"), ("nfm", "wfm")])
def test_the_width_suggests_the_mode(sent, used, listen):
    samples = band([Talk(50_000, 0, 0.6, -10)], 480_000, 0.6, -60, sent)
    assert f"try --mode {sent}\n" in listen(samples, "--mode", used, rate=480_000)


def test_clipping_is_reported_with_its_cure(listen):
    swing = 4500 * np.sin(2 * np.pi * 1000 * np.arange(RATE) / RATE)
    loud = turn(20_000 + swing, RATE) + air(duration_s=1)
    said = listen(loud / 2, "--deemphasis=0")
    assert "of the sound is clipped" in said
    assert "--mode nfm-wide" in said
    assert "clipped" not in listen(loud / 2, "--deemphasis=0", "--mode=nfm-wide")
    assert "Lower its gain" in listen((2 * loud).view(float).clip(-1, 1).view(complex))


def test_the_real_handheld_needs_no_flag(tmp_path, capsys):
    path = str(reference_file("data/nfm_144.47M_280k.cu8"))
    assert main(["fm", path, "-o", str(tmp_path / "0")]) == 0
    assert "+30.3k" in capsys.readouterr().out
    assert main(["fm", path, "--channels=auto", "-o", str(tmp_path / "1")]) == 0
    assert main(["fm", path, "--channels=25k:50k", "-o", str(tmp_path / "2")]) == 0
    for name in "012":
        assert_heard(events(tmp_path / name), [Talk(30_270, 0.92, 4.52, -1.6)], within_s=0.02)


def test_auto_logs_nothing_of_real_noise_and_spurs(tmp_path):
    path = reference_file("data/fm/noise_and_spurs_256ksps.cs8")
    assert main(["fm", str(path), "--channels=auto", "-o", str(tmp_path)]) == 0
    assert events(tmp_path) == []


def test_auto_logs_each_talker_once_and_no_spur_or_image(listen, tmp_path):
    talks = [
        Talk(-17_300, 0.2, 1.0, -30),
        Talk(-17_600, 0.6, 1.4, -36, 1),
        Talk(26_000, 0.9, 1.5, -45),
        Talk(33_300, 0, 0.7, -10, 1),
    ]
    clean = air(*talks)
    samples = clean + 0.02 * clean.conj() + 0.05 + 0.01 * turn(-44_000, len(clean))
    assert "4 transmissions and 1 doubling" in listen(samples, "--channels=auto")
    assert_heard(events(tmp_path), talks)
    whole = watch(samples, "auto")
    assert watch(samples, "auto", "random") == whole
    assert len(through_block(kalman.fm_monitor(RATE, "auto"), samples)[0]) == len(whole)


def test_auto_leaves_a_spur_out_of_the_channel_of_a_voice():
    samples = air(Talk(20_000, 0.6, 1.4, -10), duration_s=2.5)
    heard = watch(samples + 0.002 * turn(21_500, len(samples)), "auto")
    assert [(each.start_s, each.stop_s) for each in heard] == [pytest.approx((0.6, 1.4), abs=0.15)]


@pytest.mark.parametrize(
    ("step_hz", "error_hz"), [(12_500, 3500), (12_500, -6100), (25_000, 12_000)]
)
def test_in_a_raster_a_carrier_is_its_nearest_channels_and_sounds_as_if_tuned(step_hz, error_hz):
    samples = air(Talk(step_hz + error_hz, 0.3, 1.2, -20))
    (event,) = watch(samples, [-step_hz, 0, step_hz])
    assert (event.offset_hz, event.carrier_error_hz) == (step_hz, pytest.approx(error_hz, abs=40))
    assert (event.start_s, event.stop_s) == pytest.approx((0.3, 1.2), abs=0.03)
    tuned = kalman.fm.separate(samples, RATE, offset_hz=step_hz + error_hz).audio[0]
    assert likeness(event.audio, tuned, event.start_s) > 0.99


def test_picked_channels_leave_what_lies_between_them():
    assert watch(air(Talk(15_000, 0.3, 1.2, -20)), [-40_000, 0, 40_000]) == []


@pytest.mark.parametrize("tuning", ["--offset=10k", "--channels=10k"])
def test_afc_follows_a_doppler_shift(tuning, listen, tmp_path):
    steady = air(Talk(10_000, 0, 3, -20), duration_s=3)
    doppler_hz = 10_000 * np.cos(np.linspace(0, np.pi, len(steady)))
    listen(steady * turn(doppler_hz, len(steady)), tuning, "--afc=12k")
    (row,) = events(tmp_path)
    assert float(row["stop_s"]) - float(row["start_s"]) > 2.7
    sound = wavfile.read(tmp_path / row["file"])[1].astype(float)
    start_s = float(row["start_s"]) if "channels" in tuning else 0
    tuned = np.pad(kalman.fm.separate(steady, RATE, offset_hz=10_000).audio[0], 16)
    assert likeness(sound, tuned, start_s + 0.001) > 0.97


def test_in_a_raster_afc_does_not_reach_the_neighbour():
    heard = watch(air(Talk(12_500, 0.3, 1.2, -20)), [-12_500, 0, 12_500], afc_hz=20_000)
    assert [each.offset_hz for each in heard] == [12_500]
