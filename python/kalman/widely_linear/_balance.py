# SPDX-License-Identifier: GPL-3.0-or-later
"""The blind IQ balancer on whole arrays."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._arguments import one_channel


@dataclass(frozen=True, eq=False)
class Imbalance:
    """Of a receiver that gives I = Re(s) and Q = gain Im(s exp(-j phase)).

    Attributes:
        gain_error_db: Q's gain over I's.
        phase_error_deg: How far Q's oscillator is ahead of quadrature.
        image_rejection_db: Of the receiver alone, and never more than can be measured.
        corrected_rejection_db: Expected of the output, from the estimate's variance. 20 dB
            means that nothing is known yet.
    """

    gain_error_db: float
    phase_error_deg: float
    image_rejection_db: float
    corrected_rejection_db: float


@dataclass(frozen=True, eq=False)
class Balanced(Imbalance):
    """The corrected samples, and the fields of `Imbalance` as they stand at the end.

    Attributes:
        samples: iq - weight conj(iq), and 0 where iq is not finite.
        weight: The one applied to each block of 4096 samples.
        variance: Of each weight's error, which is the power of the image left.
    """

    samples: NDArray[np.complex64]
    weight: NDArray[np.complex128]
    variance: NDArray[np.float64]


def figures(native: _native.IqImbalance) -> dict[str, float]:
    return {field.name: getattr(native, field.name) for field in fields(Imbalance)}


def balance_iq(iq: ArrayLike) -> Balanced:
    """Remove the mirror images that IQ imbalance makes. The first 4096 samples pass unchanged.

    Args:
        iq: One channel as the radio gave it, before any tuning or filtering.
    """
    samples, weight, variance, last = _native.widely_linear_balance(one_channel("iq", iq))
    return Balanced(**figures(last), samples=samples, weight=weight, variance=variance)
