# SPDX-License-Identifier: GPL-3.0-or-later
"""What lies before the tracker: DC removal, the click blanker, the channel filter and the AFC."""

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman._sim.fm.scenes import make_scene
from gnuradio.kalman._sim.fm.scores import equalized_snr_db
from gnuradio.kalman._sim.fm.signalling import RATE, clock, keyed, modulate, with_noise
from gnuradio.kalman._sim.impairments.propagation import clicks, neighbour
from scipy.signal import hilbert, resample_poly


def heard(scene, iq, mode="nfm", **options):
    return kalman.fm.separate(iq, scene.rate, mode, remove_dc=True, **options)


def snr_db(scene, result):
    return scene.snr_db(result.audio, result.audio_rate)


@pytest.mark.parametrize("spur", [0, 0.3j])
@pytest.mark.parametrize("carrier_hz", [1, 3, 40, 250])
def test_dc_removal_makes_no_second_carrier(carrier_hz, spur):
    scene = make_scene(ratio_db=None, seed=4, carriers_hz=(carrier_hz, 0))
    result = heard(scene, scene.iq + spur)
    assert result.active[1].mean() < 0.02
    assert snr_db(scene, result)[0] > snr_db(scene, kalman.fm.separate(scene.iq, RATE))[0] - 3


def test_dc_removal_costs_a_pair_nothing():
    scene = make_scene(seed=4, carriers_hz=(-40, 90))
    untouched_db = snr_db(scene, kalman.fm.separate(scene.iq, RATE))
    np.testing.assert_allclose(snr_db(scene, heard(scene, scene.iq)), untouched_db, atol=1)


def test_two_packets_of_nearly_equal_power_are_not_taken_for_an_idle_channel(rng):
    time_s = clock(2)
    first, second = (modulate(keyed("AFSK 1200", time_s, rng) + hz, RATE) for hz in (150, -320))
    iq = with_noise((first + 0.9 * second) * (time_s > 0.3), 25, rng)
    kept, removed = (kalman.fm.separate(iq, RATE, remove_dc=each) for each in (False, True))
    assert np.mean(abs(kept.frequency - removed.frequency) > 300) < 0.001


def test_the_spur_is_no_transmission_when_a_strong_neighbour_keys_up():
    scene = make_scene(ratio_db=None, cnr_db=50, seed=4, carriers_hz=(30e3, 0), sample_rate=240e3)
    iq = scene.carriers[0] * (scene.time_s > 1) + scene.noise + 0.02
    assert not heard(scene, iq).active.any()


@pytest.mark.parametrize("rate", [48e3, 250e3, 2.4e6])
def test_clicks_are_blanked_at_any_rate(rate, rng):
    scene = make_scene(ratio_db=None, seed=3, duration_s=2, sample_rate=rate)
    result = heard(scene, clicks(scene.iq, rate, 18, 100, 12.5e3, rng))
    assert result.active[0].mean() > 0.97
    assert snr_db(scene, result)[0] > 25


def test_a_strong_signal_elsewhere_does_not_hide_clicks(rng):
    scene = make_scene(ratio_db=None, seed=3, duration_s=2, sample_rate=960e3)
    iq = neighbour(scene.iq, scene.rate, 50, 300e3, 12.5e3, rng)
    assert snr_db(scene, heard(scene, clicks(iq, scene.rate, 18, 100, 12.5e3, rng)))[0] > 25


@pytest.mark.parametrize("rate", [96e3, 250e3])
@pytest.mark.parametrize("distance_hz", [18e3, 25e3, 32e3, 40e3])
@pytest.mark.parametrize("kind", ["fm", "ssb"])
def test_a_neighbours_peaks_are_not_blanked(kind, distance_hz, rate):
    scene, other = (
        make_scene(ratio_db=None, seed=seed, duration_s=2, sample_rate=rate) for seed in (3, 2)
    )
    sent = other.carriers[0] if kind == "fm" else hilbert(other.spoken[0] / other.spoken[0].std())
    iq = scene.iq + 30 * sent * np.exp(2j * np.pi * distance_hz * scene.time_s)
    assert snr_db(scene, heard(scene, iq))[0] > snr_db(scene, heard(scene, scene.iq))[0] - 2


def test_the_filter_narrows_beside_a_stronger_broadcast():
    scene, other = (
        make_scene("wfm", None, 40, seed, duration_s=1, sample_rate=960e3) for seed in (2, 3)
    )
    iq = scene.iq + 10 * other.carriers[0] * np.exp(2j * np.pi * 200e3 * scene.time_s)
    scored = (clock(1) > 0.25) & (clock(1) < 0.9)
    audio = heard(scene, iq, "wfm").audio[0]
    assert equalized_snr_db(audio, scene.spoken[0], scene.plan, scored) > 55


def test_afc_follows_a_doppler_shift_of_10_khz():
    scene = make_scene(ratio_db=None, seed=3)
    iq = scene.carriers[0] * modulate(1e4 * np.cos(np.pi * scene.time_s / 4), RATE) + scene.noise
    assert snr_db(scene, heard(scene, iq, afc_hz=12e3))[0] > 28
    assert snr_db(scene, heard(scene, iq))[0] < 10


def test_the_iq_of_one_carrier_keeps_a_weak_subcarrier():
    """RDS is such a one. The smoother would take it for noise."""
    scene = make_scene("wfm", None, 20, seed=2, duration_s=1)
    index_rad = 3000 / 57000
    iq = scene.iq * np.exp(1j * index_rad * np.sin(2 * np.pi * 57000 * scene.time_s))
    result = heard(scene, iq, "wfm")
    phase_rad = np.unwrap(np.angle(result.iq[0, 48000:216000]))
    probe = np.hanning(len(phase_rad)) * np.exp(-2j * np.pi * 57000 * clock(0.7, result.rate))
    assert 4 * abs(np.mean(phase_rad * probe)) == pytest.approx(index_rad, rel=0.05)


def test_bursts_of_27_ms_come_whole(rng):
    time_s = clock(2)
    sent_hz = keyed("GMSK 9600", time_s, rng)
    in_slot_s = time_s % 0.1 - 0.05
    iq = modulate(sent_hz, RATE) * ((in_slot_s >= 0) & (in_slot_s < 0.0267))
    result = kalman.fm.separate(with_noise(iq, 30, rng), RATE, "data", remove_dc=True)
    got_hz = resample_poly(result.frequency[0], RATE, round(result.rate))
    # The middle of each bit, but for the eight at either end.
    middles = (np.arange(len(time_s)) % 5 == 2) & (in_slot_s > 0.0009) & (in_slot_s < 0.0258)
    is_right = (np.sign(got_hz) == np.sign(sent_hz))[middles].reshape(20, -1)
    assert is_right.all(axis=1).sum() >= 18
