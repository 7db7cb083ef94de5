# SPDX-License-Identifier: GPL-3.0-or-later
"""The sounder when paths come, go and meet, and when the radio misbehaves."""

import numpy as np
import pytest
from gnuradio.kalman._sim.channels import complex_noise
from gnuradio.kalman._sim.multipath.scenes import DELAYS, PERIOD, POWERS, REFERENCE
from gnuradio.kalman._sim.multipath.scores import nmse_db
from gnuradio.kalman._sim.multipath.signals import simulate
from gnuradio.kalman.multipath import sound, waveform

PERIODS = 400
GAINS = np.tile(np.sqrt(POWERS) * [1, 1j, -1, 1j], (PERIODS, 1))


def four_paths(seed, gains=GAINS, snr_db=35):
    return simulate(REFERENCE, DELAYS + 100, gains, snr_db, np.random.default_rng(seed), 4.67, 20)


def present(result):
    return np.isfinite(result.delay).sum(axis=1)


@pytest.mark.parametrize(("delay", "gain"), [(130, 0.06), (95, 2), (107.6, 0.5), (350, 0.3)])
def test_a_path_is_added_and_dropped(delay, gain):
    visitor = np.where((np.arange(PERIODS) >= 100) & (np.arange(PERIODS) < 250), gain, 0)
    gains = np.column_stack([GAINS, visitor])
    scene = simulate(REFERENCE, [*(DELAYS + 100), delay], gains, 35, np.random.default_rng(40))
    result = sound(scene.iq, REFERENCE)
    np.testing.assert_allclose(result.delay[[99, -1], :4], scene.delay[:2, :4], atol=0.1)
    assert present(result)[[99, 135, 249, -1]].tolist() == [4, 5, 5, 4]
    assert np.nanmin(np.abs(result.delay[249] - delay)) < 0.1


def test_a_moving_path_keeps_its_column():
    delays = np.column_stack([np.full(1000, 50), 60 + 0.004 * np.maximum(np.arange(1000) - 300, 0)])
    scene = simulate(REFERENCE, delays, np.tile([1, 0.5], (1000, 1)), 30, np.random.default_rng(41))
    result = sound(scene.iq, REFERENCE)
    np.testing.assert_allclose(result.delay[:, :2], delays, atol=0.25)
    assert present(result)[-1] == 2


def test_paths_that_meet_are_merged():
    delays = np.column_stack([np.full(1500, 50), np.maximum(53 - 0.003 * np.arange(1500), 50)])
    scene = simulate(
        REFERENCE, delays, np.tile([1, 0.7j], (1500, 1)), 35, np.random.default_rng(42)
    )
    result = sound(scene.iq, REFERENCE)
    assert present(result)[[0, 600, -1]].tolist() == [2, 2, 1]
    assert nmse_db(scene, result) < -33


@pytest.mark.parametrize("filler", ["noise", "zeros"])
def test_paths_end_with_a_transmission_and_return_to_their_columns(filler):
    sent = (np.arange(PERIODS) >= 40) & ((np.arange(PERIODS) < 150) | (np.arange(PERIODS) >= 300))
    scene = four_paths(43)
    between = four_paths(44, 0 * GAINS).iq if filler == "noise" else 0
    result = sound(np.where(np.repeat(sent, PERIOD), scene.iq, between), REFERENCE)
    assert present(result)[np.r_[:40, 155:300]].sum() <= 1
    settled = np.r_[41:150, 301:PERIODS]
    columns = np.isfinite(result.delay[100])
    np.testing.assert_allclose(result.delay[settled][:, columns], scene.delay[settled], atol=0.4)


