# SPDX-License-Identifier: GPL-3.0-or-later
"""How far bearings are from the truth."""

import numpy as np
from numpy.typing import ArrayLike

from .signals import Real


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
