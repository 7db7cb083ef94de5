# SPDX-License-Identifier: GPL-3.0-or-later
"""Turning what callers pass into what the kernels take, with errors that name the argument."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def number(name: str, value: float) -> float:
    """Return `value` as a float. The kernels check its range."""
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} is {value!r}, but must be a number") from None


def optional_number(name: str, value: float | None) -> float | None:
    return None if value is None else number(name, value)


def one_channel(name: str, samples: ArrayLike) -> NDArray[np.complex64]:
    """Return `samples` as a flat complex array. Masked samples become NaN, which is missing."""
    array = np.asanyarray(samples)
    if array.dtype.kind not in "iufc":
        raise ValueError(f"{name} holds {array.dtype}, but must hold complex numbers")
    if array.ndim == 0 or sum(length != 1 for length in array.shape) > 1:
        raise ValueError(
            f"{name} has shape {array.shape}, but must be one channel of complex samples: "
            "pick a column, or join I and Q as i + 1j * q"
        )
    with np.errstate(over="ignore", invalid="ignore"):
        array = array.astype(np.complex64, copy=False)
    if isinstance(array, np.ma.MaskedArray):
        array = np.where(array.mask, np.complex64(np.nan), array.data)
    return np.ascontiguousarray(array).reshape(-1)


def whole_if_possible(rate: float) -> float:
    """Return a whole rate as an int, which WAV writers and resamplers insist on."""
    return int(rate) if rate.is_integer() else rate
