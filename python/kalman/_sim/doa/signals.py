# SPDX-License-Identifier: GPL-3.0-or-later
"""Moving sources around an array, for the demo and the benchmarks."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...doa._array import Array
from ..channels import complex_noise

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
    noise = complex_noise(rng, blocks, block, array.elements)
    return np.asarray((clean + noise).reshape(-1, array.elements))
