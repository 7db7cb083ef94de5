# SPDX-License-Identifier: GPL-3.0-or-later
"""Ripple of the envelope is no second transmitter, and a true second one is still found."""

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman._sim.fm.scenes import make_scene
from gnuradio.kalman._sim.fm.signalling import RATE, airband, clock, keyed, modulate, with_noise
from gnuradio.kalman._sim.impairments.converter import clipping
from gnuradio.kalman._sim.impairments.propagation import fading
from gnuradio.kalman._sim.impairments.transmitter import supply_ripple

from tests.support import spans_s

MOST_FALSE_SHARE = 0.1
RIPPLES = {
    "hum": lambda iq: supply_ripple(iq, RATE, 0.15, 100),
    "hum of 60 Hz mains": lambda iq: supply_ripple(iq, RATE, 0.2, 120),
    "whine": lambda iq: supply_ripple(iq, RATE, 0.1, 1200),
    "low whine": lambda iq: supply_ripple(iq, RATE, 0.1, 450),
    "clipping": lambda iq: clipping(1.2 * iq, 1),
    "image": lambda iq: iq + 0.1 * iq.conj(),
}


def heard(iq, rate=RATE, mode="nfm"):
    return kalman.fm.separate(iq, rate, mode, remove_dc=True)


def assert_one_transmitter(result):
    first, second = result.active.mean(axis=1)
    assert first > 0.9
    assert second < MOST_FALSE_SHARE


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("ripple", RIPPLES)
def test_ripple_is_no_transmitter(ripple, seed):
    scene = make_scene(ratio_db=None, seed=seed)
    assert_one_transmitter(heard(RIPPLES[ripple](scene.carriers[0]) + scene.noise))


@pytest.mark.parametrize("ripple", ["hum", "whine"])
def test_ripple_costs_nothing_beside_looking_for_one_transmitter(ripple):
    scene = make_scene(ratio_db=None, seed=2)
    iq = RIPPLES[ripple](scene.carriers[0]) + scene.noise
    either, lone = (
        scene.snr_db(result.audio, result.audio_rate)[0]
        for result in (heard(iq), kalman.fm.demodulate(iq, RATE))
    )
    assert either > lone - 2


def test_am_is_one_transmitter(rng):
    assert_one_transmitter(heard(with_noise(airband(clock(4), rng), 30, rng)))


def test_bursts_in_every_other_time_slot_are_one_transmitter(rng):
    time_s = clock(3)
    in_slot = time_s % 0.06 < 0.0275  # as a DMR handheld sends
    iq = in_slot * modulate(keyed("4FSK 4800", time_s, rng) + 200, RATE)
    assert heard(with_noise(iq, 30, rng)).active[1].mean() < MOST_FALSE_SHARE


@pytest.mark.parametrize("delay_samples", [10, 14])  # 21 and 29 us
def test_a_broadcasts_echo_is_no_station(delay_samples):
    scene = make_scene("wfm", None, 40, seed=2, duration_s=1.5)
    iq = scene.carriers[0] + 0.3j * np.roll(scene.carriers[0], delay_samples) + scene.noise
    assert_one_transmitter(heard(iq, scene.rate, "wfm"))


@pytest.mark.parametrize("ratio_db", [1, 3, 12])
def test_a_true_second_voice_is_found(ratio_db):
    scenes = (make_scene(ratio_db=ratio_db, seed=seed) for seed in range(1, 7))
    assert np.mean([heard(scene.iq).active[1].mean() for scene in scenes]) > 0.95


@pytest.mark.parametrize("carriers_hz", [(-220, -40), (190, 140), (200, -190)])
def test_a_faint_second_voice_is_not_taken_for_noise_or_an_image(carriers_hz):
    scene = make_scene(ratio_db=18, seed=3, carriers_hz=carriers_hz)
    assert heard(scene.iq).active[1].mean() > 0.9


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_fading_station_does_not_trade_outputs_with_its_image(seed):
    scene = make_scene("wfm", None, 40, seed, duration_s=1)
    faded = fading(scene.carriers[0], scene.rate, 6, np.random.default_rng(seed))
    assert_one_transmitter(heard(faded + 0.09 * faded.conj() + scene.noise, scene.rate, "wfm"))


@pytest.mark.parametrize("tones_hz", [(1700, 1200), (2000, 700), (400, 1200), (1000, 600)])
def test_two_test_tones_are_two_transmitters(tones_hz, rng):
    first, second = (
        modulate(1500 * np.sin(2 * np.pi * tone_hz * clock(1)) + carrier_hz, RATE)
        for tone_hz, carrier_hz in zip(tones_hz, (-93, 207), strict=True)
    )
    assert heard(with_noise(first + 0.5 * second, 30, rng)).active[1].mean() > 0.9


def test_a_second_voice_is_found_under_hum():
    scene = make_scene(seed=2)
    iq = RIPPLES["hum"](scene.carriers[0]) + scene.carriers[1] * (scene.time_s > 2) + scene.noise
    second = heard(iq).active[1]
    assert second[: len(second) // 2].mean() < MOST_FALSE_SHARE
    assert second[len(second) // 2 :].mean() > 0.9


def test_a_voice_takes_the_first_output_from_a_standing_carrier():
    scene = make_scene(ratio_db=None, seed=4)
    standing = 0.1 * np.exp(2j * np.pi * 1700 * scene.time_s)
    result = heard(scene.carriers[0] * (scene.time_s > 1) + standing + scene.noise)
    assert scene.snr_db(result.audio, result.audio_rate, (1.05, 3.9))[0] > 20


def test_a_voice_keeps_the_first_output_against_a_far_stronger_one():
    scene = make_scene(ratio_db=-12, seed=4)
    result = heard(scene.carriers[0] + scene.carriers[1] * (scene.time_s > 2) + scene.noise)
    np.testing.assert_allclose(spans_s(result.active[1], result.audio_rate), [(2, 4)], atol=0.02)
    assert min(scene.snr_db(result.audio, result.audio_rate, (2.1, 3.9))) > 15
