# SPDX-License-Identifier: GPL-3.0-or-later
"""MUSIC, as the baseline to compare with."""

import numpy as np
from numpy.typing import NDArray

from ...doa._array import Array
from .signals import Real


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
