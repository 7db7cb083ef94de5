# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's estimator, against quadrature of the raw likelihood and published values."""

import numpy as np
import pytest
from gnuradio import blocks, gr, kalman
from gnuradio.kalman._evaluation import multipath_paper
from gnuradio.kalman._flowgraph import run_to_end
from gnuradio.kalman._sim.channels import complex_noise
from gnuradio.kalman.multipath import estimate


def nodes(low, high, count):
    places, weights = np.polynomial.legendre.leggauss(count)
    return low + (high - low) * (places + 1) / 2, weights * (high - low) / 2


def by_quadrature(samples, unit_signal, path_power, noise_power, lowest_phase):
    """Integrates Rayleigh prior times likelihood over the envelope and one turn of the phase."""
    r, r_weight = nodes(0, 7 * np.sqrt(path_power), 400)
    theta, theta_weight = nodes(lowest_phase, lowest_phase + 2 * np.pi, 500)
    sent = np.exp(1j * theta)[:, None] * unit_signal
    if np.isrealobj(samples):
        sent, noise_power = sent.real, 2 * noise_power
    cross, energy = 2 * (sent.conj() @ samples).real, np.sum(np.abs(sent) ** 2, axis=1)
    r = r[:, None]
    exponent = (r * cross - r**2 * energy) / noise_power - r**2 / path_power
    mass = np.exp(exponent - exponent.max()) * r * r_weight[:, None] * theta_weight
    total = mass.sum()

    def mean(values):
        return np.sum(mass * values) / total

    return {
        "log_likelihood_ratio": exponent.max() + np.log(total / (np.pi * path_power)),
        "gain": mean(r * np.exp(1j * theta)),
        "gain_variance": mean(r**2) - np.abs(mean(r * np.exp(1j * theta))) ** 2,
        "envelope": mean(r),
        "envelope_variance": mean((r - mean(r)) ** 2),
        "circular": np.angle(mean(np.exp(1j * theta))),
        "wrapped_variance": mean((theta - lowest_phase - np.pi) ** 2),
        "phase": mean(theta),
        "phase_variance": mean((theta - mean(theta)) ** 2),
    }


@pytest.mark.parametrize("noise_power", [100, 3, 0.4, 0.1, 0.03])
@pytest.mark.parametrize("angle", [0.05, -0.2, 2.5])
@pytest.mark.parametrize("case", ["baseband", "whole half-cycles", "part of a half-cycle"])
def test_readouts_match_quadrature(case, angle, noise_power):
    rng = np.random.default_rng(7)
    length, delay = (13 if case == "part of a half-cycle" else 15), 3
    waveform = complex_noise(rng, length) if case == "baseband" else np.ones(length)
    options = {} if case == "baseband" else {"carrier_hz": 1000, "sample_rate": 10000}
    unit_signal = np.pad(waveform, (delay, 2)).astype(complex)
    if options:
        unit_signal *= np.exp(0.2j * np.pi * (np.arange(len(unit_signal)) - delay))
    samples = 0.9 * np.exp(1j * angle) * unit_signal
    samples += np.sqrt(noise_power) * complex_noise(rng, len(samples))
    samples = samples.real if options else samples

    paper = estimate(samples, waveform, [delay], [0.8], noise_power, phase="paper", **options)
    for name, value in by_quadrature(samples, unit_signal, 0.8, noise_power, 0).items():
        if hasattr(paper, name):
            assert getattr(paper, name)[0] == pytest.approx(value, rel=0, abs=1e-9), name
    assert paper.total_log_likelihood_ratio == pytest.approx(paper.log_likelihood_ratio[0])

    circular = estimate(samples, waveform, [delay], [0.8], noise_power, **options)
    wanted = by_quadrature(samples, unit_signal, 0.8, noise_power, circular.phase[0] - np.pi)
    assert circular.phase[0] == pytest.approx(wanted["circular"], rel=0, abs=1e-9)
    assert circular.phase_variance[0] == pytest.approx(wanted["wrapped_variance"], rel=0, abs=1e-9)


