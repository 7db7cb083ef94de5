# SPDX-License-Identifier: GPL-3.0-or-later
"""Models from data, and the paper's experiments."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio.kalman._evaluation import widely_linear_paper as paper
from gnuradio.kalman._sim.channels import complex_noise
from gnuradio.kalman.widely_linear import estimate, fit_ar, noncircularity
from scipy.linalg import solve_discrete_are, solve_discrete_lyapunov

from .textbook import matrices


def exact_gains_db(model):
    """Return the steady prediction and filter gains, from the augmented Riccati equation."""
    F, H, Q, R = (matrix.real for matrix in matrices(model, 0))
    power = solve_discrete_lyapunov(F, Q)[0, 0]
    M = solve_discrete_are(F.T, H.T, Q, R)
    S = H @ M @ H.T + R
    filtered = M - M @ H.T @ np.linalg.solve(S, H @ M)
    return 10 * np.log10([(power + 1) / S[0, 0], power / filtered[0, 0]])


@pytest.mark.parametrize(
    "pseudo",
    [(k, 0) for k in paper.NONCIRCULARITIES]
    + [(0, k) for k in paper.NONCIRCULARITIES[1:]]
    + [(0.9, 0.9), (0.9, -0.9)],
)
def test_ar4_gains_are_the_optimal_ones(pseudo):
    model = paper.ar4_model(*pseudo)
    gains_db = paper.ar4_gains_db(*paper.ar4_signal(10, 200000, *pseudo), model)
    assert gains_db == pytest.approx(exact_gains_db(model), abs=0.1)


def test_the_conventional_filter_gains_nothing_from_noncircularity():
    signal = paper.ar4_signal(11, 200000, 0.9, 0)
    conventional, augmented = (paper.ar4_gains_db(*signal, paper.ar4_model(k, 0)) for k in (0, 0.9))
    assert conventional == pytest.approx((3.071, 9.610), abs=0.1)
    assert augmented == pytest.approx((3.493, 10.694), abs=0.1)


@pytest.mark.parametrize(
    ("signal", "order"), [(paper.lorenz, 1), (paper.lorenz, 4), (paper.ikeda, 2), (paper.ikeda, 4)]
)
def test_chaos_without_noise_is_predicted_as_by_plain_regression(signal, order):
    z = signal()
    past = np.column_stack([np.roll(z, lag) for lag in range(1, order + 1)])
    fitted, half = slice(order, len(z) // 2), len(z) // 2
    strict_db, wide_db = (
        paper.gain_db(z, rows @ np.linalg.lstsq(rows[fitted], z[fitted], rcond=None)[0], half)
        for rows in (past, np.hstack([past, past.conj()]))
    )
    gains_db = paper.chaos_gains_db(z, order, 0)
    assert gains_db == pytest.approx([strict_db, strict_db, wide_db], abs=0.01)
    assert wide_db > strict_db + 2
    conventional_db, _, conjugate_db = paper.chaos_gains_db(z, order, 0.01)
    assert conjugate_db > conventional_db + 0.9


def widely_linear_process(rng, count):
    drive, x = paper.noncircular(rng, count, 0.6), [0, 0]
    for value in drive:
        x.append((0.5 + 0.3j) * x[-1] - 0.2 * x[-2] + 0.4j * np.conj(x[-1]) + value)
    return np.array(x)


@pytest.mark.parametrize("noise_power", [0, 0.5])
def test_a_fit_finds_the_process_through_noise_and_gaps(noise_power):
    rng = np.random.default_rng(12)
    x = widely_linear_process(rng, 60000)
    y = 1e-5 * (x + np.sqrt(noise_power) * complex_noise(rng, len(x)))
    y[::97] = np.nan
    model = fit_ar(y, 2, noise_power=1e-10 * noise_power)
    np.testing.assert_allclose(model.F, [[0.5 + 0.3j, -0.2], [1, 0]], atol=0.03)
    np.testing.assert_allclose(model.F_conj, [[0.4j, 0], [0, 0]], atol=0.03)
    np.testing.assert_allclose(1e10 * model.Q, np.diag([1, 0]), atol=0.04)
    np.testing.assert_allclose(1e10 * model.Q_pseudo, np.diag([0.6, 0]), atol=0.04)
    strict = fit_ar(y, 2, noise_power=1e-10 * noise_power, widely_linear=False)
    assert strict.F_conj is None
    wide_db, strict_db = (
        paper.gain_db(1e-5 * x, estimate(y, each).prediction, 10)
        for each in (model, replace(strict, Q_pseudo=None))
    )
    assert wide_db > strict_db + 0.3


@pytest.mark.parametrize("turn", [1, 1j, np.exp(1j)])
def test_a_real_valued_tone_is_fitted_and_its_gap_filled(turn):
    tone = turn * np.cos(0.3 * np.arange(500))
    y = np.ma.masked_array(tone, np.arange(500) // 20 == 10)
    np.testing.assert_allclose(estimate(y, fit_ar(y, 2), smooth=True).denoised, tone, atol=1e-6)


def test_noncircularity():
    rng = np.random.default_rng(13)
    assert noncircularity(np.tile([1, 1j, -1, -1j], 5) + 3) == pytest.approx(0, abs=1e-12)
    assert noncircularity([1 + 1j, np.nan, -1 - 1j]) == pytest.approx(1)
    assert noncircularity(1e-200j * paper.noncircular(rng, 50000, 0.7)) == pytest.approx(0.7, 0.02)
    assert noncircularity([2j, 2j]) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y: fit_ar(y, 0), "order is 0.* 1 to 32"),
        (lambda y: fit_ar(y, 1.5), "whole number"),
        (lambda y: fit_ar(y, 30), "70 runs .* lower the order"),
        (lambda y: fit_ar(y, 1, noise_power=-1), "at least 0"),
        (lambda y: fit_ar(y, 1, noise_power=5), "noise_power is 5.* below"),
        (lambda y: fit_ar(y.reshape(-1, 2), 1), "shape"),
        (lambda y: noncircularity(y[:1]), "at least 2"),
    ],
)
def test_bad_arguments_are_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call(complex_noise(np.random.default_rng(14), 100))
