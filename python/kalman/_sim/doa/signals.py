# SPDX-License-Identifier: GPL-3.0-or-later
"""Moving sources around an array, and MUSIC as the baseline, for the demo and the benchmarks."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...doa._array import Array

Real = NDArray[np.float64]


def simulate(
    array: Array,
    bearings: Real,
    snr_db: ArrayLike,
    rng: np.random.Generator,
    block: int = 64,
    *,
    echo: bool = False,
) -> NDArray[np.complex128]:
    """Return QPSK sources in unit noise. `bearings` is (blocks, sources), NaN while one is off.

    With `echo`, every source sends what the first does, at a random phase.
    """
    blocks, sources = bearings.shape
    symbols = np.exp(0.5j * np.pi * (rng.integers(4, size=(blocks, block, sources)) + 0.5))
    if echo:
        symbols = symbols[..., :1] * np.exp(2j * np.pi * rng.random(sources))
    symbols *= 10 ** (np.asarray(snr_db, float) / 20) * np.isfinite(bearings)[:, None]
    clean = symbols @ array.steering(np.nan_to_num(bearings))
    noise = rng.standard_normal((blocks, block, 2 * array.elements)).view(complex) / np.sqrt(2)
    return np.asarray((clean + noise).reshape(-1, array.elements))


def music(snapshots: NDArray[np.complex128], array: Array, block: int, sources: int) -> Real:
    """Return each block's highest peaks of the MUSIC spectrum, as (blocks, sources)."""
    is_line = np.ptp(array.positions[:, 0]) == 0
    grid = np.arange(-90, 90, 0.05) if is_line else np.arange(-180, 180, 0.05)
    steering = array.steering(grid).conj()
    peaks = []
    for rows in snapshots[: len(snapshots) // block * block].reshape(-1, block, array.elements):
        noise_space = np.linalg.eigh(rows.T @ rows.conj())[1][:, :-sources]
        null = np.sum(np.abs(steering @ noise_space) ** 2, axis=1)
        (dips,) = np.nonzero((null < np.roll(null, 1)) & (null <= np.roll(null, -1)))
        peaks.append(np.resize(grid[dips[null[dips].argsort()[:sources]]], sources))
    return np.array(peaks)


def difference_deg(first: ArrayLike, second: ArrayLike) -> Real:
    return np.asarray((np.subtract(first, second) + 180) % 360 - 180)


def errors_deg(bearings: Real, truth: Real) -> Real:
    """Return the error, shaped like `truth`, of the one column that best follows each source."""
    apart = difference_deg(bearings[:, :, None], truth[:, None, :])
    if bearings.shape[1] == 0:
        return np.full(truth.shape, np.nan)
    cost = np.where(np.isnan(truth[:, None, :]), 0, np.nan_to_num(np.abs(apart), nan=180)).sum(
        axis=0
    )
    return apart[:, cost.argmin(axis=0), np.arange(truth.shape[1])]


def nearest_errors_deg(peaks: Real, truth: Real) -> Real:
    """Return the error of each block's nearest peak, which flatters a method without tracks."""
    return np.asarray(np.abs(difference_deg(peaks[:, :, None], truth[:, None, :])).min(axis=1))
