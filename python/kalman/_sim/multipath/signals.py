# SPDX-License-Identifier: GPL-3.0-or-later
"""A sounding waveform through simulated paths."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..channels import complex_noise, jakes
from ..impairments.basics import frequency_offset

Complexes = NDArray[np.complex128]
Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Scene:
    """Delays and gains are (periods, paths), at the middle of each period, as `sound` has them."""

    reference: Complexes
    iq: Complexes
    delay: Floats
    gain: Complexes
    noise_power: float
    carrier_cycles: float


def rayleigh_gains(
    powers: ArrayLike, doppler_cycles: float, periods: int, rng: np.random.Generator
) -> Complexes:
    """Return Jakes fading, given the greatest Doppler shift in cycles per period."""
    gains = jakes(rng, doppler_cycles, periods, np.size(powers), stratified=True)
    return np.asarray(gains * np.sqrt(powers))


def delay_ramps(length: int, delay: Floats) -> Complexes:
    return np.asarray(np.exp(-2j * np.pi * np.fft.fftfreq(length, 1) * delay[..., None]))


def spectra(reference: Complexes, delay: Floats, gain: Complexes) -> Complexes:
    """Return each period's spectrum for these paths, leaving out those that are NaN."""
    total = np.zeros((len(delay), len(reference)), complex)
    for place, size in zip(delay.T, gain.T, strict=True):
        rows = np.isfinite(place)
        total[rows] += size[rows, None] * delay_ramps(len(reference), place[rows])
    return np.asarray(total * np.fft.fft(reference))


def simulate(
    reference: ArrayLike,
    delay: ArrayLike,
    gain: ArrayLike,
    snr_db: float,
    rng: np.random.Generator,
    carrier_cycles: float = 0,
    clock_ppm: float = 0,
) -> Scene:
    """Send `reference` over paths whose gains are (periods, paths).

    The SNR is a period's energy over the noise per sample, for a gain of 1. Within a period,
    gains and delays change along straight lines.
    """
    sent = np.asarray(reference, complex)
    gains = np.asarray(gain, complex)
    length, periods = len(sent), len(gains)
    middles = np.arange(periods)[:, None] * length + (length - 1) / 2
    delays = np.asarray(delay) + middles * clock_ppm * 1e-6 + np.zeros(gains.shape)
    steady = spectra(sent, delays, gains)
    change = steady * np.fft.fftfreq(length, 1) * (-2j * np.pi * length * clock_ppm * 1e-6)
    if periods > 1:
        change += spectra(sent, delays, np.gradient(gains, axis=0))
    from_middle = (np.arange(length) - (length - 1) / 2) / length
    clean = np.fft.ifft(steady) + from_middle * np.fft.ifft(change)

    carrier = np.exp(2j * np.pi * carrier_cycles * middles / length)
    noise_power = float(np.sum(np.abs(sent) ** 2)) / 10 ** (snr_db / 10)
    iq = frequency_offset(clean.ravel(), length, carrier_cycles)
    iq += np.sqrt(noise_power) * complex_noise(rng, clean.size)
    return Scene(sent, iq, delays % length, gains * carrier, noise_power, carrier_cycles)
