# SPDX-License-Identifier: GPL-3.0-or-later
"""Faults of the receiver's amplifiers, oscillator, mixer and filters."""

import numpy as np
from numpy.typing import ArrayLike

from ..channels import Complexes, complex_noise
from .basics import (
    amplitude,
    filtered,
    frequencies_hz,
    frequency_offset,
    phasor,
    rms,
    times_s,
)

# Leaves an error of -90 dB at the band's edge, half a sample from the grid.
_TAYLOR_TERMS = 10
# Below this, a receiver's 1/f noise counts as its DC offset.
_LOWEST_FLICKER_HZ = 10
# The anti-aliasing filter of each branch: Butterworth, with its corner in cycles per sample.
_BRANCH_ORDER = 5
_BRANCH_CORNER = 0.4


def compression(iq: Complexes, compression_point: float) -> Complexes:
    """Limit softly, losing 1 dB at this input amplitude. It makes intermodulation too."""
    squeeze = (10**0.1 - 1) * np.abs(iq / compression_point) ** 2
    return np.asarray(iq / np.sqrt(1 + squeeze))


def clock_error(iq: Complexes, ppm: float) -> Complexes:
    """Sample with a clock that is `ppm` fast. The record keeps its length, and wraps round."""
    places = np.arange(len(iq)) / (1 + ppm * 1e-6)
    nearest = np.rint(places).astype(int)
    fraction = places - nearest
    # A Taylor series about the nearest sample, with each derivative taken by FFT.
    spectrum, slope = np.fft.fft(iq), 2j * np.pi * frequencies_hz(len(iq), 1)
    resampled, weight = np.zeros(len(iq), complex), np.ones(len(iq))
    for order in range(1, _TAYLOR_TERMS + 1):
        resampled += weight * np.fft.ifft(spectrum).take(nearest, mode="wrap")
        spectrum *= slope
        weight *= fraction / order
    return resampled


def crystal_error(iq: Complexes, rate_hz: float, ppm: float, carrier_hz: float) -> Complexes:
    """One fast crystal tunes too high and samples too often."""
    return frequency_offset(clock_error(iq, ppm), rate_hz, -ppm * 1e-6 * carrier_hz)


def drift(iq: Complexes, rate_hz: float, hz_per_s: float) -> Complexes:
    return iq * phasor(hz_per_s * times_s(len(iq), rate_hz) ** 2 / 2)


def settling(iq: Complexes, rate_hz: float, first_hz: float, decay_s: float) -> Complexes:
    """Start `first_hz` off, as a synthesiser does that has just been tuned."""
    return iq * phasor(-first_hz * decay_s * np.exp(-times_s(len(iq), rate_hz) / decay_s))


def phase_noise(
    iq: Complexes, rate_hz: float, rms_deg: float, loop_hz: float, rng: np.random.Generator
) -> Complexes:
    """A synthesiser's: flat within its loop's bandwidth, and falling 20 dB a decade beyond."""
    loop = 1 / (1 + 1j * frequencies_hz(len(iq), rate_hz) / loop_hz)
    jitter = filtered(complex_noise(rng, len(iq)), loop).real
    return iq * phasor(jitter / rms(jitter) * rms_deg / 360)


def spur(
    iq: Complexes, rate_hz: float, level_db: float, offset_hz: float, phase_deg: float
) -> Complexes:
    """Add a bare carrier. 0 dB is a power of 1."""
    turns = offset_hz * times_s(len(iq), rate_hz) + phase_deg / 360
    return iq + amplitude(level_db) * phasor(turns)


def filter_ripple(
    iq: Complexes, rate_hz: float, peak_to_peak_db: float, period_hz: float, phase_deg: float
) -> Complexes:
    """Make the gain in dB a cosine of frequency."""
    ripple = phasor(frequencies_hz(len(iq), rate_hz) / period_hz + phase_deg / 360).real
    return filtered(iq, 10 ** (peak_to_peak_db / 2 * ripple / 20))


def gain_steps(iq: Complexes, step_db: float, at_samples: ArrayLike) -> Complexes:
    """Switch the gain down and up again in turn, as an AGC does."""
    steps_so_far = np.searchsorted(np.sort(at_samples), np.arange(len(iq)), side="right")
    return np.asarray(iq * np.where(steps_so_far % 2 == 1, amplitude(-step_db), 1))


def iq_imbalance(iq: ArrayLike, gain_db: ArrayLike, phase_deg: ArrayLike) -> Complexes:
    """Give I = Re(s) and Q = gain Im(s exp(-j phase))."""
    turned = np.multiply(iq, np.exp(-1j * np.radians(phase_deg)))
    return np.asarray(np.real(iq) + 1j * 10 ** np.divide(gain_db, 20) * turned.imag)


def _q_over_i(iq: Complexes, log_ratio: Complexes) -> Complexes:
    """Give each branch half of this difference, so that the signal itself hardly changes."""
    half = np.exp(log_ratio / 2)
    return np.asarray(filtered(iq.real, 1 / half).real + 1j * filtered(iq.imag, half).real)


def iq_skew(iq: Complexes, delay_samples: float) -> Complexes:
    """Delay Q behind I, which makes an image that grows with frequency."""
    return _q_over_i(iq, -2j * np.pi * delay_samples * frequencies_hz(len(iq), 1))


def iq_filter_mismatch(iq: Complexes, wider_share: float) -> Complexes:
    """Give Q a wider low-pass than I. Only the difference is applied."""
    poles = phasor((np.arange(_BRANCH_ORDER) + 0.5) / (2 * _BRANCH_ORDER) + 0.25)
    s = 1j * frequencies_hz(len(iq), 1) / _BRANCH_CORNER
    ratios = [(s - pole) / (s / (1 + wider_share) - pole) for pole in poles]
    return _q_over_i(iq, np.log(ratios).sum(axis=0))


def flicker_noise(
    iq: Complexes, rate_hz: float, corner_hz: float, noise_rms: float, rng: np.random.Generator
) -> Complexes:
    """Add 1/f noise, which at `corner_hz` is as dense as white noise of `noise_rms`."""
    from_centre_hz = np.maximum(np.abs(frequencies_hz(len(iq), rate_hz)), _LOWEST_FLICKER_HZ)
    shape = noise_rms * np.sqrt(corner_hz / from_centre_hz)
    return iq + filtered(complex_noise(rng, len(iq)), shape)


def dc_offset(iq: Complexes, offset: complex) -> Complexes:
    return iq + offset
