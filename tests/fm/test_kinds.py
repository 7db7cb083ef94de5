# SPDX-License-Identifier: GPL-3.0-or-later
"""Telling FM speech from AM and data, and saying nothing rather than the wrong word."""

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman._sim.fm import signalling as sim
from gnuradio.kalman._sim.fm.scenes import load_speech, make_scene
from gnuradio.kalman._sim.impairments.propagation import fading

from tests.support import reference_file

RATE = sim.RATE
TIME_S = sim.clock(2)


@pytest.fixture
def rng():
    return np.random.default_rng(5)


def sine(hz):
    return np.sin(2 * np.pi * hz * TIME_S)


def reports_of(iq, cnr_db=30):
    return sim.listen(sim.with_noise(iq, cnr_db, np.random.default_rng(6)), transmitters=1)[1]


def kinds_in(iq, cnr_db=30):
    return sim.said(reports_of(iq, cnr_db), "kind")


@pytest.mark.parametrize("cnr_db", [30, 8])
@pytest.mark.parametrize("tone", ["", "254.1", "D023N"])
def test_speech(tone, cnr_db, rng):
    assert kinds_in(sim.talker(tone, TIME_S, rng), cnr_db) == {"fm"}


def test_hard_limited_speech_is_not_data():
    for speech in load_speech():
        sound = np.interp(
            sim.clock(5) * speech.rate, np.arange(len(speech.samples)), speech.samples
        )
        assert kinds_in(sim.modulate(2500 * np.tanh(2 * sound / sound.std()), RATE)) <= {"fm"}


@pytest.mark.parametrize(("depth", "hz"), [(0.15, 100), (0.1, 1200), (0.2, 2400)])
def test_ripple_changes_nothing(depth, hz, rng):
    ripple = 1 + depth * sine(hz)
    assert kinds_in(ripple * sim.talker("", TIME_S, rng)) == {"fm"}
    assert not kinds_in(ripple + 0j)


def test_fading_changes_nothing(rng):
    assert kinds_in(fading(sim.talker("", TIME_S, rng), RATE, 30, rng)) == {"fm"}
    assert not kinds_in(fading(np.ones(len(TIME_S), complex), RATE, 30, rng))


def test_airband(rng):
    assert kinds_in(sim.airband(TIME_S, rng)) == {"am"}


@pytest.mark.parametrize("name", ["AFSK 1200", *sim.KEYINGS])
def test_data(name, rng):
    assert kinds_in(sim.modulate(sim.keyed(name, TIME_S[:RATE], rng), RATE), 20) == {"digital"}


@pytest.mark.parametrize(("tone_hz", "hiss_hz"), [(1500, 0), (0, 1200), (700, 1200)])
def test_a_steady_tone_and_relayed_hiss_are_unknown(tone_hz, hiss_hz, rng):
    hiss = np.convolve(rng.standard_normal(len(TIME_S)), np.hanning(21), "same")
    assert not kinds_in(sim.modulate(tone_hz * sine(1200) + hiss_hz * hiss / hiss.std(), RATE))


def test_a_dcs_code_alone_is_not_data():
    assert not kinds_in(sim.modulate(900 * sim.squelch_tone("D023N", TIME_S), RATE))


def test_the_kind_follows_a_change_and_ends_with_the_carrier(rng):
    data = sim.modulate(sim.keyed("4FSK 4800", TIME_S, rng), RATE)
    reports = reports_of(np.concatenate([sim.talker("", TIME_S, rng), data, np.zeros(RATE // 2)]))
    at = {round(report.stop_s): report.kind for report in reports if report.present[0]}
    assert (at[1], at[4], reports[-1].kind) == (("fm",), ("digital",), ("",))


def test_each_of_two_has_its_own(rng):
    data = sim.modulate(sim.keyed("4FSK 4800", TIME_S, rng), RATE)
    reports = sim.listen(sim.with_noise(sim.talker("", TIME_S, rng) + data / 2, 30, rng))[1]
    assert [sim.said(reports, "kind", row) for row in (0, 1)] == [{"fm"}, {"digital"}]


def test_a_broadcast():
    scene = make_scene("wfm", None, duration_s=1)
    assert sim.said(sim.listen(scene.iq, scene.rate, mode="wfm")[1], "kind") == {"fm"}


@pytest.mark.parametrize(
    ("name", "rate", "offset_hz", "kind"),
    [
        ("nfm_144.47M_280k.cu8", 280e3, 30270, "fm"),
        ("fm/p25_control_48ksps.cf32", 48e3, 0, "digital"),
        ("fm/dmr_control_48ksps.cf32", 48e3, 0, "digital"),
        ("fm/dmr_weak_48ksps.cf32", 48e3, 0, "digital"),
        ("formats/dmr_call_48k.sigmf-data", 48e3, 0, "digital"),
    ],
)
def test_real_recordings(name, rate, offset_hz, kind):
    iq = kalman.iq.read(reference_file(f"data/{name}"), rate).samples
    assert sim.said(sim.listen(iq, rate, transmitters=1, offset_hz=offset_hz)[1], "kind") == {kind}
