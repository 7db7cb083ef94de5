# SPDX-License-Identifier: GPL-3.0-or-later
"""The general filter and smoother, against the textbook and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio import blocks, gr, kalman
from gnuradio.kalman._evaluation.widely_linear_paper import ar4_model, ar4_signal
from gnuradio.kalman._flowgraph import run_to_end
from gnuradio.kalman._sim.channels import complex_noise
from gnuradio.kalman.widely_linear import Model, estimate

from tests.support import Bench, tag

from .textbook import augmented_filter, conditional_moments, random_model


def observations_for(model, steps, rng, missing=0.0):
    values = complex_noise(rng, steps * model.outputs).reshape(steps, -1)
    return np.where(rng.random(values.shape) < missing, np.nan, values)


def assert_is_the_textbook_filter(observations, model, tolerance=1e-10):
    result = estimate(observations, model)
    ours = (result.state, result.prediction, result.variance, result.pseudovariance)
    for got, wanted in zip(ours, augmented_filter(observations, model), strict=True):
        np.testing.assert_allclose(got, wanted, rtol=0, atol=tolerance)


@pytest.mark.parametrize("missing", [0, 0.01, 0.4])
@pytest.mark.parametrize(("states", "outputs"), [(1, 1), (2, 3), (3, 2), (4, 1), (9, 4)])
def test_equals_the_augmented_complex_filter(states, outputs, missing):
    rng = np.random.default_rng(states)
    model = random_model(rng, states, outputs)
    assert_is_the_textbook_filter(observations_for(model, 400, rng, missing), model)


def test_the_largest_model():
    rng = np.random.default_rng(1)
    model = random_model(rng, 32, 32)
    assert_is_the_textbook_filter(observations_for(model, 40, rng, 0.01), model)


@pytest.mark.parametrize("fixed", ["", "FQ", "HR", "FQR", "FHR"])
def test_matrices_may_change_at_every_step(fixed):
    rng = np.random.default_rng(2)
    model = random_model(rng, 3, 2, steps=200)
    names = [name for name in vars(model) if name[0] in fixed]
    model = replace(model, **{name: getattr(model, name)[0] for name in names})
    assert_is_the_textbook_filter(observations_for(model, 200, rng, 0.05), model)


@pytest.mark.parametrize(
    ("drive_rad", "noise_rad"), [(0, 0), (0, np.pi), (1, 1), (1, 2.5), (np.pi - 1e-6, 0.3)]
)
def test_noncircularity_of_exactly_one(drive_rad, noise_rad):
    drive, noise = np.random.default_rng(3).standard_normal((2, 300))
    x = np.cumsum(drive) * np.exp(0.5j * drive_rad)
    y = x + noise * np.exp(0.5j * noise_rad)
    model = Model(1, 1, 1, 1, np.exp(1j * drive_rad), np.exp(1j * noise_rad))
    model = replace(model, start=0, start_covariance=0)
    assert_is_the_textbook_filter(y[:, None], model, 1e-9)
    error = np.abs(estimate(y, model).state[:, 0] - x)[100:]
    # Noise along another line than the signal's can be taken out altogether.
    if drive_rad == noise_rad:
        assert np.mean(error**2) == pytest.approx((np.sqrt(5) - 1) / 2, rel=0.3)
    else:
        assert error.max() < 1e-4


def test_an_output_given_twice_counts_once():
    y = complex_noise(np.random.default_rng(3), 100)
    copy = np.array([1, 0.3 + 0.7j])
    twice = Model(0.9, copy[:, None], 1, np.outer(copy, copy.conj()))
    once = estimate(y, Model(0.9, 1, 1, 1))
    np.testing.assert_allclose(estimate(np.outer(y, copy), twice).state, once.state, atol=1e-5)


def test_the_conventional_filter_is_a_special_case():
    y, turn = complex_noise(np.random.default_rng(4), 300), 0.95 * np.exp(1j)
    x, variance, states = 0, 1e6, []
    for value in y:
        x, variance = turn * x, abs(turn) ** 2 * variance + 1
        gain = variance / (variance + 2)
        x, variance = x + gain * (value - x), (1 - gain) * variance
        states.append(x)
    result = estimate(y, Model(turn, 1, 1, 2))
    np.testing.assert_allclose(result.state[:, 0], states, atol=1e-5)
    np.testing.assert_allclose(result.denoised[50:], states[50:], atol=1e-10)
    assert result.variance[-1, 0] == pytest.approx(variance)
    assert result.prediction.shape == y.shape


@pytest.mark.parametrize("level", [1e-9, 1, 1e9])
def test_the_default_prior_is_wide_at_any_level(level):
    y = level * (50 + complex_noise(np.random.default_rng(5), 100))
    mean = estimate(y, Model(1, 1, 0, level**2)).state[:, 0]
    np.testing.assert_allclose(mean, np.cumsum(y) / np.arange(1, 101), rtol=1e-5)


@pytest.mark.parametrize(
    "model", [ar4_model(0.9, 0), replace(ar4_model(1, 0), R=0), Model(1, 1, 1e-4, 1)]
)
def test_the_steady_gain_is_reached_and_changes_nothing(model):
    y = ar4_signal(6, 9000, 1, 1)[1].astype(np.complex64)
    y[8190] = np.nan
    full = estimate(y, model, steady_gain=False)
    np.testing.assert_allclose(estimate(y, model).state, full.state, rtol=0, atol=1e-10)
    graph, messages = gr.top_block(), blocks.message_debug()
    block = kalman.widely_linear_filter(model)
    graph.connect(blocks.vector_source_c(y), block, blocks.null_sink(gr.sizeof_gr_complex))
    graph.msg_connect(block, "status", messages, "store")
    run_to_end(graph)
    steady = [gr.pmt.to_python(messages.get_message(k))["steady"] for k in range(3)]
    assert steady == [False, True, False]


@pytest.mark.parametrize(("states", "outputs", "steps"), [(1, 1, 300), (3, 2, 40)])
@pytest.mark.parametrize("changing", [False, True])
def test_the_smoother_gives_the_conditional_moments(states, outputs, steps, changing):
    rng = np.random.default_rng(7)
    model = random_model(rng, states, outputs, steps if changing else None)
    y = observations_for(model, steps, rng, 0.03)
    result = estimate(y, model, smooth=True)
    ours = (result.state, result.variance, result.pseudovariance)
    for got, wanted in zip(ours, conditional_moments(y, model), strict=True):
        np.testing.assert_allclose(got, wanted, rtol=0, atol=1e-10)
    np.testing.assert_array_equal(result.prediction, estimate(y, model).prediction)


def test_the_smoother_fits_a_line_from_a_wide_prior():
    time = np.arange(600)
    y = (2 + 0.1j) * time + complex_noise(np.random.default_rng(8), 600)
    y[200:300] = np.nan
    result = estimate(y, Model([[1, 1], [0, 1]], [1, 0], 0, 1), smooth=True)
    seen = np.isfinite(y)
    line = np.polyval(np.polyfit(time[seen], y[seen], 1), time)
    np.testing.assert_allclose(result.denoised, line, atol=1e-5)


@pytest.mark.parametrize("smooth", [False, True])
def test_an_unstable_model_outlives_a_long_gap(smooth):
    y = np.ones(6000, complex)
    y[100:5000] = np.nan
    model = Model([[1.5, 1], [0, 1.2]], [1, 0], 1, 1e-6)
    result = estimate(y, model, smooth=smooth)
    assert np.isfinite([result.state, result.variance]).all()
    np.testing.assert_allclose(result.denoised[5100:], 1, atol=1e-3)


def test_the_block_takes_vectors_and_repeats_a_changing_model():
    rng = np.random.default_rng(9)
    model = random_model(rng, 3, 2, steps=5)
    y = observations_for(model, 50, rng, 0.1).astype(np.complex64)
    changing = {name: m for name, m in vars(model).items() if m.ndim == 3}
    result = estimate(y, replace(model, **{k: np.tile(m, (10, 1, 1)) for k, m in changing.items()}))
    graph, block = gr.top_block(), kalman.widely_linear_filter(model)
    sinks = [*map(blocks.vector_sink_c, (2, 2, 3)), blocks.vector_sink_f(3)]
    graph.connect(blocks.vector_source_c(y.ravel(), False, 2), block)
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    run_to_end(graph)
    wanted = (result.denoised, result.prediction, result.state, result.variance)
    for sink, values in zip(sinks, wanted, strict=True):
        np.testing.assert_allclose(sink.data(), values.ravel(), rtol=1e-6)
    with pytest.raises(ValueError, match="must be 3 and 2"):
        block.set_model(Model(1, 1, 1, 1))


@pytest.mark.parametrize("key", ["rx_time", "rx_freq"])
def test_the_block_forgets_the_past_after_a_tag(key):
    block = kalman.widely_linear_filter(Model(1, 1, 1, 100))
    block.set_model(Model(1, 1, 0, 1))
    run = Bench(block, np.repeat([1, 5j], 100), [tag(100, key, 1e8)]).run()
    np.testing.assert_allclose(run.streams[0][100:], 5j, atol=1e-3)
    assert run.streams[3][-1] == pytest.approx(0.01, rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"F": np.eye(33), "H": np.ones(33)}, "33 states .* 1 to 32"),
        ({"F": []}, "0 states"),
        ({"F": [[1, 0], [1]]}, "F is .* rows of equal length"),
        ({"F": "1"}, "F is '1'"),
        ({"R": None}, "R is None"),
        ({"H": [1, 0, 0]}, r"H has shape \(3,\), but must be \(1, 2\)"),
        ({"R": np.ones(50)}, r"R has shape \(50,\).*\(steps, 1, 1\)"),
        ({"F_conj": np.nan}, "F_conj holds .* finite"),
        ({"Q": [[1, 2], [2, 1]]}, "Q must be Hermitian"),
        ({"Q": [[1, 0.5j], [0.5j, 1]]}, "Q must be Hermitian"),
        ({"Q": [1, -1e-9]}, "Q must be Hermitian"),
        ({"Q_pseudo": [[0, 0.5], [0, 0]]}, "Q_pseudo symmetric"),
        ({"R_pseudo": 1.001j}, "noncircularity of at most 1"),
        ({"R": np.reshape([1, 1, -1], (3, 1, 1))}, "R at step 2"),
        ({"R": np.ones((3, 1, 1)), "H": np.ones((4, 1, 2))}, "as many steps"),
        ({"R": np.ones((3, 1, 1))}, "R has 3 steps.* 5 observations"),
        ({"H": np.eye(2)}, r"observations has shape \(5,\), but must be \(n, 2\)"),
        ({"start": [1, 2, 3]}, "start has shape"),
    ],
)
def test_a_wrong_model_is_explained(changes, message):
    with pytest.raises(ValueError, match=message):
        estimate(np.ones(5), Model(**{"F": np.eye(2), "H": [1, 0], "Q": 1, "R": 1, **changes}))
