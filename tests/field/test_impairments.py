# SPDX-License-Identifier: GPL-3.0-or-later
"""Each impairment against a closed form."""

import numpy as np
import pytest
from gnuradio.kalman._sim.channels import complex_noise, jakes
from gnuradio.kalman._sim.doa.scenes import CIRCLE, LINE
from gnuradio.kalman._sim.impairments import array, converter, front_end, propagation, transmitter
from numpy.testing import assert_allclose
from scipy import signal, special

# One second, so that bin k of a spectrum is k Hz.
RATE = 48000
TIME_S = np.arange(RATE) / RATE
CARRIER = np.ones(RATE, complex)
SILENCE = np.zeros(RATE, complex)


def tone(hz):
    return np.exp(2j * np.pi * hz * TIME_S)


def lines(iq):
    return np.fft.fft(iq) / len(iq)


def power(iq, axis=None):
    return np.mean(abs(iq) ** 2, axis=axis)


def frequency_hz(iq):
    """Midway between each sample and the next."""
    return np.angle(iq[1:] / iq[:-1]) * RATE / (2 * np.pi)


MIDWAY_S = TIME_S[1:] - 0.5 / RATE


def test_keying_starts_each_over_with_silence():
    assert transmitter.keying(np.ones(10), 0.4, 2).tolist() == [0, 0, 1, 1, 1] * 2


def test_supply_ripple_makes_two_sidebands_of_half_its_depth():
    spectrum = abs(lines(transmitter.supply_ripple(CARRIER, RATE, 0.1, 100)))
    assert_allclose(spectrum[[-100, 0, 100]], [0.05, 1, 0.05])


def test_over_deviation_scales_the_index_and_keeps_the_carrier():
    sent = tone(300) * np.exp(1.2j * np.sin(2 * np.pi * 1000 * TIME_S))
    spectrum = abs(lines(transmitter.over_deviation(sent, 2)))
    assert_allclose(spectrum[[300, 1300, 2300]], abs(special.jv([0, 1, 2], 2.4)), atol=0.01)


def test_path_loss_is_in_db_of_power():
    assert power(propagation.path_loss(CARRIER, 20)) == pytest.approx(0.01)


def test_a_passing_source_falls_from_plus_to_minus_its_shift():
    greatest_hz = propagation.doppler_hz(30, 1e9)
    assert greatest_hz == pytest.approx(100, abs=0.1)
    passing = propagation.doppler_pass(CARRIER, RATE, greatest_hz, 0.1, 0.5)
    bearing_rad = np.arctan((0.5 - MIDWAY_S) / 0.1)
    assert_allclose(frequency_hz(passing), greatest_hz * np.sin(bearing_rad), atol=1e-4)


@pytest.mark.parametrize("stratified", [False, True])
def test_jakes_fading_has_a_bessel_autocorrelation(rng, stratified):
    gains = jakes(rng, 0.01, 100, 4000, stratified=stratified)
    expected = special.j0(2 * np.pi * 0.01 * np.arange(100))
    assert_allclose(np.mean(gains * gains[0].conj(), axis=1), expected, atol=0.06)


def test_fading_is_rayleigh_with_the_doppler_spread_of_a_ring(rng):
    faded = np.array([propagation.fading(CARRIER[:4800], RATE, 200, rng) for _ in range(100)])
    assert power(faded) == pytest.approx(1, rel=0.1)
    assert np.mean(abs(faded) ** 2 < 0.1) == pytest.approx(1 - np.exp(-0.1), rel=0.15)
    spread_hz = np.sqrt(power(np.diff(faded)) / power(faded)) * RATE / (2 * np.pi)
    assert spread_hz == pytest.approx(200 / np.sqrt(2), rel=0.05)


def test_an_echo_adds_a_turned_copy_of_each_tone():
    heard = propagation.echo(tone(2500), RATE, -20, 100e-6, 90)
    assert_allclose(heard, 1.1 * tone(2500))  # a quarter cycle late, and a quarter turn ahead


def test_dense_multipath_has_its_delay_spread(rng):
    impulse = np.eye(128)[0]
    heard = [propagation.dense_multipath(impulse, 1, 10, 0, rng) for _ in range(300)]
    responses = np.fft.fft(heard)
    assert power(responses) == pytest.approx(1, rel=0.1)
    # Neighbouring frequencies differ by the delays' second moment, once the mean is out.
    coherence = abs(np.mean(responses[:, 1:30] * responses[:, :29].conj())) / power(
        responses[:, :30]
    )
    assert np.sqrt(-2 * np.log(coherence)) * 128 / (2 * np.pi) == pytest.approx(10, rel=0.1)