def with_kappa(kappa, angle=0.5, **options):
    """One sample that leaves a posterior of unit variance."""
    return estimate([2 * np.sqrt(kappa) * np.exp(1j * angle)], [1], [0], [2], 2, **options)


@pytest.mark.parametrize(
    ("kappa", "envelope", "envelope_variance", "paper_phase", "wrapped_variance"),
    [
        (0, 0.88622693, 0.214602, 3.1415927, 3.28987),
        (1, 1.28191958, 0.356682, 2.0170435, 0.759206),
        (10, 3.24241329, 0.486756, 0.6006191, 0.0529586),
        (1e6, 1000.00025, 0.5, 0.5, 5e-7),
    ],
)
def test_known_values(kappa, envelope, envelope_variance, paper_phase, wrapped_variance):
    result = with_kappa(kappa)
    assert result.envelope[0] == pytest.approx(envelope, abs=1e-8)
    assert result.envelope_variance[0] == pytest.approx(envelope_variance, abs=1e-6)
    assert result.phase_variance[0] == pytest.approx(wrapped_variance, rel=2e-6)
    assert with_kappa(kappa, phase="paper").phase[0] == pytest.approx(paper_phase, abs=1e-7)


@pytest.mark.parametrize("angle", [0, 1e-7, -1e-7, np.pi])
@pytest.mark.parametrize("phase", ["circular", "paper"])
def test_finite_for_every_kappa(phase, angle):
    for kappa in [0, 1e-300, *np.logspace(-12, 12, 49)]:
        result = with_kappa(kappa, angle, phase=phase)
        assert np.isfinite(list(map(np.sum, vars(result).values()))).all()
        assert 0.21 < result.envelope_variance[0] <= 0.5 + 1e-12
        assert 0 < result.phase_variance[0] < np.pi**2 + 1e-5
        assert result.log_likelihood_ratio[0] == pytest.approx(kappa - np.log(2))


@pytest.mark.parametrize("noise_power", [1, 1e-6, 1e-12])
def test_passband_is_finite_from_its_first_sample(noise_power):
    samples = 0.7 * np.cos(0.2 * np.pi * np.arange(12) + 1)
    result = estimate(samples, np.ones(12), [0], [1], noise_power, carrier_hz=0.1, report="sample")
    assert all(np.isfinite(values).all() for values in vars(result).values())
    assert np.all(result.envelope_variance > 0)
    assert result.envelope[-1, 0] == pytest.approx(0.7, abs=np.sqrt(noise_power))
    assert result.phase[-1, 0] == pytest.approx(1, abs=np.sqrt(noise_power))


def test_overlapping_paths_follow_the_textbook_kalman_filter():
    rng = np.random.default_rng(8)
    waveform = np.convolve(complex_noise(rng, 30), np.ones(6))
    delays, powers = [0, 1, 9], np.array([1, 0.5, 0.1])
    rows = np.column_stack([np.pad(waveform, (delay, 9 - delay)) for delay in delays])
    samples = rows @ (np.sqrt(powers) * complex_noise(rng, 3)) + complex_noise(rng, len(rows))
    result = estimate(samples, waveform, delays, powers, 1, report="sample")

    mean, covariance = np.zeros(3, complex), np.diag(powers).astype(complex)
    for n, row in enumerate(rows):
        gain = covariance @ row.conj() / (row @ covariance @ row.conj() + 1)
        mean += gain * (samples[n] - row @ mean)
        covariance -= np.outer(gain, row @ covariance)
        np.testing.assert_allclose(result.gain[n], mean, atol=1e-11)
        np.testing.assert_allclose(result.gain_variance[n], covariance.diagonal().real, atol=1e-11)

    def log_density(kept):
        spread = (rows * powers * kept) @ rows.conj().T + np.eye(len(rows))
        return (
            -(samples.conj() @ np.linalg.solve(spread, samples)).real - np.linalg.slogdet(spread)[1]
        )

    against = [log_density(1) - log_density(1 - np.eye(3)[path]) for path in range(3)]
    np.testing.assert_allclose(result.log_likelihood_ratio[-1], against, atol=1e-9)
    assert result.total_log_likelihood_ratio[-1] == pytest.approx(log_density(1) - log_density(0))


