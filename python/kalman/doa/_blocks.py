# SPDX-License-Identifier: GPL-3.0-or-later
"""Keyword constructors for the C++ blocks."""

from typing import Unpack

from numpy.typing import ArrayLike

from .. import _native
from .._arguments import flag, whole_number
from . import _qekf, _settings
from ._array import Array


class doa_tracker(_native.DoaTracker):
    """One complex input per element; bearings, their sigmas and optionally signals out.

    There are `tracks` outputs of each kind, in that order; by default as many as `sources`,
    or else up to 2. An output with no track has bearing 0 and sigma 180. The other arguments
    are those of `kalman.doa.track`.
    """

    def __init__(
        self,
        array: Array,
        sample_rate: float,
        block: int = 64,
        sources: int | None = None,
        mode: str = "general",
        process_noise: float | None = None,
        *,
        tracks: int | None = None,
        signal_outputs: bool = False,
        **options: Unpack[_settings.Options],
    ) -> None:
        settings = _settings.native_settings(
            array, block, sources, mode, process_noise, sample_rate, options
        )
        if tracks is None:
            tracks = sources or min(2, array.elements - 1)
        super().__init__(
            settings, whole_number("tracks", tracks), flag("signal_outputs", signal_outputs)
        )


class doa_qekf(_native.DoaQekf):
    """One complex input per element; each source's state, then each one's sigma, out.

    The arguments are those of `kalman.doa.qekf`.
    """

    def __init__(
        self,
        model: Array | _qekf.SineLine,
        start: ArrayLike,
        covariance: ArrayLike,
        process_noise: ArrayLike,
        noise_power: float,
        kurtosis: _qekf.Kurtosis = -1.0,
        *,
        power: ArrayLike = 1.0,
    ) -> None:
        super().__init__(
            _qekf.native_settings(
                model, start, covariance, process_noise, noise_power, kurtosis, power
            )
        )