def test_a_neighbour_keeps_to_its_channel(rng):
    other = propagation.neighbour(SILENCE, RATE, 20, 12500, 12500, rng)
    assert_allclose(abs(other), 10)
    assert np.sum(abs(lines(other)[6250:18750]) ** 2) > 0.99 * 100
    assert np.std(frequency_hz(other)) == pytest.approx(1250, rel=0.01)


def test_clicks_have_their_height_behind_the_channel_filter(rng):
    assert np.count_nonzero(propagation.clicks(SILENCE, RATE, 0, 100, 12000, rng)) == 100
    click = propagation.clicks(SILENCE, RATE, 20, 1, 12000, rng)
    in_channel = abs(np.fft.fftfreq(RATE, 1 / RATE)) < 6000
    assert abs(np.fft.ifft(np.fft.fft(click) * in_channel)).max() == pytest.approx(10, rel=1e-3)


def test_compression_loses_1_db_at_its_point_and_makes_third_order_products():
    assert_allclose(front_end.compression(2j * CARRIER, 2), 2j * 10 ** (-1 / 20))
    spectrum = abs(lines(front_end.compression(0.01 * (tone(1000) + tone(1100)), 1)))
    assert_allclose(spectrum[[900, 1200]], (10**0.1 - 1) / 2 * 0.01**3, rtol=1e-3)


@pytest.mark.parametrize("ppm", [-50, 50])
def test_a_crystal_moves_both_carrier_and_clock(ppm):
    heard = front_end.crystal_error(tone(20000), RATE, ppm, 145e6)
    assert_allclose(heard, tone(20000 / (1 + ppm * 1e-6) - 145 * ppm), atol=1e-4)


def test_drift_is_a_ramp_of_frequency():
    assert_allclose(frequency_hz(front_end.drift(CARRIER, RATE, 70)), 70 * MIDWAY_S, atol=1e-6)


def test_settling_decays():
    heard = front_end.settling(CARRIER, RATE, 5000, 0.01)
    assert_allclose(frequency_hz(heard), 5000 * np.exp(-MIDWAY_S / 0.01), atol=0.01)


def test_phase_noise_has_half_its_power_within_the_loop(rng):
    jitter_deg = np.angle(front_end.phase_noise(CARRIER, RATE, 3, 500, rng), deg=True)
    assert np.sqrt(power(jitter_deg)) == pytest.approx(3)
    assert 2 * np.sum(abs(lines(jitter_deg)[:500]) ** 2) / 9 == pytest.approx(0.5, abs=0.04)


def test_a_spur_and_a_dc_offset_are_single_lines():
    spectrum = lines(front_end.dc_offset(front_end.spur(SILENCE, RATE, -20, 1700, 90), 0.3))
    assert_allclose(spectrum[[0, 1700]], [0.3, 0.1j], atol=1e-12)
    assert np.count_nonzero(abs(spectrum) > 1e-9) == 2


def test_filter_ripple_swings_by_its_db():
    heard = front_end.filter_ripple(tone(0) + tone(1500) + tone(3000), RATE, 2, 6000, 0)
    assert_allclose(20 * np.log10(abs(lines(heard)[[0, 1500, 3000]])), [1, 0, -1], atol=1e-9)


def test_gain_steps_go_down_and_back():
    assert_allclose(front_end.gain_steps(np.ones(5), 20, [3, 1]), [1, 0.1, 0.1, 1, 1])


def image_ratio(iq, hz):
    spectrum = abs(lines(iq))
    return spectrum[-hz] / spectrum[hz]


def test_iq_imbalance_makes_the_textbook_image():
    gain, cosine = 10 ** (1 / 20), np.cos(np.radians(4))
    expected = (1 - 2 * gain * cosine + gain**2) / (1 + 2 * gain * cosine + gain**2)
    heard = front_end.iq_imbalance(tone(1000), 1, 4)
    assert image_ratio(heard, 1000) ** 2 == pytest.approx(expected)


