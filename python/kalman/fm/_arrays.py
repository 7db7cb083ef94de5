# SPDX-License-Identifier: GPL-3.0-or-later
"""The FM kernel on whole arrays."""

from typing import Unpack

from numpy.typing import ArrayLike

from .. import _native
from .._arguments import one_channel
from ._result import Result, next_result
from ._settings import Options, native_settings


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
        mode: "nfm" (2.5 kHz deviation), "nfm-wide" (5 kHz), "wfm" (broadcast) or "data".
        method: "smoother", or the paper's "fake-are" or "ekf", which do not separate speech.
        **options: `offset_hz`, `remove_dc`, `deviation_hz`, `channel_width_hz`,
            `audio_band_hz`, `deemphasis_s`, `audio_rate`, `squelch_db`, `fast`, `gains`,
            `afc_hz`, `tone` (passes only a voice with this CTCSS tone or DCS code, such as
            88.5 or "D023N") and `stereo` (with "wfm", fills the result's `side`).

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
    kernel = _native.FmStream(settings, estimates=True, reports=False)
    return next_result(kernel, one_channel("iq", iq), last=True)
