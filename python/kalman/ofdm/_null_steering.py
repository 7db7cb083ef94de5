# SPDX-License-Identifier: GPL-3.0-or-later
"""Zero-forcing transmit weights on whole arrays."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._arguments import complex_array, number, whole_number


def native_settings(
    carriers: int, antennas: int, neighbours: int, carrier_offset: float
) -> _native.OfdmNullSettings:
    """Gather settings for the kernel, which checks their ranges."""
    return _native.OfdmNullSettings(
        whole_number("carriers", carriers),
        whole_number("antennas", antennas),
        whole_number("neighbours", neighbours),
        number("carrier_offset", carrier_offset),
    )


def null_steering(
    protected: ArrayLike, wanted: ArrayLike, *, neighbours: int = 0, carrier_offset: float = 0.0
) -> NDArray[np.complex128]:
    """Return unit-norm weights w with sum(protected * w) = 0 that serve `wanted` best.

    The default nulls each carrier at its own frequency, which is right at any carrier offset.
    The two options give the paper's rows instead. A carrier whose channels are not finite gets
    zeros.

    Args:
        protected: (carriers, antennas): the channels to the receiver that must hear nothing,
            by rising frequency. Leading axes, such as time, are allowed.
        wanted: The channels to the receiver that is served, in the same shape.
        neighbours: Null that many carriers on each side too. It takes 2 * neighbours + 2
            antennas, and helps if symbols arrive outside the cyclic prefix.
        carrier_offset: Null that many carrier spacings below each carrier.

    Raises:
        ValueError: If an argument is out of range.
    """
    shielded = complex_array("protected", protected, np.complex128)
    served = complex_array("wanted", wanted, np.complex128)
    if shielded.ndim == 0 or shielded.shape != served.shape:
        raise ValueError(
            f"protected has shape {shielded.shape} and wanted {served.shape}, "
            "but both must be (carriers, antennas)"
        )
    if shielded.size == 0:
        return shielded.copy()
    carriers, antennas = np.atleast_2d(shielded).shape[-2:]
    weights = _native.ofdm_null_weights(
        native_settings(carriers, antennas, neighbours, carrier_offset),
        shielded.reshape(-1, carriers, antennas),
        served.reshape(-1, carriers, antennas),
    )
    return weights.reshape(shielded.shape)
