# SPDX-License-Identifier: GPL-3.0-or-later
"""The Popov test against known values, a state-space evaluation and the loop itself."""

import numpy as np
import pytest
from gnuradio.kalman.fm import popov_test

GAINS = [(0.08 / 0.7, 1), (0.01, 0.1), (0.3, 0.5), (0.5, 1.6), (0.9, 1.2)]


def test_the_papers_gains():
    result = popov_test(0.08 / 0.7, 1, 0.9, q=0)
    assert result.stable
    assert result.pole_moduli == pytest.approx((0.747, 0.153), abs=5e-4)
    assert result.peak == pytest.approx(1.066, abs=5e-4)
    assert result.phase_error_rad == pytest.approx(2.957, abs=5e-4)


@pytest.mark.parametrize("q", [0, 0.4])
@pytest.mark.parametrize(("k1", "k2"), GAINS)
def test_peak_equals_the_state_space_form(k1, k2, q):
    closed_loop = np.array([[0.9, -k1], [1, 1 - k2]])
    z = np.exp(1j * np.linspace(0, np.pi, 20001))
    response = (np.linalg.inv(z[:, None, None] * np.eye(2) - closed_loop) @ [k1, k2])[:, 1]
    peak = ((1 + q * (1 - 1 / z)) * response).real.max()
    result = popov_test(k1, k2, q=q)
    assert result.peak == pytest.approx(peak, rel=1e-3)
    assert popov_test(k1, k2).phase_error_rad >= result.phase_error_rad - 1e-5


@pytest.mark.parametrize(("k1", "k2"), GAINS)
def test_errors_that_stay_in_range_die_away(k1, k2):
    limit_rad = popov_test(k1, k2).phase_error_rad
    phase = np.linspace(-limit_rad, limit_rad, 201)
    frequency, largest = np.zeros_like(phase), np.abs(phase)
    for _ in range(2000):
        pull = np.sin(phase)
        frequency, phase = 0.9 * frequency - k1 * pull, phase + frequency - k2 * pull
        largest = np.maximum(largest, np.abs(phase))
    within = largest < limit_rad
    assert within.mean() > 0.5
    assert np.abs(phase[within]).max() < 1e-6


@pytest.mark.parametrize(("k1", "k2"), [(0, 0), (0.1, 2.5), (2, 1), (-0.2, 1)])
def test_unstable_poles_prove_nothing(k1, k2):
    result = popov_test(k1, k2)
    assert not result.stable
    assert result.phase_error_rad == 0


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match=r"frequency_decay is 1\.5"):
        popov_test(0.1, 1, 1.5)
    with pytest.raises(ValueError, match="phase_gain is nan"):
        popov_test(0.1, np.nan)