@pytest.mark.parametrize("place", [0, 0.1, 0.5, 0.8])
@pytest.mark.parametrize("lost", [1, 3, 200, 1000])
def test_paths_keep_their_columns_when_samples_are_lost(lost, place):
    scene = four_paths(44)
    first = round((200 + place) * PERIOD)
    result = sound(np.delete(scene.iq, np.s_[first : first + lost]), REFERENCE)
    after = np.s_[203:390]
    wanted = (scene.delay[after] - lost) % PERIOD
    np.testing.assert_allclose(result.delay[after, :4], wanted, atol=0.4)
    assert np.all(present(result)[210:] == 4)
    assert result.clock_ppm[390] == pytest.approx(20, abs=0.7)


@pytest.mark.parametrize(
    ("cycles_per_sample", "amplitude"), [(0, 1), (0, 300), (30 / PERIOD, 3), (-0.1234, 1), (0.2, 5)]
)
def test_dc_and_spurs_cost_little(cycles_per_sample, amplitude):
    scene = four_paths(45)
    spur = amplitude * np.exp(2j * np.pi * cycles_per_sample * np.arange(len(scene.iq)))
    clean, result = sound(scene.iq, REFERENCE), sound(scene.iq + spur, REFERENCE)
    assert present(result)[0] >= 2
    assert present(result)[-1] == 4
    assert nmse_db(scene, result, 100) < nmse_db(scene, clean, 100) + 4


def test_spurs_and_coloured_noise_make_no_paths():
    rng = np.random.default_rng(46)
    noise = np.convolve(complex_noise(rng, 2000 * PERIOD), [1, 1, 1], "same")
    spurs = 20 + 5 * np.exp(0.3j * np.arange(len(noise)))
    other_user = 0.5 * np.tile(complex_noise(rng, PERIOD), 2000)
    assert np.isfinite(sound(noise + spurs + other_user, REFERENCE).start).mean() < 0.005


def test_clipping_and_iq_imbalance_make_no_strong_ghosts():
    iq = four_paths(47, snr_db=45).iq
    result = sound(np.clip(iq.real, -1.3, 1.3) + 1.05j * np.clip(iq.imag, -1.3, 1.3), REFERENCE)
    assert np.sum(result.power_db[-1] > -35) == 4


def test_a_burst_of_noise_leaves_the_gains_alone():
    scene = four_paths(48)
    iq = scene.iq.copy()
    iq[200 * PERIOD + 77] = 1e4
    assert nmse_db(scene, sound(iq, REFERENCE), 150) < -38


@pytest.mark.parametrize("cycles", [0.03, -0.2, 0.45, 1, 3.3])
def test_follows_a_step_of_the_carrier(cycles):
    scene = four_paths(50)
    since = np.maximum(np.arange(len(scene.iq)) / PERIOD - 250.4, 0)
    result = sound(scene.iq * np.exp(2j * np.pi * cycles * since), REFERENCE)
    np.testing.assert_allclose(result.carrier_hz[280:] * PERIOD, 4.67 + cycles, atol=0.01)
    np.testing.assert_allclose(result.delay[280:, :4], scene.delay[280:], atol=0.2)
    assert result.doppler_spread_hz[-1] * PERIOD < abs(cycles) / 20


def test_follows_a_step_of_the_clock():
    delays = DELAYS + 0.04 * np.maximum(np.arange(PERIODS)[:, None] - 200, 0)
    scene = simulate(REFERENCE, delays, GAINS, 35, np.random.default_rng(51))
    result = sound(scene.iq, REFERENCE)
    np.testing.assert_allclose(result.delay[250:, :4], delays[250:], atol=0.15)
    assert result.clock_ppm[-1] == pytest.approx(0.04e6 / PERIOD, abs=1)
    assert present(result)[-1] == 4


def test_a_long_record_of_false_alarms_has_few_columns():
    reference = waveform(chips=31)
    noise = complex_noise(np.random.default_rng(49), 3000 * len(reference))
    result = sound(noise, reference, false_alarm_rate=0.1)
    assert result.id.max() > 100
    assert result.delay.shape == (3000, 64)
    assert set(result.id.ravel()) == set(range(-1, result.id.max() + 1))
