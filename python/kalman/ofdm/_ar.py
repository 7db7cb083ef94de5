# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's per-carrier estimators on whole arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._arguments import complex_array, number, optional_number, whole_number
from ._plan import Constellation, points

METHODS = ("known", "hoyw", "ekf", "soekf", "ukf", "qkf", "ckf")
_CHUNK = 256


@dataclass(frozen=True, eq=False)
class ArResult:
    """The first four have the shape of `received`.

    Attributes:
        prediction: Of the channel. Row t uses the rows before t.
        estimate: Of the channel. Row t uses row t too.
        variance: Of `estimate`.
        symbols: As given or decided, and 0 where neither.
        coefficients: (carriers, order), at the end, with the sign of `estimate_ar`'s argument.
        process_noise: As given, or as found at the end.
    """

    prediction: NDArray[np.complex128]
    estimate: NDArray[np.complex128]
    variance: NDArray[np.float64]
    symbols: NDArray[np.complex128]
    coefficients: NDArray[np.float64]
    process_noise: float


def jakes_coefficients(doppler: float, order: int) -> NDArray[np.float64]:
    """Return the `coefficients` of Jakes fading, for the method "known".

    `doppler` is the greatest Doppler shift times the symbol period.
    """
    from scipy import linalg, special  # noqa: PLC0415

    if not 0 <= number("doppler", doppler) <= 0.5:
        raise ValueError(f"doppler is {doppler}, but must be from 0 to 0.5")
    if not 1 <= whole_number("order", order) <= 10:
        raise ValueError(f"order is {order}, but must be from 1 to 10")
    lags = special.j0(2 * np.pi * float(doppler) * np.arange(int(order) + 1))
    # A band-limited process is perfectly predictable, which makes the equations singular.
    lags[0] *= 1 + 1e-6
    return np.asarray(-linalg.solve_toeplitz(lags[:-1], lags[1:]))


def native_settings(
    carriers: int,
    order: int,
    noise_power: float,
    method: str,
    coefficients: ArrayLike | None,
    process_noise: float | None,
    constellation: Constellation,
    training: int | None,
) -> _native.OfdmArSettings:
    """Gather settings for the kernel, which checks their ranges."""
    model = complex_array("coefficients", [] if coefficients is None else coefficients, np.cdouble)
    if model.ndim > 1 or np.any(abs(model.imag) > 1e-9 * abs(model).sum()):
        raise ValueError(f"coefficients is {coefficients!r}, but must be one list of real numbers")
    return _native.OfdmArSettings(
        whole_number("carriers", carriers),
        whole_number("order", order),
        number("noise_power", noise_power),
        str(method),
        model.real.reshape(-1).tolist(),
        optional_number("process_noise", process_noise),
        [] if constellation is None else points(constellation).tolist(),
        None if training is None else whole_number("training", training),
    )


def estimate_ar(
    received: ArrayLike,
    symbols: ArrayLike,
    order: int,
    noise_power: float,
    method: str = "ekf",
    coefficients: ArrayLike | None = None,
    process_noise: float | None = None,
    *,
    constellation: Constellation = None,
    training: int | None = None,
) -> ArResult:
    """Estimate each carrier's channel as an AR process. For radios, use `equalize`.

    The model is received = h * symbols + noise, with h[t] = -sum(a[i] * h[t - 1 - i]) + u[t].

    Args:
        received: (time, carriers), or (time,) for one. What is not finite is missing.
        symbols: As sent, in the same shape; 0 marks an unused carrier. With a constellation,
            NaN is decided, and so are the rows past its end.
        order: Of the model, 1 to 10.
        noise_power: Per carrier.
        method: "known" trusts `coefficients`. "hoyw" fits them by high-order Yule-Walker.
            "ekf", "soekf", "ukf", "qkf" and "ckf" estimate them along with the channel.
        coefficients: The real a, without a leading 1. The methods that find it start here.
        process_noise: The power of u. None finds it.
        constellation: To decide symbols from: an object, its points, or a name such as "qpsk".
        training: How many rows of `symbols` to trust. The rest are decided.

    Raises:
        ValueError: If an argument is out of range.
    """
    cells = complex_array("received", received, np.complex128)
    sent = complex_array("symbols", symbols, np.complex128)
    if cells.ndim not in (1, 2):
        raise ValueError(f"received has shape {cells.shape}, but must be (time, carriers)")
    shape, carriers = cells.shape, cells.shape[1] if cells.ndim == 2 else 1
    kernel = _native.OfdmArKernel(
        native_settings(
            carriers,
            order,
            noise_power,
            method,
            coefficients,
            process_noise,
            constellation,
            training,
        )
    )
    if constellation is not None and sent.ndim == cells.ndim and len(sent) < len(cells):
        sent = np.concatenate([sent, np.full((len(cells) - len(sent), *sent.shape[1:]), np.nan)])
    if sent.shape != shape:
        raise ValueError(
            f"symbols has shape {sent.shape}, but must have that of received, {shape}; "
            "with a constellation it may have fewer rows"
        )
    cells, sent = cells.reshape(-1, carriers), sent.reshape(-1, carriers)
    chunks = [
        kernel.run(cells[first : first + _CHUNK], sent[first : first + _CHUNK])
        for first in range(0, max(len(cells), 1), _CHUNK)
    ]
    prediction, estimate, variance, used = (
        np.concatenate(stream).reshape(shape) for stream in zip(*chunks, strict=True)
    )
    model = np.reshape(kernel.coefficients(), (carriers, -1))
    return ArResult(prediction, estimate, variance, used, model, kernel.process_noise())
