# SPDX-License-Identifier: GPL-3.0-or-later
"""Each bound against a closed form, or against a receiver that is told what the bound is."""

import numpy as np
import pytest
from gnuradio.kalman._evaluation import doa, fm, multipath, ofdm, widely_linear
from gnuradio.kalman._sim.doa.scenes import CIRCLE
from gnuradio.kalman._sim.fm.scores import snr_db
from gnuradio.kalman._sim.fm.signals import Speech, noise, transmit
from gnuradio.kalman._sim.multipath import scenes as multipath_scenes
from gnuradio.kalman._sim.multipath.scenes import DELAYS, PERIOD, POWERS, REFERENCE
from gnuradio.kalman._sim.widely_linear.signals import _root_raised_cosine, burst
from gnuradio.kalman.fm._settings import plan_for
from scipy import special, stats


def test_fm_bound_is_a_perfect_discriminators_snr_when_there_is_no_quiet_cell():
    rng, plan = np.random.default_rng(1), plan_for(48000, "nfm")
    sent = transmit(Speech(rng.standard_normal(96000), 48000), plan, 96000)
    phase = np.unwrap(np.angle(sent.iq + noise(plan, 96000, 50, rng)))
    turn = 2j * np.pi * np.fft.rfftfreq(96000, 1 / 48000)
    heard = np.fft.irfft(np.fft.rfft(phase) * turn / (1 + turn * plan.deemphasis_s))
    measured_db = snr_db(heard, 48000, sent.audio, plan, (0, 2))
    assert fm.bound_db(sent.audio, plan, 50) == pytest.approx(measured_db, abs=0.3)


def test_fm_bound_counts_only_the_noise_beside_a_tone():
    plan = plan_for(48000, "nfm")
    tone = 0.1 * np.cos(2 * np.pi * 1000 / 48000 * np.arange(48000))
    # At the middle of a bin, a Hann window spreads it over three of 31.25 Hz.
    in_hz = 1000 / plan.deviation_hz / abs(1 + 2j * np.pi * 1000 * plan.deemphasis_s)
    noise_power = 3 * 31.25 * in_hz**2 / (1000 * plan.channel_width_hz)
    assert fm.bound_db(tone, plan, 30) == pytest.approx(
        10 * np.log10(0.005 / noise_power), abs=0.05
    )


@pytest.mark.parametrize(("snr_db", "bearing"), [(5, 17.0), (30, -100.0)])
def test_doa_bound_is_the_inverse_of_the_whole_records_information(snr_db, bearing):
    slope = np.diff(CIRCLE.steering(np.array([bearing, bearing + 1e-4])), axis=0) / 1e-4
    information = 2 * doa.BLOCK * 10 ** (snr_db / 10) * np.sum(abs(slope) ** 2)
    rng = np.random.default_rng(2)
    step_sigma = np.std([np.diff(doa.wandering(30, rng), 2, axis=0) for _ in range(100)])
    twice_summed = step_sigma * np.linalg.matrix_power(np.tri(doa.BLOCKS), 2)
    prior = twice_summed @ twice_summed.T + 100**2
    variances = [
        np.linalg.solve(np.eye(n) + information * prior[:n, :n], prior[:n, n - 1])[-1]
        for n in np.arange(1, doa.BLOCKS + 1)[doa.SCORED]
    ]
    assert doa.bound_deg(snr_db) == pytest.approx(np.sqrt(np.mean(variances)), rel=0.005)


def test_ofdm_bound_is_that_of_gray_coded_16_qam_in_rayleigh_fading():
    rng = np.random.default_rng(3)
    rates = [ofdm.trial(0.02, 15, rng)["bound: true channel"] for _ in range(8)]
    snr = np.array([1, 9, 25]) * 10**1.5 / 10
    exact = (1 - np.sqrt(snr / (1 + snr))) @ [3, 2, -1] / 8
    assert np.mean(rates) == pytest.approx(exact, rel=0.1)


PATHS = np.fft.ifft(
    np.fft.fft(REFERENCE)[:, None] * np.exp(-2j * np.pi * np.outer(np.fft.fftfreq(PERIOD), DELAYS)),
    axis=0,
)
ENERGY = np.sum(abs(REFERENCE) ** 2)


def test_multipath_bound_is_the_error_of_the_posterior_mean():
    rng, errors = np.random.default_rng(4), []
    for _ in range(1500):
        scene = multipath_scenes.one_period(rng, 10)
        normal = PATHS.conj().T @ PATHS + np.diag(scene.noise_power / POWERS)
        gains = np.linalg.solve(normal, PATHS.conj().T @ scene.iq)
        errors.append(np.sum(abs(PATHS @ (gains - scene.gain[0])) ** 2) / ENERGY)
    assert multipath.bound_db(10, 0, 1, 0) == pytest.approx(10 * np.log10(np.mean(errors)), abs=0.2)


def test_multipath_bound_in_fading_is_that_of_all_gains_taken_together():
    periods, gram = 40, PATHS.conj().T @ PATHS / ENERGY
    lags = np.subtract.outer(np.arange(periods), np.arange(periods))
    prior = np.kron(special.j0(2 * np.pi * 0.01 * lags), np.diag(POWERS))
    information = np.kron(np.eye(periods), 100 * gram)
    posterior = np.linalg.solve(np.eye(4 * periods) + prior @ information, prior)
    exact_db = 10 * np.log10(np.trace(gram @ posterior[-4:, -4:]).real)
    assert multipath.bound_db(20, 0.01, periods, periods - 1) == pytest.approx(exact_db, abs=0.01)


def test_matched_filter_bound_follows_from_the_pulses_and_noise_of_real_bursts():
    def received(seed, middle, snr_db):
        symbols = np.where(np.arange(80) == 40, middle, 1.0)
        rng = np.random.default_rng(seed)
        return burst(rng, interferer=None, snr_db=snr_db, symbols=symbols).samples

    response = _root_raised_cosine(np.fft.fftfreq(160, 0.5))
    passed, energies, noises = response > 0.05, [], []
    for seed in range(200):
        clean = received(seed, 1, np.inf)
        pulse = np.fft.fft(clean - received(seed, -1, np.inf))[passed] / 4 / response[passed]
        energies.append(np.sum(abs(pulse) ** 2) / 80)
        noises.append(np.mean(abs(received(seed, 1, 3) - clean) ** 2))
    rates = stats.norm.sf(np.sqrt(2 * np.array(energies) / np.mean(noises)))
    assert widely_linear.bound(3) == pytest.approx(rates.mean(), abs=3 * stats.sem(rates))
    assert stats.sem(rates) < 0.05 * rates.mean()
