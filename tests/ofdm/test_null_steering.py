# SPDX-License-Identifier: GPL-3.0-or-later
"""The beamformer, against the SVD and in the time domain."""

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman._evaluation import ofdm_paper as scenes
from gnuradio.kalman._sim.channels import complex_noise
from gnuradio.kalman.ofdm import null_steering
from scipy.linalg import null_space

from tests.support import tag

from .vectors import run_vectors


@pytest.mark.parametrize(("antennas", "neighbours"), [(2, 0), (16, 0), (4, 1), (7, 2)])
def test_equals_a_projection_on_the_null_space(antennas, neighbours):
    protected, wanted = complex_noise(np.random.default_rng(1), 2, 12, antennas)
    weights = null_steering(protected, wanted, neighbours=neighbours)
    for k in range(neighbours, 12 - neighbours):
        basis = null_space(protected[k - neighbours : k + neighbours + 1])
        best = basis @ (wanted[k] @ basis).conj()
        np.testing.assert_allclose(weights[k], best / np.linalg.norm(best), atol=1e-12)


def test_the_papers_row_lies_between_carriers():
    rng = np.random.default_rng(2)
    taps = complex_noise(rng, 4, 3)

    def channel(shift):
        return np.exp(-2j * np.pi * np.outer(np.arange(64) - shift, range(4)) / 64) @ taps

    weights = null_steering(channel(0), complex_noise(rng, 64, 3), carrier_offset=0.3)
    assert abs(np.sum(channel(0.3) * weights, 1)).max() < 1e-3
    assert abs(np.sum(channel(0) * weights, 1)).mean() > 1e-2


def test_degenerate_channels():
    protected = np.array([[1, 2j], [1, 2j], [0, 0], [0, 0], [1e-9, 0], [np.nan, 1], [1, 1]])
    wanted = np.array([[2, 4j], [0, 0], [3, 4j], [0, 0], [1, 1e-9], [1, 1], [1, np.inf]])
    weights = null_steering(protected, wanted)
    np.testing.assert_allclose(np.linalg.norm(weights, axis=1), [1, 1, 1, 1, 1, 0, 0])
    np.testing.assert_allclose(np.sum(protected * weights, 1)[:5], 0, atol=1e-15)
    np.testing.assert_allclose(weights[2], [0.6, -0.8j])


@pytest.mark.parametrize(
    ("predict", "offset_in_training", "floor_db"),
    [
        (scenes.predict_ar, False, 28),
        (scenes.predict_modes, False, 32),
        (scenes.predict_modes, True, 15),
    ],
)
def test_a_predicted_channel_protects(predict, offset_in_training, floor_db):
    protected_db, wanted_db = scenes.steering_db(predict, 1, offset_in_training=offset_in_training)
    assert protected_db > floor_db
    assert wanted_db < 2


def test_block_equals_array_function():
    inputs = complex_noise(np.random.default_rng(3), 9, 20, 8).astype(np.complex64)
    inputs[0, 3, 3] = inputs[2, 5, 5] = np.nan
    block = kalman.ofdm_null_steering(8, 4, neighbours=1)
    block.set_carrier_offset(0.2)
    with pytest.raises(ValueError, match=r"carrier_offset is 2, but must be from -0\.5"):
        block.set_carrier_offset(2)
    got = run_vectors(block, inputs, "cccc", [tag(7, "note", 1)], most_items=3)
    protected, wanted = np.split(np.moveaxis(inputs[1:], 0, -1), 2, -1)
    weights = null_steering(protected, wanted, neighbours=1, carrier_offset=0.2)
    expected = np.nan_to_num(inputs[0])[..., None] * weights
    np.testing.assert_allclose(np.stack(got.streams, -1), expected, atol=1e-6, equal_nan=False)
    assert got.tags == [[(7, "note", 1)]] * 4


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="antennas is 1, but must be from 2"):
        null_steering([[1]], [[1]])
    with pytest.raises(ValueError, match="two more antennas"):
        null_steering(np.ones((5, 3)), np.ones((5, 3)), neighbours=1)
    with pytest.raises(ValueError, match="both must be"):
        null_steering(np.ones((5, 3)), np.ones((5, 2)))
