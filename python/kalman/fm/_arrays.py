# SPDX-License-Identifier: GPL-3.0-or-later
"""The FM kernel on whole arrays."""

from dataclasses import dataclass
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._arguments import one_channel, whole_if_possible
from ._settings import Options, native_settings


@dataclass(frozen=True, eq=False)
class Result:
    """One row per transmitter, in order of keying up. Column 0 is the first input sample.

    Attributes:
        frequency: The phase step per sample in Hz, carrier offset included; 0 while absent.
        variance: Of `frequency`, in Hz squared; `rate**2 / 12` while absent.
        iq: Each transmitter alone, rebuilt from its amplitude and phase.
        rate: Samples per second of those three.
        audio: After band-pass, de-emphasis and squelch.
        active: Where the squelch is open.
        audio_rate: Samples per second of those two.
    """

    frequency: NDArray[np.float32]
    variance: NDArray[np.float32]
    iq: NDArray[np.complex64]
    rate: float
    audio: NDArray[np.float32]
    active: NDArray[np.bool_]
    audio_rate: float


def separate(
    iq: ArrayLike,
    sample_rate: float,
    mode: str = "nfm",
    method: str = "smoother",
    **options: Unpack[Options],
) -> Result:
    """Recover two FM transmitters that share a channel. With only one, row 1 is silent.

    Args:
        iq: Complex samples at any level. NaN, infinity and runs of zeros count as missing.
        sample_rate: From the channel width to 20 MS/s.
        mode: "nfm" (2.5 kHz deviation), "nfm-wide" (5 kHz) or "wfm" (broadcast).
        method: "smoother", or the paper's "fake-are" or "ekf", which do not separate speech.
        **options: `offset_hz`, `remove_dc`, `deviation_hz`, `channel_width_hz`,
            `audio_band_hz`, `deemphasis_s`, `audio_rate`, `squelch_db`, `fast` and `gains`.

    Raises:
        ValueError: If an argument is out of range.
    """
    return _run(iq, native_settings(sample_rate, 2, mode, method, options))


def demodulate(
    iq: ArrayLike,
    sample_rate: float,
    mode: str = "nfm",
    method: str = "smoother",
    **options: Unpack[Options],
) -> Result:
    """Demodulate one FM transmitter, well below a discriminator's threshold.

    The arguments are those of `separate`. The result has one row.
    """
    return _run(iq, native_settings(sample_rate, 1, mode, method, options))


def _run(iq: ArrayLike, settings: _native.FmSettings) -> Result:
    plan = _native.FmPlan(settings)
    frequency, variance, rebuilt, audio, active = _native.fm_run(one_channel("iq", iq), settings)
    return Result(
        frequency=frequency,
        variance=variance,
        iq=rebuilt,
        rate=whole_if_possible(plan.rate_hz),
        audio=audio,
        active=active,
        audio_rate=whole_if_possible(plan.audio_rate_hz),
    )
