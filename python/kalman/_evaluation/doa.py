# SPDX-License-Identifier: GPL-3.0-or-later
"""Bearing errors beside smoothed MUSIC, and beside the posterior Cramer-Rao bound."""

from functools import partial

import numpy as np

from .._sim.doa.scenes import CIRCLE
from .._sim.doa.scores import difference_deg, errors_deg
from .._sim.doa.signals import Real, simulate
from .._sim.doa.stock import music
from ..doa import track
from .experiment import Axis, Experiment, Measure, Scores
from .intervals import root_mean_square

BLOCK = 64
BLOCKS = 200
SCORED = slice(100, None)
# Of each block's change in the rate, in degrees per block.
RATE_STEP_SIGMA = 1e-3


def _smoothed_error_deg(peaks: Real, truth: Real, alpha: Real, gate_deg: Real) -> Real:
    """Run alpha-beta filters from each true bearing, on the nearest peak within a gate."""
    bearing = np.tile(truth[0], (len(alpha), 1))
    rate, errors = np.zeros(bearing.shape), []
    for found, true in zip(peaks[1:], truth[1:], strict=True):
        bearing += rate
        apart = difference_deg(found[:, None, None], bearing)
        innovation = np.take_along_axis(apart, np.abs(apart).argmin(axis=0)[None], 0)[0]
        innovation[np.abs(innovation) > gate_deg] = 0
        bearing += alpha * innovation
        rate += alpha**2 / (2 - alpha) * innovation
        errors.append(difference_deg(bearing, true))
    return np.array(errors)


def smoothed_rms_deg(peaks: Real, truth: Real, scored: slice) -> Real:
    """Return the error for each of 15 tunings of the smoother."""
    alpha, gate_deg = np.reshape(np.meshgrid((0.02, 0.05, 0.1, 0.2, 0.4), (1, 3, 10)), (2, -1, 1))
    errors = _smoothed_error_deg(peaks, truth, alpha, gate_deg)[scored]
    return np.asarray(np.sqrt(np.mean(errors**2, axis=(0, 2))))


def wandering(apart_deg: float, rng: np.random.Generator) -> Real:
    """Return two bearings, (blocks, 2), whose rates take independent random walks from 0."""
    rates = np.cumsum(RATE_STEP_SIGMA * rng.standard_normal((BLOCKS, 2)), axis=0)
    return np.asarray(rng.uniform(-180, 180) + np.array([0, apart_deg]) + np.cumsum(rates, axis=0))


def bound_deg(snr_db: float) -> float:
    """Return the bound for a tracker that is told the symbols, the gains and how sources move.

    At a circle, a block's Fisher information is the same for every bearing, and sources with
    independent symbols share none. So the bound follows a linear filter's Riccati equation.
    """
    slope_power = np.sum((2 * np.pi * np.radians(CIRCLE.positions)) ** 2) / 2
    information = 2 * BLOCK * 10 ** (snr_db / 10) * slope_power
    step = np.array([[1, 1], [0, 1]])
    covariance, variances = np.diag([360.0**2, 0]), []
    for _ in range(BLOCKS):
        covariance = step @ covariance @ step.T + RATE_STEP_SIGMA**2
        covariance -= np.outer(covariance[0], covariance[0]) / (covariance[0, 0] + 1 / information)
        variances.append(covariance[0, 0])
    return float(np.sqrt(np.mean(variances[SCORED])))


def trial(apart_deg: float, snr_db: float, rng: np.random.Generator) -> Scores:
    truth = wandering(apart_deg, rng)
    snapshots = simulate(CIRCLE, truth, snr_db, rng, BLOCK)
    peaks = music(snapshots, CIRCLE, BLOCK, 2)
    scores = {"MUSIC, smoothed": [smoothed_rms_deg(peaks, truth, SCORED).min()]}
    for method, mode in (("gr-kalman", "general"), ("gr-kalman, steady-power", "steady-power")):
        bearings = track(snapshots, CIRCLE, BLOCK, 2, mode).bearing
        errors = np.nan_to_num(errors_deg(bearings[SCORED], truth[SCORED]), nan=180)
        scores[method] = [np.sqrt(np.mean(errors**2))]
    return scores


_ERROR = [Measure("RMS bearing error (degrees)", root_mean_square, log=True)]
_BOUND = "bound: posterior CRB"
EXPERIMENTS = {
    "snr": Experiment(
        "two wandering sources, 30 degrees apart",
        Axis("SNR (dB)", (5, 10, 15, 20, 25, 30), (-20, 60)),
        _ERROR,
        25,
        partial(trial, 30),
        lambda snr_db: {_BOUND: [bound_deg(snr_db)]},
    ),
    "separation": Experiment(
        "two wandering sources, at 20 dB",
        Axis("Separation (degrees)", (10, 15, 20, 30, 60, 120), (1, 180), log=True),
        _ERROR,
        25,
        lambda apart_deg, rng: trial(apart_deg, 20, rng),
        lambda _: {_BOUND: [bound_deg(20)]},
    ),
}
