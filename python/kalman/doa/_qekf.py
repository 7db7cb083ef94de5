# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's filter on whole arrays."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._arguments import many_channels, number
from ._array import Array, checked_array

Kurtosis = float | str | Sequence[float | str]

_CHUNK = 8192
_KURTOSIS = {
    **dict.fromkeys(("bpsk", "qpsk", "8psk", "psk", "fm", "fsk", "gmsk", "cw"), -1.0),
    "16qam": -17 / 25,
    "64qam": -13 / 21,
    "ofdm": 0.0,
    "gaussian": 0.0,
}


@dataclass(frozen=True)
class SineLine:
    """The paper's array: a half-wavelength line whose state is u = sin(bearing), of period 2."""

    elements: int

    def __post_init__(self) -> None:
        Array.linear(self.elements, 0.5)


@dataclass(frozen=True, eq=False)
class QekfResult:
    """The filter after each snapshot.

    Attributes:
        state: (n, sources), in degrees, or as sines for a `SineLine`.
        covariance: (n, sources, sources).
    """

    state: NDArray[np.float64]
    covariance: NDArray[np.float64]


def _excess(kurtosis: float | str) -> float:
    if not isinstance(kurtosis, str):
        return number("kurtosis", kurtosis)
    name = re.sub(r"^qam(\d+)$", r"\1qam", re.sub(r"[\s_-]", "", kurtosis.lower()))
    if name not in _KURTOSIS:
        raise ValueError(
            f"kurtosis is {kurtosis!r}, but must be a number or one of {', '.join(_KURTOSIS)}"
        )
    return _KURTOSIS[name]


def _reals(name: str, values: ArrayLike, dimensions: int, sources: int) -> NDArray[np.float64]:
    """One number stands for each source alike."""
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} is {values!r}, but must hold real numbers") from None
    if array.size == 1:
        array = np.full(sources, array.item())
    if dimensions == 2 and array.ndim == 1:
        array = np.diag(array)
    if array.ndim != dimensions:
        raise ValueError(f"{name} has shape {array.shape}, but must be {(sources,) * dimensions}")
    return array


def native_settings(
    model: Array | SineLine,
    start: ArrayLike,
    covariance: ArrayLike,
    process_noise: ArrayLike,
    noise_power: float,
    kurtosis: Kurtosis,
    power: ArrayLike,
) -> _native.DoaQekfSettings:
    """Gather settings for the kernel, which checks their ranges."""
    array = (
        Array.linear(model.elements, 0.5)
        if isinstance(model, SineLine)
        else checked_array("model", model)
    )
    first = _reals("start", start, 1, 1)
    excess = [_excess(each) for each in np.array(kurtosis, object).reshape(-1)]
    return _native.DoaQekfSettings(
        array.positions.tolist(),
        isinstance(model, SineLine),
        first.tolist(),
        _reals("covariance", covariance, 2, len(first)).tolist(),
        _reals("process_noise", process_noise, 2, len(first)).tolist(),
        number("noise_power", noise_power),
        _reals("kurtosis", excess, 1, len(first)).tolist(),
        _reals("power", power, 1, len(first)).tolist(),
    )


def qekf(
    snapshots: ArrayLike,
    model: Array | SineLine,
    start: ArrayLike,
    covariance: ArrayLike,
    process_noise: ArrayLike,
    noise_power: float,
    kurtosis: Kurtosis = -1.0,
    *,
    power: ArrayLike = 1.0,
) -> QekfResult:
    """Run the exact quadratic EKF, which trusts its model. For radios, use `track`.

    Args:
        snapshots: (n, elements), complex. Rows that are not finite count as missing.
        model: An `Array`, for a state in degrees, or a `SineLine`.
        start: The first guess for each of 1 to 4 sources.
        covariance: Of that guess.
        process_noise: The covariance of the state's random walk, per snapshot.
        noise_power: Per element.
        kurtosis: The excess, for all sources or for each: -1 for a constant envelope, 0 for
            the Gaussian filter, or a name such as "qpsk" or "16qam".
        power: Of all sources or of each.

    Raises:
        ValueError: If an argument is out of range.
    """
    settings = native_settings(
        model, start, covariance, process_noise, noise_power, kurtosis, power
    )
    kernel = _native.DoaQekfKernel(settings)
    samples = many_channels("snapshots", snapshots, model.elements, np.complex128)
    chunks = [
        kernel.run(samples[first : first + _CHUNK])
        for first in range(0, max(len(samples), 1), _CHUNK)
    ]
    return QekfResult(*map(np.concatenate, zip(*chunks, strict=True)))
