# SPDX-License-Identifier: GPL-3.0-or-later
"""The Kalman filter for noncircular signals, an equalizer and an IQ balancer."""

from ._balance import Balanced, Imbalance, balance_iq
from ._equalize import Equalized, equalize
from ._estimate import Estimate, estimate
from ._fit import fit_ar, noncircularity
from ._model import Model

__all__ = [
    "Balanced",
    "Equalized",
    "Estimate",
    "Imbalance",
    "Model",
    "balance_iq",
    "equalize",
    "estimate",
    "fit_ar",
    "noncircularity",
]