def test_fractional_delays_interpolate_the_waveform():
    def pulse(time):
        return np.exp(-(((time - 30) / 5) ** 2) + 0.9j * time)

    time = np.arange(100)
    samples = 0.5j * pulse(time - 7.3) - 0.2 * pulse(time - 21.75)
    result = estimate(samples, pulse(time[:60]), [7.3, 21.75], 1, 1e-9)
    np.testing.assert_allclose(result.gain, [0.5j, -0.2], atol=1e-4)


def test_paths_that_coincide_share_the_gain_and_one_without_power_has_none():
    result = estimate(np.ones(9), np.ones(9), [0, 0, 1], [3, 1, 0], 1e-9)
    np.testing.assert_allclose(result.gain, [0.75, 0.25, 0], atol=1e-4)
    assert result.log_likelihood_ratio[2] == pytest.approx(0, abs=1e-12)
    assert np.isfinite(estimate(np.ones(9), np.ones(9), [0, 0], 1, 1e-30).envelope).all()


def test_no_samples_give_the_prior():
    result = estimate([], [1], [0, 4], [1, 4], 1)
    np.testing.assert_allclose(result.envelope, np.sqrt(np.pi) / 2 * np.array([1, 2]))
    np.testing.assert_allclose(result.log_likelihood_ratio, 0, atol=1e-12)


@pytest.mark.parametrize(
    ("samples", "envelope", "paper_phase", "circular_phase"),
    [
        (10, (0.0184, 0.0176, 0.0165), (0.77, 0.93, 1.11), (0.123, 0.175, 0.251)),
        (300, (6.64e-4, 6.62e-4, 6.59e-4), (0.157, 0.196, 0.244), (0.0061, 0.0094, 0.0143)),
    ],
)
def test_the_papers_experiment(samples, envelope, paper_phase, circular_phase):
    """The values are those of 400,000 trials in a separate implementation."""
    errors = multipath_paper.squared_errors(samples, 6000, np.random.default_rng(9))
    for measured, wanted in zip(errors, (envelope, paper_phase, circular_phase), strict=True):
        standard_error = measured.std(axis=0) / np.sqrt(len(measured))
        assert np.all(np.abs(measured.mean(axis=0) - wanted) < 4 * standard_error)


def test_the_block_takes_real_samples_and_gives_a_vector_of_paths():
    samples = np.random.default_rng(10).standard_normal(50).astype(np.float32)
    model = (np.ones(20), [0, 25], [1, 0.5], 0.3)
    sink, graph = blocks.vector_sink_f(2), gr.top_block()
    block = kalman.multipath_estimator(*model, carrier_hz=0.1)
    graph.connect(blocks.vector_source_f(samples), block, sink)
    run_to_end(graph)
    wanted = estimate(samples, *model, carrier_hz=0.1, report="sample").envelope
    np.testing.assert_array_equal(np.reshape(sink.data(), (-1, 2)), wanted.astype(np.float32))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"path_power": [1, 1, 1]}, "one for each delay"),
        ({"delays": []}, "number of delays is 0"),
        ({"delays": [0, np.nan]}, "delays is nan"),
        ({"waveform": [1, np.inf]}, "a sample of the waveform"),
        ({"report": "period"}, "period must be given"),
        ({"carrier_hz": 0.1}, "must be real"),
    ],
)
def test_bad_models_are_refused(change, message):
    model = {"waveform": [1], "delays": [0, 1], "path_power": 1, "noise_power": 1}
    with pytest.raises(ValueError, match=message):
        estimate([1j], **model | change)