@pytest.mark.parametrize("hz", [1000, 15000])
def test_a_late_q_makes_an_image_that_grows_with_frequency(hz):
    skewed, slipped = front_end.iq_skew(tone(hz), 0.05), converter.iq_slip(tone(hz), 1)
    for heard, delay in (skewed, 0.05), (slipped, 1):
        assert image_ratio(heard, hz) == pytest.approx(np.tan(np.pi * hz * delay / RATE))
        q_over_i = 1j * lines(heard.imag)[hz] / lines(heard.real)[hz]
        assert np.angle(q_over_i) == pytest.approx(-2 * np.pi * hz * delay / RATE)


@pytest.mark.parametrize("hz", [1000, 18000])
def test_unequal_filters_make_the_image_of_their_ratio(hz):
    i, q = (
        signal.freqs(*signal.butter(5, corner, analog=True), [hz / RATE])[1][0]
        for corner in (0.4, 0.412)
    )
    heard = front_end.iq_filter_mismatch(tone(hz), 0.03)
    assert image_ratio(heard, hz) == pytest.approx(abs((i - q) / (i + q)))


def test_flicker_noise_has_the_same_power_in_each_octave(rng):
    spectrum = abs(lines(front_end.flicker_noise(SILENCE, RATE, 3000, 0.1, rng))) ** 2
    octaves = [spectrum[low : 2 * low].sum() for low in (1000, 10000)]
    assert_allclose(octaves, 0.01 / RATE * 3000 * np.log(2), rtol=0.1)


def test_clipping_holds_each_rail_alone():
    heard = converter.clipping(np.array([3 + 0.5j, -1 - 4j]), 2)
    assert heard.tolist() == [2 + 0.5j, -1 - 2j]


def test_eight_bits_add_a_twelfth_of_a_step_squared_and_hide_less_than_half_a_step(rng):
    noise = 0.2 * complex_noise(rng, RATE)
    assert power(converter.eight_bits(noise) - noise) == pytest.approx(2 / 12 / 128**2, rel=0.02)
    heard = converter.eight_bits(np.array([0.4 + 0.6j, 200 - 200j]), full_scale=128)
    assert heard.tolist() == [1j, 127 - 128j]


def test_an_rtl_sdrs_zero_lies_between_two_bytes():
    assert converter.as_cu8(np.array([0.001 - 0.001j, 2 - 2j])).tolist() == [128, 127, 255, 0]


def test_lost_samples_leave_no_mark():
    assert converter.lost_samples(np.arange(9), 2, [1, 6]).tolist() == [0, 3, 4, 5, 8]


def plane_wave(bearing_deg):
    return np.outer(tone(1000), CIRCLE.steering(bearing_deg))


def test_a_reflection_is_coherent_with_its_source():
    heard = array.reflection(plane_wave(90), CIRCLE, -20, 40, 90)
    # From 90 degrees, element 0 has the phase of the centre.
    assert_allclose(heard, plane_wave(90) + 0.1j * plane_wave(40))


def test_scatter_has_its_power_within_the_doppler_band(rng):
    extra = array.scatter(plane_wave(0), CIRCLE, RATE, -10, 2000, rng) - plane_wave(0)
    assert_allclose(power(extra, axis=0), 0.1, rtol=0.05)
    assert np.sum(abs(np.roll(lines(extra[:, 0]), 1100)[:4200]) ** 2) > 0.098


def test_coupling_falls_with_distance_and_turns_with_it():
    leaks = array.coupling(np.eye(4), LINE, -20)
    assert_allclose(leaks[0], [1, -0.1, 0.1 / 2, -0.1 / 3], atol=1e-12)
    assert_allclose(leaks, leaks.T)


def test_each_channel_gets_its_own_gain_phase_and_delay():
    pair = np.column_stack([tone(12000)] * 2)
    assert_allclose(array.channel_errors(pair, [0, 20], [90, 0]), pair * [1j, 10])
    assert_allclose(array.channel_delays(pair, np.array([0, 0.5])), pair * [1, (-1j) ** 0.5])
    assert_allclose(array.dead_channel(pair, 1, 40), pair * [1, 0.01])


def test_one_channel_can_be_noisier_and_two_can_share_noise(rng):
    noise = 0.1 * complex_noise(rng, RATE, 3)
    noisier = array.noisy_channel(noise, 1, 10, 0.1, rng)
    assert_allclose(power(noisier, axis=0), [0.01, 0.1, 0.01], rtol=0.03)
    coherence = abs(np.corrcoef(array.shared_noise(noise, (0, 2), 0.3, 0.1, rng).T))
    assert_allclose(coherence[0], [1, 0, 0.3], atol=0.02)
