# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings that the array functions, the blocks and the command share."""

from dataclasses import dataclass, fields
from typing import TypedDict

from .. import _native
from .._arguments import flag, number, optional_number, refuse_unknown

MODES = ("nfm", "nfm-wide", "wfm", "data")
METHODS = ("smoother", "fake-are", "ekf")

_USUAL = _native.FmGains()


@dataclass(frozen=True, kw_only=True)
class ObserverGains:
    """Tuning of the methods "fake-are" and "ekf", in radians and working-rate samples.

    Attributes:
        frequency_decay: The paper's mu: how much of the frequency a sample keeps.
        amplitude: The observer's Sigma_a, with the stronger carrier's amplitude as 1.
            None is 1e-5 for one signal and 0.01 for two.
        frequency: The observer's Sigma_wp.
        phase: The observer's Sigma_p.
        offset: The observer's covariance of carrier offset and phase.
        process_noise: The variance that drives the EKF's frequency.
        censor_rad: If set, the observer's gain is capped wherever the Popov test does not
            prove it stable up to this phase error.
    """

    frequency_decay: float = _USUAL.frequency_decay
    amplitude: float | None = None
    frequency: float = _USUAL.frequency
    phase: float = _USUAL.phase
    offset: float = _USUAL.offset
    process_noise: float = _USUAL.process_noise
    censor_rad: float | None = None


class ChannelOptions(TypedDict, total=False):
    """Keyword settings that suit any channel. None follows the mode."""

    remove_dc: bool | None
    deviation_hz: float | None
    channel_width_hz: float | None
    audio_band_hz: tuple[float, float] | None
    deemphasis_s: float | None
    audio_rate: float | None
    squelch_db: float
    fast: bool
    gains: ObserverGains | None
    afc_hz: float
    tone: str | float | None
    stereo: bool


class _Tuning(TypedDict, total=False):
    offset_hz: float


class Options(_Tuning, ChannelOptions):
    """Keyword settings of one channel."""


def native_gains(gains: ObserverGains | None) -> _native.FmGains:
    result = _native.FmGains()
    if gains is None:
        return result
    if not isinstance(gains, ObserverGains):
        raise ValueError(f"gains is {gains!r}, but must be a kalman.fm.ObserverGains")
    for field in fields(gains):
        convert = optional_number if field.default is None else number
        setattr(result, field.name, convert(f"gains.{field.name}", getattr(gains, field.name)))
    return result


def _band(band_hz: tuple[float, float] | None) -> tuple[float, float] | None:
    if band_hz is None:
        return None
    try:
        low_hz, high_hz = band_hz
        return float(low_hz), float(high_hz)
    except (TypeError, ValueError):
        raise ValueError(
            f"audio_band_hz is {band_hz!r}, but must be two frequencies, such as (300, 3000)"
        ) from None


def _tone(tone: str | float | None) -> str:
    if tone is None:
        return ""
    return tone.strip() if isinstance(tone, str) else f"{number('tone', tone):g}"


def native_settings(
    sample_rate: float, transmitters: int, mode: str, method: str, options: Options
) -> _native.FmSettings:
    """Gather settings for the kernel, which checks their ranges."""
    refuse_unknown(options, Options.__annotations__)
    if transmitters not in (1, 2):
        raise ValueError(f"transmitters is {transmitters!r}, but must be 1 or 2")
    settings = _native.FmSettings()
    settings.sample_rate = number("sample_rate", sample_rate)
    settings.transmitters = int(transmitters)
    settings.mode = str(mode)
    settings.method = str(method)
    settings.offset_hz = number("offset_hz", options.get("offset_hz", settings.offset_hz))
    settings.squelch_db = number("squelch_db", options.get("squelch_db", settings.squelch_db))
    if (remove_dc := options.get("remove_dc")) is not None:
        settings.remove_dc = flag("remove_dc", remove_dc)
    settings.afc_hz = number("afc_hz", options.get("afc_hz", 0))
    settings.tone = _tone(options.get("tone"))
    settings.stereo = flag("stereo", options.get("stereo", False))
    settings.fast = flag("fast", options.get("fast", False))
    settings.deviation_hz = optional_number("deviation_hz", options.get("deviation_hz"))
    settings.channel_width_hz = optional_number("channel_width_hz", options.get("channel_width_hz"))
    settings.deemphasis_s = optional_number("deemphasis_s", options.get("deemphasis_s"))
    settings.audio_rate = optional_number("audio_rate", options.get("audio_rate"))
    settings.audio_band_hz = _band(options.get("audio_band_hz"))
    settings.gains = native_gains(options.get("gains"))
    return settings


def plan_for(sample_rate: float, mode: str) -> _native.FmPlan:
    """Return a mode's deviation, bands and rates."""
    return _native.FmPlan(native_settings(sample_rate, 2, mode, "smoother", {}))
