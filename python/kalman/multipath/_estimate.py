# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's estimator on whole arrays."""

from dataclasses import dataclass
from typing import TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._arguments import (
    any_array,
    number,
    one_channel_as,
    optional_number,
    refuse_unknown,
    whole_number,
)

# Short enough for Ctrl-C to be heard.
_CHUNK = 1 << 14


class Options(TypedDict, total=False):
    """Keyword settings that the function and the block share."""

    carrier_hz: float | None
    sample_rate: float
    period: int | None
    phase: str


@dataclass(frozen=True, eq=False)
class PathEstimates:
    """One value per path, or a row of them per report. Angles are in radians.

    Attributes:
        gain, envelope, phase: Conditional means, given the samples so far.
        gain_variance, envelope_variance, phase_variance: Their mean-square errors.
        log_likelihood_ratio: Natural, of the model with this path against that without it.
        total_log_likelihood_ratio: Of all the paths against noise alone.
    """

    gain: NDArray[np.complex128]
    gain_variance: NDArray[np.float64]
    envelope: NDArray[np.float64]
    envelope_variance: NDArray[np.float64]
    phase: NDArray[np.float64]
    phase_variance: NDArray[np.float64]
    log_likelihood_ratio: NDArray[np.float64]
    total_log_likelihood_ratio: NDArray[np.float64]


def _per_path(name: str, values: ArrayLike) -> list[float]:
    array = np.atleast_1d(any_array(name, values))
    if array.ndim != 1 or array.dtype.kind not in "iuf":
        raise ValueError(f"{name} is {values!r}, but must be a real number for each path")
    return [float(value) for value in array]


def native_settings(
    waveform: ArrayLike,
    delays: ArrayLike,
    path_power: ArrayLike,
    noise_power: float,
    report: str,
    options: Options,
) -> _native.MultipathEstimatorSettings:
    """Gather settings for the kernel, which checks their ranges."""
    refuse_unknown(options, Options.__annotations__)
    places, powers = _per_path("delays", delays), _per_path("path_power", path_power)
    period = options.get("period")
    return _native.MultipathEstimatorSettings(
        one_channel_as("waveform", waveform, np.complex128),
        places,
        powers * len(places) if np.ndim(path_power) == 0 else powers,
        number("noise_power", noise_power),
        optional_number("carrier_hz", options.get("carrier_hz")),
        number("sample_rate", options.get("sample_rate", 1)),
        None if period is None else whole_number("period", period),
        str(report),
        str(options.get("phase", "circular")),
    )


def estimate(
    samples: ArrayLike,
    waveform: ArrayLike,
    delays: ArrayLike,
    path_power: ArrayLike,
    noise_power: float,
    *,
    report: str | None = None,
    **options: Unpack[Options],
) -> PathEstimates:
    """Estimate the envelope and phase of Rayleigh paths at known delays.

    Args:
        samples: Complex baseband, or real if `carrier_hz` is given. NaN counts as missing.
        waveform: What was sent, starting at the first sample. It is zero outside its length.
        delays: In samples, for 1 to 16 paths. A fraction interpolates the waveform.
        path_power: E|gain|^2, for each path or for all alike.
        noise_power: Per sample.
        report: None for the estimates after the last sample, or "sample" or "period" for a row
            after each.
        **options: `carrier_hz` and `sample_rate` (for real passband samples), `period` (the
            waveform is sent again after so many samples, and each time the filter starts
            afresh) and `phase` ("circular", or "paper" for the mean on [0, 2 pi)).

    Raises:
        ValueError: If an argument is out of range.
    """
    each = report is not None
    settings = native_settings(
        waveform, delays, path_power, noise_power, str(report) if each else "sample", options
    )
    kernel = _native.MultipathEstimatorKernel(settings)
    values = one_channel_as("samples", samples, np.complex128)
    if options.get("carrier_hz") is not None and np.any(np.abs(values.imag) > 0):
        raise ValueError("samples are complex, but must be real when carrier_hz is given")
    chunks = [
        kernel.run(values[first : first + _CHUNK], first, each, first + _CHUNK >= len(values))
        for first in range(0, max(len(values), 1), _CHUNK)
    ]
    rows, totals = map(np.concatenate, zip(*chunks, strict=True))
    shape = (len(totals), np.size(delays)) if each else (np.size(delays),)
    real, imaginary, *others = rows.T.reshape(8, *shape)
    return PathEstimates(real + 1j * imaginary, *others, totals.reshape(shape[:-1]))  # type: ignore[call-arg]
