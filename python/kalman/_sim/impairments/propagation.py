# SPDX-License-Identifier: GPL-3.0-or-later
"""What happens between the antennas, and what else is on the air."""

import numpy as np

from ..channels import Complexes, complex_noise, jakes
from .basics import (
    LIGHT_M_PER_S,
    amplitude,
    delayed,
    filtered,
    frequencies_hz,
    frequency_offset,
    phasor,
    rms,
    times_s,
)

# Paths half an RMS delay spread apart, down to 24 dB below the first.
_DENSE_PATHS = 12
# A busy FM transmitter's RMS deviation and highest tone, over its channel's width: 1.25 kHz and
# 2.5 kHz in 12.5 kHz. Both together keep 99 % of its power within the channel.
_NEIGHBOUR_DEVIATION = 0.1
_NEIGHBOUR_AUDIO = 0.2


def doppler_hz(speed_m_per_s: float, carrier_hz: float) -> float:
    return carrier_hz * speed_m_per_s / LIGHT_M_PER_S


def path_loss(iq: Complexes, loss_db: float) -> Complexes:
    return iq * amplitude(-loss_db)


def doppler_pass(
    iq: Complexes, rate_hz: float, greatest_hz: float, turning_s: float, nearest_at_s: float
) -> Complexes:
    """Shift as a source does that goes by in a straight line.

    `turning_s` is its least distance over its speed.
    """
    distance_s = np.hypot(times_s(len(iq), rate_hz) - nearest_at_s, turning_s)
    return iq * phasor(-greatest_hz * distance_s)


def fading(
    iq: Complexes, rate_hz: float, greatest_hz: float, rng: np.random.Generator
) -> Complexes:
    """Flat Rayleigh fading, with a mean power gain of 1."""
    return iq * jakes(rng, greatest_hz / rate_hz, len(iq), 1, stratified=True)[:, 0]


def echo(
    iq: Complexes, rate_hz: float, level_db: float, delay_s: float, phase_deg: float
) -> Complexes:
    return iq + amplitude(level_db) * phasor(phase_deg / 360) * delayed(iq, delay_s * rate_hz)


def dense_multipath(
    iq: Complexes, rate_hz: float, spread_s: float, greatest_hz: float, rng: np.random.Generator
) -> Complexes:
    """Many fading paths with an exponential profile of RMS `spread_s`, and a mean power of 1."""
    places = np.arange(_DENSE_PATHS)
    powers = np.exp(-places / 2)
    powers /= powers.sum()
    delays_s = places * spread_s / np.sqrt(powers @ places**2 - (powers @ places) ** 2)
    received = np.zeros(len(iq), complex)
    for delay_s, power in zip(delays_s, powers, strict=True):
        path = delayed(iq, delay_s * rate_hz)
        received += np.sqrt(power) * fading(path, rate_hz, greatest_hz, rng)
    return received


def neighbour(
    iq: Complexes,
    rate_hz: float,
    level_db: float,
    offset_hz: float,
    width_hz: float,
    rng: np.random.Generator,
) -> Complexes:
    """Add an FM transmitter that fills a channel of `width_hz`. 0 dB is a power of 1."""
    in_audio = np.abs(frequencies_hz(len(iq), rate_hz)) < _NEIGHBOUR_AUDIO * width_hz
    message = filtered(complex_noise(rng, len(iq)), in_audio).real
    deviation_hz = message * _NEIGHBOUR_DEVIATION * width_hz / rms(message)
    other = phasor(np.cumsum(deviation_hz) / rate_hz)
    return iq + amplitude(level_db) * frequency_offset(other, rate_hz, offset_hz)


def clicks(
    iq: Complexes,
    rate_hz: float,
    peak_db: float,
    per_s: float,
    width_hz: float,
    rng: np.random.Generator,
) -> Complexes:
    """Add impulses at random times. `peak_db` is their height behind a filter of `width_hz`."""
    count = round(per_s * len(iq) / rate_hz)
    impulses = np.zeros(len(iq), complex)
    impulses[rng.choice(len(iq), count, replace=False)] = phasor(rng.random(count))
    return np.asarray(iq + amplitude(peak_db) * rate_hz / width_hz * impulses)
