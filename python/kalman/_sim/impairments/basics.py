# SPDX-License-Identifier: GPL-3.0-or-later
"""The few operations that impairments are made of. Filters are cyclic over the whole record."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..channels import Complexes

Reals = NDArray[np.float64]

LIGHT_M_PER_S = 299792458


def amplitude(level_db: float) -> float:
    return float(10 ** (level_db / 20))


def rms(samples: ArrayLike) -> float:
    return float(np.sqrt(np.mean(np.abs(samples) ** 2)))


def times_s(count: int, rate_hz: float) -> Reals:
    return np.arange(count) / rate_hz


def frequencies_hz(count: int, rate_hz: float) -> Reals:
    return np.asarray(np.fft.fftfreq(count, 1 / rate_hz), float)


def phasor(turns: ArrayLike) -> Complexes:
    return np.asarray(np.exp(2j * np.pi * np.asarray(turns)))


def filtered(samples: ArrayLike, response: ArrayLike) -> Complexes:
    """`response` holds the gain at each of the FFT's frequencies."""
    return np.fft.ifft(np.fft.fft(samples) * np.asarray(response))


def delayed(samples: Complexes | Reals, delay_samples: float) -> Complexes:
    return filtered(samples, phasor(-delay_samples * frequencies_hz(len(samples), 1)))


def frequency_offset(iq: Complexes, rate_hz: float, offset_hz: float) -> Complexes:
    return iq * phasor(offset_hz * times_s(len(iq), rate_hz))
