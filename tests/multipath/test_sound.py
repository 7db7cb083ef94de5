# SPDX-License-Identifier: GPL-3.0-or-later
"""The sounder's accuracy, against simulated truth, least squares and a real recording."""

import numpy as np
import pytest
from gnuradio.kalman._sim.channels import complex_noise
from gnuradio.kalman._sim.multipath import scenes
from gnuradio.kalman._sim.multipath.scenes import DELAYS, PERIOD, POWERS, RATE, REFERENCE
from gnuradio.kalman._sim.multipath.scores import energies, nmse_db
from gnuradio.kalman._sim.multipath.signals import rayleigh_gains, simulate
from gnuradio.kalman.multipath import sound, waveform

from benchmarks import multipath_quality as quality
from tests.support import reference_file


def steady(gains, periods):
    return np.tile(np.asarray(gains, complex), (periods, 1))


def test_one_period_beats_least_squares():
    ours_db, taps_db, _ = quality.one_period_db(30, 400, np.random.default_rng(20))
    assert ours_db < -19.5
    assert taps_db == pytest.approx(-13.2, abs=0.5)


@pytest.mark.parametrize("seed", [21, 22, 23])
def test_follows_fading_between_free_running_radios(seed):
    scene = scenes.fading(np.random.default_rng(seed))
    result = sound(scene.iq, REFERENCE, sample_rate=RATE)
    assert nmse_db(scene, result, 300) < -32
    assert np.isfinite(result.delay[-1]).sum() == 4
    assert result.clock_ppm[-1] == pytest.approx(scenes.CLOCK_PPM, abs=0.2)
    assert result.carrier_hz[-1] == pytest.approx(scenes.CARRIER_HZ, abs=4)
    assert result.noise_power[-1] == pytest.approx(scene.noise_power, rel=0.05)

    # Each column keeps its path, and its error bars hold.
    for path in range(4):
        column = np.nanargmin(np.abs(result.delay[-1] - scene.delay[-1, path]))
        misses = (result.delay[:, column] - scene.delay[:, path] + 9) % PERIOD - 9
        assert np.abs(misses[300:]).max() < 0.2
        errors = np.abs(result.gain[:, column] - scene.gain[:, path]) / result.gain_sigma[:, column]
        assert 0.4 < np.mean(errors[300:] ** 2) < 2


def test_resolves_half_a_chip():
    assert quality.share_resolved(0.5, 200, np.random.default_rng(24)) >= 0.9


@pytest.mark.parametrize(("rate", "periods"), [(0.02, 4000), (1e-3, 40000)])
def test_false_alarms_come_at_the_stated_rate(rate, periods):
    reference = waveform(chips=63)
    noise = complex_noise(np.random.default_rng(25), periods * len(reference))
    measured = np.isfinite(sound(noise, reference, false_alarm_rate=rate).start).mean()
    assert rate / 2 < measured < 2 * rate


def test_two_periods_give_their_paths():
    gains = steady(np.sqrt(POWERS) * [1, 1j, -1, 1j], 2)
    scene = simulate(REFERENCE, DELAYS + 300, gains, 40, np.random.default_rng(26), 4.67, 20)
    result = sound(scene.iq, REFERENCE)
    np.testing.assert_allclose(result.delay, scene.delay, atol=0.15)
    np.testing.assert_allclose(result.gain, scene.gain, atol=0.03)


REFERENCES = {
    "default": REFERENCE,
    "short": waveform(chips=31),
    "unshaped": waveform(chips=127, samples_per_chip=1),
    "long": waveform(chips=511, samples_per_chip=4),
    "chirp": waveform("zadoff-chu"),
    "even-chirp": waveform("zadoff-chu", 256, 1, root=7),
    "noise": 1e3 * complex_noise(np.random.default_rng(27), 301),
    "on-off": np.repeat(np.random.default_rng(27).integers(0, 2, 100), 3),
    "burst": np.pad(waveform(chips=63), (0, 300)),
    "off-centre": REFERENCE * np.exp(2j * np.pi * 60 * np.arange(PERIOD) / PERIOD),
}


@pytest.mark.parametrize("reference", REFERENCES.values(), ids=REFERENCES)
@pytest.mark.parametrize("snr_db", [45, 200])
def test_any_reference_serves(reference, snr_db):
    scene = simulate(
        reference, [3.3, 10.9], steady([1, 0.4j], 20), snr_db, np.random.default_rng(28)
    )
    result = sound(scene.iq, reference)
    assert result.delay.shape == (20, 2)
    np.testing.assert_allclose(result.delay, scene.delay, atol=0.1)
    np.testing.assert_allclose(result.gain, scene.gain, atol=0.04)


@pytest.mark.parametrize(
    ("cycles", "options"),
    [(-15.3, {}), (0.25, {}), (60, {"max_offset_hz": 0.13}), (-100.2, {"offset_hz": -0.2})],
)
def test_finds_the_carrier(cycles, options):
    scene = simulate(REFERENCE, 400, steady([1], 30), 30, np.random.default_rng(29), cycles)
    result = sound(scene.iq, REFERENCE, **options)
    np.testing.assert_allclose(result.carrier_hz * PERIOD, cycles, atol=0.04)
    assert np.ptp(np.unwrap(result.phase[10:, 0])) < 0.2
    turned = result.envelope[:, 0] * np.exp(1j * (result.phase[:, 0] + result.carrier_phase))
    np.testing.assert_allclose(turned, scene.gain[:, 0], atol=0.1)


