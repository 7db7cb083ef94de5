# SPDX-License-Identifier: GPL-3.0-or-later
"""The log's rows: where one ends, what it says, and that one channel has them too."""

import numpy as np
import pytest
from gnuradio.kalman._sim.fm.signalling import modulate, multiplex, squelch_tone
from gnuradio.kalman.cli.__main__ import main
from scipy.io import wavfile

from benchmarks.fm_channels import Talk

from .test_channels import assert_heard, band, events
from .test_tuning import RATE, air, turn, watch


def spans_s(heard):
    return [(each.start_s, each.stop_s) for each in heard if each.event == "transmission"]


@pytest.mark.parametrize("pause_s", [0, 0.1])
@pytest.mark.parametrize(("error_hz", "power_db"), [(100, -26), (100, -14), (500, -20)])
def test_the_log_splits_where_one_talker_follows_another(error_hz, power_db, pause_s):
    talks = [
        Talk(20_100, 0.1, 1.04, -20),
        Talk(20_000 + error_hz, 1.04 + pause_s, 1.9, power_db, 1),
    ]
    heard = watch(air(*talks, duration_s=2), [20_000])
    assert spans_s(heard) == [pytest.approx((each.start_s, each.stop_s), abs=0.1) for each in talks]
    for event in heard:
        assert len(event.audio) == pytest.approx(16000 * (event.stop_s - event.start_s), abs=2)


@pytest.mark.parametrize("change", ["fade", "slow fade", "dropout", "drift", "loud"])
def test_one_talker_is_not_split(change):
    time_s = np.arange(3 * RATE) / RATE
    voice = band([Talk(0, 0, 3, 0)], RATE, 3, -200)
    changed = {
        "fade": voice * abs(1 + 0.8 * np.exp(2j * np.pi * 0.7 * time_s)),
        "slow fade": voice * 10 ** (-np.clip(time_s - 1, 0, 1) * 15 / 20),
        "dropout": voice * (abs(time_s - 1.5) > 0.05),
        "drift": voice * turn(1000 * np.clip(time_s - 1, 0, 1), len(voice)),
        "loud": np.where(time_s < 1.5, voice, voice**2),
    }[change]
    heard = watch(
        0.1 * changed * turn(20_000, len(voice)) + air(duration_s=3), [20_000], transmitters=1
    )
    assert spans_s(heard) == [pytest.approx((0, 3), abs=0.05)]


def test_a_voice_over_a_standing_carrier_has_a_row_of_its_own():
    samples = air(Talk(20_000, 1, 1.8, -20), duration_s=2)
    heard = watch(samples + 0.01 * turn(21_700, len(samples)), [20_000])
    (voice,) = (each for each in heard if (each.power_db or -99) > -30)
    assert (voice.start_s, voice.stop_s) == pytest.approx((1, 1.8), abs=0.05)
    assert voice.power_db == pytest.approx(-20, abs=1)


def test_one_channel_has_the_same_table_and_never_refuses_for_it(tmp_path, capsys):
    talks = [Talk(20_100, 0.2, 1.0, -20), Talk(19_800, 0.6, 1.4, -26, 1)]
    air(*talks).tofile(tmp_path / "a_100ksps.cf32")
    words = ["fm", str(tmp_path / "a_100ksps.cf32"), "-o"]
    one, many = ([*words, str(tmp_path / name)] for name in ("one", "many"))
    assert main([*one, "--offset=20k"]) == main([*many, "--channels=20k"]) == 0
    assert_heard(events(tmp_path / "one"), talks)
    assert [row["file"] for row in events(tmp_path / "one")] == ["1.wav", "2.wav"]
    (doubling,) = events(tmp_path / "one", "doubling")
    assert (doubling["file"], doubling["second_file"]) == ("1.wav", "2.wav")
    assert list(doubling) == list(events(tmp_path / "many")[0])

    tables = {path: path.read_bytes() for path in tmp_path.glob("*/transmissions.csv")}
    assert main([*one, "--channels=20k"]) == main([*many, "--offset=20k"]) == 0
    assert capsys.readouterr().out.count("transmissions-2.csv") == 2
    assert {path: path.read_bytes() for path in tables} == tables
    assert len(list(tmp_path.glob("*/transmissions-2.csv"))) == 2


def with_tone(samples, name):
    return samples * modulate(375 * squelch_tone(name, np.arange(len(samples)) / RATE), RATE)


def talker(name, talk, duration_s=3):
    return with_tone(band([talk], RATE, duration_s, -200), name)


@pytest.mark.parametrize(("tone", "power_db"), [("123.0", -20), ("D023N", -26), ("", -26)])
def test_each_talker_in_turn_has_its_own_tone(tone, power_db):
    first = talker("88.5", Talk(20_000, 0.1, 1.5, -20))
    second = talker(tone, Talk(20_000, 1.5, 2.9, power_db, 1))
    heard = watch(first + second + air(duration_s=3), [20_000])
    assert [(each.kind, each.tone) for each in heard] == [("fm", "88.5"), ("fm", tone)]
    assert heard[1].start_s == pytest.approx(1.5, abs=0.3)


@pytest.mark.parametrize("tuning", ["--offset=20k", "--channels=20k"])
def test_a_doubles_tones_are_logged_and_one_can_be_picked(tuning, tmp_path, capsys):
    first = talker("88.5", Talk(20_300, 0, 2, -20), 2)
    second = talker("123.0", Talk(19_600, 0.3, 2, -26, 1), 2)
    (first + second + air(duration_s=2)).astype("<c8").tofile(tmp_path / "a_100ksps.cf32")
    words = ["fm", str(tmp_path / "a_100ksps.cf32"), tuning, "--force", "-o", str(tmp_path)]
    assert main(words) == 0
    assert [list(row.items())[-2:] for row in events(tmp_path)] == [
        [("kind", "fm"), ("tone", tone)] for tone in ("88.5", "123.0")
    ]
    assert "fm       123.0" in capsys.readouterr().out
    assert main([*words, "--tone=123"]) == 0
    assert [row["tone"] for row in events(tmp_path)] == ["123.0"]
    assert main([*words, "--tone=90"]) == 2
    assert "--tone is" in capsys.readouterr().err


def test_stereo_gives_each_station_two_channels(tmp_path, capfdbinary):
    rate = 300_000
    time_s = np.arange(rate) / rate
    only_left = multiplex(0.5 * np.sin(2 * np.pi * 1000 * time_s), 0 * time_s, time_s)
    samples = 0.5 * modulate(75e3 * only_left + 900, rate) + band([], rate, 1, -50, "wfm")
    samples.astype("<c8").tofile(tmp_path / "a_300ksps.cf32")
    words = ["fm", str(tmp_path / "a_300ksps.cf32"), "--mode=wfm", "--stereo", "-o"]
    assert main([*words, "-"]) == 0
    piped = capfdbinary.readouterr().out
    for name, flags in (("one", []), ("many", ["--channels=0"])):
        assert main([*words, str(tmp_path / name), *flags]) == 0
        sound = wavfile.read(tmp_path / name / events(tmp_path / name)[0]["file"])[1]
        left, right = sound[24000:40000].std(0)
        assert left > 10 * right
    assert piped == wavfile.read(tmp_path / "one" / "1.wav")[1].tobytes()
