# SPDX-License-Identifier: GPL-3.0-or-later
"""Broadcast stereo, against the pilot-tone system's closed form and GNU Radio's decoder."""

from functools import cache

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman._sim.fm import signalling as sim
from gnuradio.kalman._sim.fm.stock import stock_stereo

from tests.support import Bench, in_chunks

RATE = sim.BROADCAST_RATE
DURATION_S = 0.5
TIME_S = sim.clock(DURATION_S, RATE)


def received(iq, cnr_db=40):
    return sim.with_noise(iq, cnr_db, np.random.default_rng(7), "wfm").astype(np.complex64)


def over(first, second):
    return received(first + 0.5 * second * np.exp(2j * np.pi * 900 * TIME_S))


def ears(result, row=0):
    return result.audio[row] + result.side[row], result.audio[row] - result.side[row]


@cache
def pair():
    iq = over(sim.station(1000, 1700, DURATION_S), sim.station(700, 2300, DURATION_S, 19001))
    return iq, kalman.fm.separate(iq, RATE, "wfm", stereo=True)


@pytest.mark.parametrize("pilot_hz", [18996, 19000, 19004])
def test_each_ear_is_what_was_sent(pilot_hz):
    sent_hz = 400, 7000
    iq = received(sim.station(*sent_hz, DURATION_S, pilot_hz), 60)
    result = kalman.fm.demodulate(iq, RATE, "wfm", stereo=True)
    # A phase step is the mean frequency over the sample before.
    time_s = sim.clock(DURATION_S, 48000) - 0.5 / result.rate
    for audio, hz in zip(ears(result), sent_hz, strict=True):
        wanted = (0.45 * np.exp(2j * np.pi * hz * time_s) / (1 + 2j * np.pi * hz * 75e-6)).imag
        np.testing.assert_allclose(audio[9600:-2400], wanted[9600:-2400], atol=0.008)


def test_one_station_beside_the_stock_decoder():
    iq = received(sim.station(1000, 1700, DURATION_S))
    result = kalman.fm.demodulate(iq, RATE, "wfm", stereo=True)
    separation_db, sinad_db = sim.stereo_scores_db(*ears(result), 1000)
    stock_separation_db, stock_sinad_db = sim.stereo_scores_db(*stock_stereo(iq, RATE), 1000)
    assert separation_db > 45 > stock_separation_db > 10
    assert sinad_db > stock_sinad_db


def test_two_stations_beside_the_stock_decoder():
    iq, result = pair()
    stock_sinad_db = sim.stereo_scores_db(*stock_stereo(iq, RATE), 1000)[1]
    for row, hz in enumerate((1000, 700)):
        separation_db, sinad_db = sim.stereo_scores_db(*ears(result, row), hz)
        assert separation_db > 35
        assert sinad_db > stock_sinad_db + 6


@pytest.mark.parametrize("mono_row", [0, 1])
def test_a_station_without_a_pilot_is_mono(mono_row):
    stations = [sim.station(1000, 1700, DURATION_S)]
    stations.insert(mono_row, sim.modulate(40e3 * np.sin(2 * np.pi * 700 * TIME_S), RATE))
    side = kalman.fm.separate(over(*stations), RATE, "wfm", stereo=True).side
    assert np.abs(side[mono_row]).max() < 1e-5
    assert side[1 - mono_row].std() > 0.1


def test_the_audio_is_the_same_without_stereo():
    iq, result = pair()
    mono = kalman.fm.separate(iq, RATE, "wfm")
    np.testing.assert_array_equal(mono.audio, result.audio)
    assert mono.side.shape == (0, mono.audio.shape[1])


def test_the_squelch_closes_the_side_too():
    result = kalman.fm.separate(pair()[0], RATE, "wfm", stereo=True, squelch_db=60)
    assert not result.side.any()


@pytest.mark.parametrize("cuts", ["tiny", "random"])
def test_cuts_change_nothing(cuts):
    iq, result = pair()
    parts = in_chunks(kalman.fm.Stream(RATE, "wfm", stereo=True), iq, cuts)
    np.testing.assert_array_equal(kalman.fm.Result.join(parts).side, result.side)


def test_the_block_has_a_left_and_a_right_for_each():
    iq, result = pair()
    run = Bench(kalman.fm_receiver(RATE, "wfm", stereo=True, remove_dc=False), iq).run()
    np.testing.assert_array_equal(run.streams, [*ears(result, 0), *ears(result, 1)])
    for port, tags in enumerate(run.tags):
        assert tags[0] == (np.argmax(result.active[port // 2]), "fm_start")


def test_only_broadcasts_have_stereo():
    with pytest.raises(ValueError, match="stereo needs mode 'wfm'"):
        kalman.fm.Stream(RATE, stereo=True)


def test_companion_passes_stereo_and_tone_on(compiled):
    run, folder = compiled("stereo_and_tone.py")
    assert run.returncode == 0, run.stderr
    assert "(self.broadcast, 3)" in (folder / "stereo_and_tone.py").read_text()
    assert np.fromfile(folder / "any_tone.f32", np.float32).any()
    assert not np.fromfile(folder / "one_tone.f32", np.float32).any()
