# SPDX-License-Identifier: GPL-3.0-or-later
"""How close received audio comes to what was spoken."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._native import FmPlan
from .signals import Real

_LONGEST_DELAY_S = 0.02
# Each way from the middle: enough to undo the slope of a receiver's audio filter.
_TONE_CONTROL_TAPS = 12


def _in_band(audio: NDArray[np.floating[Any]], rate: float, length: int, plan: FmPlan) -> Real:
    """Return the audio band alone, resampled to `length` samples over the same time."""
    spectrum = np.fft.rfft(audio)
    hz = np.fft.rfftfreq(len(audio), 1 / rate)
    spectrum[(hz < plan.audio_low_hz) | (hz > plan.audio_high_hz)] = 0
    return np.fft.irfft(spectrum, length)


def _aligned(heard: Real, spoken: Real, most_lag: int) -> Real:
    """Return `heard` moved by the fractional delay at which it best matches `spoken`."""
    spectrum = np.fft.rfft(heard)
    cross = spectrum * np.fft.rfft(spoken).conj()
    lags = np.arange(-most_lag, most_lag + 1)
    lag = float(lags[np.abs(np.fft.irfft(cross, len(heard))[lags]).argmax()])
    turn = 2j * np.pi * np.fft.rfftfreq(len(heard), 1.0)
    for _ in range(4):  # Newton's method on the correlation
        shifted = cross * np.exp(turn * lag)
        if curvature := (shifted * turn**2).real.sum():
            lag -= np.clip((shifted * turn).real.sum() / curvature, -0.5, 0.5)
    return np.fft.irfft(spectrum * np.exp(turn * lag), len(heard))


def snr_db(
    heard: NDArray[np.floating[Any]],
    heard_rate: float,
    spoken: Real,
    plan: FmPlan,
    span_s: tuple[float, float],
) -> float:
    """Return the wanted voice over all else in the audio band, for one best gain and delay.

    `spoken` is at the plan's input rate and lasts as long as `heard`. Only `span_s` is scored.
    """
    rate = plan.audio_rate_hz
    length = round(len(spoken) * rate / plan.input_rate_hz)
    span = slice(round(span_s[0] * rate), round(span_s[1] * rate))
    wanted = _in_band(spoken, plan.input_rate_hz, length, plan)
    received = _in_band(heard, heard_rate, length, plan)
    received = _aligned(received, wanted, round(_LONGEST_DELAY_S * rate))[span]
    voice = wanted[span] * (received @ wanted[span]) / (wanted[span] @ wanted[span])
    if not voice.any():
        return -np.inf
    return float(10 * np.log10(np.sum(voice**2) / np.sum((received - voice) ** 2)))


def equalized_snr_db(
    heard: NDArray[np.floating[Any]], spoken: Real, plan: FmPlan, scored: NDArray[np.bool_]
) -> float:
    """The same for the best short filter, so that no receiver loses by its tone alone.

    `heard` and `scored` are at the plan's audio rate, and `spoken` at its input rate.
    """
    rate = plan.audio_rate_hz
    # Both must last equally long, since half a sample of stretch limits a broadcast to 35 dB.
    ratio = Fraction(plan.input_rate_hz / rate).limit_denominator(1000)
    periods = min(len(spoken) // ratio.numerator, len(heard) // ratio.denominator)
    spoken = spoken[: periods * ratio.numerator]
    heard, scored = heard[: periods * ratio.denominator], scored[: periods * ratio.denominator]
    wanted = _in_band(spoken, plan.input_rate_hz, len(heard), plan)
    received = _in_band(heard, rate, len(heard), plan)
    received = _aligned(received, wanted, round(_LONGEST_DELAY_S * rate))[scored]
    lags = range(-_TONE_CONTROL_TAPS, _TONE_CONTROL_TAPS + 1)
    copies = np.array([np.roll(wanted, lag)[scored] for lag in lags])
    voice = np.linalg.lstsq(copies @ copies.T, copies @ received, rcond=1e-10)[0] @ copies
    if not voice.any():
        return -np.inf
    return float(10 * np.log10(np.sum(voice**2) / np.sum((received - voice) ** 2)))