@pytest.mark.parametrize("clock_ppm", [-100, 1000])
def test_delays_drift_through_the_end_of_the_period(clock_ppm):
    scene = simulate(
        REFERENCE, [3, 500], steady([1, 0.5], 300), 35, np.random.default_rng(30), 0, clock_ppm
    )
    result = sound(scene.iq, REFERENCE)
    assert result.clock_ppm[-1] == pytest.approx(clock_ppm, abs=0.5)
    assert np.all((result.delay[:, :2] >= 0) & (result.delay[:, :2] < PERIOD))
    assert nmse_db(scene, result, 20) < -34


def test_a_signal_too_faint_for_one_period_is_found_and_held():
    scene = simulate(REFERENCE, 77.7, steady([1], 400), 8, np.random.default_rng(31), 3.3, 20)
    result = sound(scene.iq, REFERENCE)
    assert np.mean(np.abs(result.delay[:, 0] - scene.delay[:, 0]) < 0.7) > 0.85
    assert nmse_db(scene, result, 150) < -13


def test_statistics_match_the_channel():
    rng, doppler_cycles = np.random.default_rng(32), 0.02
    gains = rayleigh_gains([0.1, 0.1], doppler_cycles, 3000, rng)
    gains[:, 0] += 1
    scene = simulate(REFERENCE, [50, 60], gains, 35, rng)
    result = sound(scene.iq, REFERENCE, sample_rate=RATE, average_periods=10000)
    scattered = np.mean(np.abs(gains - [1, 0]) ** 2, axis=0)
    power = 1 + scattered.sum()
    late = scattered[1] / power
    assert result.start[-1] == pytest.approx(50, abs=0.01)
    assert result.snr_db[-1] == pytest.approx(35 + 10 * np.log10(power), abs=0.3)
    assert result.mean_delay_s[-1] * RATE == pytest.approx(10 * late, rel=0.1)
    assert result.delay_spread_s[-1] * RATE == pytest.approx(10 * np.sqrt(late - late**2), rel=0.1)
    assert result.rice_factor_db[-1] == pytest.approx(-10 * np.log10(scattered.sum()), abs=0.7)
    spread_cycles = np.sqrt(np.mean(np.abs(np.diff(gains, axis=0)) ** 2) * 2 / power) / (2 * np.pi)
    assert result.doppler_spread_hz[-1] * PERIOD / RATE == pytest.approx(spread_cycles, rel=0.15)


def through_response(result):
    """Return each period's spectrum, as the impulse response has it."""
    taps = np.zeros((len(result.response), PERIOD), complex)
    for row, start in enumerate(result.response_start.astype(int)):
        taps[row, (start + np.arange(result.response.shape[1])) % PERIOD] = result.response[row]
    return np.fft.fft(taps) * np.fft.fft(REFERENCE)


def test_the_response_rebuilds_the_signal_and_holds_what_the_paths_miss():
    rng = np.random.default_rng(33)
    sparse = scenes.fading(rng, periods=400)
    result = sound(sparse.iq, REFERENCE)
    error, energy = energies(sparse, through_response(result), 100)
    assert 10 * np.log10(error / energy) < nmse_db(sparse, result, 100) + 0.5

    gains = np.column_stack([np.ones(100), rayleigh_gains([1e-3] * 40, 0.01, 100, rng)])
    dense = simulate(REFERENCE, 200 + 0.9 * np.arange(41), gains, 45, rng)
    result = sound(dense.iq, REFERENCE, max_paths=2)
    error, energy = energies(dense, through_response(result))
    assert 10 * np.log10(error / energy) < -28 < -16 < nmse_db(dense, result)


def gps_code(prn):
    """The C/A code of IS-GPS-200, at 4 MS/s."""
    taps = {1: (2, 6), 3: (4, 8), 21: (5, 8), 25: (5, 7), 29: (1, 6), 31: (3, 8)}[prn]
    first, second, chips = [1] * 10, [1] * 10, []
    for _ in range(1023):
        chips.append(first[9] ^ second[taps[0] - 1] ^ second[taps[1] - 1])
        first = [first[2] ^ first[9], *first[:9]]
        second = [sum(second[stage - 1] for stage in (2, 3, 6, 8, 9, 10)) % 2, *second[:9]]
    return 1 - 2 * np.array(chips)[np.arange(4000) * 1023 // 4000]


@pytest.mark.parametrize(
    ("prn", "delay"), [(29, 3705), (25, 686), (31, 1949), (1, None), (3, None), (21, None)]
)
def test_finds_the_satellites_in_a_gps_recording(prn, delay):
    iq = np.fromfile(reference_file("data/gps_l1_4M.cf32"), np.complex64)
    result = sound(iq, gps_code(prn), sample_rate=4e6)
    if delay is None:
        assert result.delay.shape == (4, 0)
    else:
        np.testing.assert_allclose(result.delay, np.full((4, 1), delay), atol=0.7)
        assert 8900 < result.carrier_hz[-1] < 12000


@pytest.mark.parametrize(
    ("reference", "message"),
    [
        ([], "length is 0"),
        (np.zeros(100), "peak is 0"),
        (np.ones(100), "too narrow"),
        (np.exp(0.2j * np.pi * np.arange(100)), "too narrow"),
        (np.full(100, np.nan), "a sample of the reference"),
        (np.ones((50, 2)), "one channel"),
    ],
)
def test_a_useless_reference_is_refused(reference, message):
    with pytest.raises(ValueError, match=message):
        sound(REFERENCE, reference)
