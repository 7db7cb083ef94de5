# SPDX-License-Identifier: GPL-3.0-or-later
"""The IQ balancer on simulated receivers and on real recordings."""

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman._sim.channels import complex_noise
from gnuradio.kalman._sim.widely_linear.scores import image_rejection_db
from gnuradio.kalman._sim.widely_linear.signals import (
    BESIDE_REAL_SIGNAL,
    THREE_CHANNELS,
    Channel,
    band,
    unbalance,
)
from gnuradio.kalman.widely_linear import balance_iq
from scipy.io import wavfile

from tests.support import Bench, reference_file, tag

LENGTH = 2**18


def ideal_weight(gain_db=0.5, phase_deg=3):
    """Return nu / conj(mu), with both read off the receiver's answers to 1 and j."""
    to_one, to_j = unbalance(1, gain_db, phase_deg), unbalance(1j, gain_db, phase_deg)
    return (to_one + 1j * to_j) / np.conj(to_one - 1j * to_j)


def image_db(weight, ideal):
    return 10 * np.log10(np.mean(np.abs(weight - ideal) ** 2))


@pytest.mark.parametrize(
    ("channels", "floor_db"),
    [
        (THREE_CHANNELS, 80),
        (BESIDE_REAL_SIGNAL, 70),
        ([Channel(0.1234, 0)], 80),
        ([], 44),
        (BESIDE_REAL_SIGNAL[:1], 42),
        ([Channel(0, 0.7, real=True)], 38),
    ],
)
def test_image_rejection(channels, floor_db):
    for seed in (40, 41):
        clean = band(np.random.default_rng(seed), channels, LENGTH)
        assert image_rejection_db(balance_iq(unbalance(clean)).samples, clean) > floor_db


@pytest.mark.parametrize(("gain_db", "phase_deg"), [(0.5, 3), (-3, 15), (0.01, -0.1)])
def test_reports_the_receivers_errors_despite_a_dc_offset(gain_db, phase_deg):
    clean = band(np.random.default_rng(42), THREE_CHANNELS, LENGTH)
    received = unbalance(clean, gain_db, phase_deg)
    block = kalman.iq_balancer()
    status = Bench(block, received + 0.5).run().status[-1]
    for figures in (vars(balance_iq(received + 0.5)), vars(block.imbalance()), status):
        assert figures["gain_error_db"] == pytest.approx(gain_db, abs=0.002)
        assert figures["phase_error_deg"] == pytest.approx(phase_deg, abs=0.01)
        before_db = image_rejection_db(received, clean)
        assert figures["image_rejection_db"] == pytest.approx(before_db, abs=0.6)
        assert 85 < figures["corrected_rejection_db"] < 95


@pytest.mark.parametrize("channels", [THREE_CHANNELS, []])
def test_variance_describes_the_error_over_many_trials(channels):
    rng = np.random.default_rng(43)
    results = [balance_iq(unbalance(band(rng, channels, 2**15))) for _ in range(50)]
    ratios = [abs(each.weight[-1] - ideal_weight()) ** 2 / each.variance[-1] for each in results]
    assert 0.6 < np.mean(ratios) < 1.5


def test_follows_a_drift_and_a_jump():
    clean = band(np.random.default_rng(44), THREE_CHANNELS, 4 * LENGTH)
    progress = np.linspace(0, 1, len(clean))
    for gain_db, floor_db in ((0.5 + 0.3 * progress, 66), (0.5 - (progress > 0.4), 75)):
        weight = balance_iq(unbalance(clean, gain_db)).weight
        assert image_db(weight[115:], ideal_weight(gain_db[2048::4096])[115:]) < -floor_db


def test_static_crashes_are_not_taken_for_imbalance():
    rng = np.random.default_rng(45)
    clean = band(rng, [], 4 * LENGTH)
    clean[rng.integers(len(clean), size=50)] += complex_noise(rng, 50) * np.logspace(-1.5, 1, 50)
    assert image_db(balance_iq(unbalance(clean)).weight[128:], ideal_weight()) < -50


def test_a_retune_starts_again_at_once():
    clean = band(np.random.default_rng(46), THREE_CHANNELS, 2**17)
    retune, soon = 100001, slice(100001 + 2 * 4096, 100001 + 4 * 4096)
    received = unbalance(clean, np.where(np.arange(len(clean)) < retune, 0.5, -1))

    def rejection_db(frequency_hz):
        tags = [tag(0, "rx_freq", 1e8), tag(retune, "rx_freq", frequency_hz)]
        output = Bench(kalman.iq_balancer(), received, tags).run().streams[0]
        return image_rejection_db(output[soon], clean[soon])

    assert rejection_db(2e8) > 65
    assert rejection_db(1e8) < 40


def test_a_held_balancer_learns_nothing():
    received = unbalance(band(np.random.default_rng(47), THREE_CHANNELS, 2**15))
    run = Bench(kalman.iq_balancer(hold=True), received).run()
    np.testing.assert_array_equal(run.streams[0], received.astype(np.complex64))
    assert not run.status


def test_a_stream_with_no_q_passes_unchanged():
    real = band(np.random.default_rng(48), THREE_CHANNELS, 2**16).real.astype(np.float32)
    np.testing.assert_allclose(balance_iq(real).samples, real, atol=1e-6)


def sdr_sharp():
    name = "data/formats/SDRSharp_20130919_004154Z_14053kHz_IQ.wav"
    return wavfile.read(reference_file(name))[1] @ [1, 1j]


def rtl_sdr():
    return kalman.iq.read(reference_file("data/nfm_144.47M_280k.cu8"), 280000).samples


@pytest.mark.parametrize(("gain_db", "phase_deg"), [(0.5, 3), (-2, 10)])
@pytest.mark.parametrize("recording", [sdr_sharp, rtl_sdr])
def test_an_extra_imbalance_on_a_real_recording_is_undone(recording, gain_db, phase_deg):
    iq = recording()
    spoilt, settled = unbalance(iq, gain_db, phase_deg), slice(len(iq) // 2, None)
    wanted = balance_iq(iq).samples[settled].astype(complex)

    def mismatch_db(output):
        fitted = wanted * np.vdot(wanted, output[settled]) / np.vdot(wanted, wanted)
        return 20 * np.log10(np.linalg.norm(output[settled] - fitted) / np.linalg.norm(fitted))

    assert mismatch_db(spoilt) > -35
    assert mismatch_db(balance_iq(spoilt).samples) < -60
