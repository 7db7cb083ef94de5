# SPDX-License-Identifier: GPL-3.0-or-later
"""Four Rayleigh paths for the sounder, still or fading."""

import numpy as np

from ...multipath import waveform
from ..channels import complex_noise
from ..impairments.catalogue.receiver import crystal
from .signals import Floats, Scene, rayleigh_gains, simulate

RATE = 2e6
REFERENCE = waveform()
PERIOD = len(REFERENCE)
DELAYS = 2 * np.array([3.3, 5.0, 9.65, 17.2])
POWERS = 10 ** (np.array([0, -3, -8, -15]) / 10)
POWERS /= POWERS.sum()
CLOCK_PPM = crystal.range.typical
CARRIER_HZ = 915e6 * CLOCK_PPM * 1e-6


def one_period(rng: np.random.Generator, snr_db: float, periods: int = 1) -> Scene:
    """Four Rayleigh paths that stand still."""
    gains = np.sqrt(POWERS) * complex_noise(rng, len(POWERS))
    return simulate(REFERENCE, DELAYS, np.tile(gains, (periods, 1)), snr_db, rng)


def fading(
    rng: np.random.Generator, snr_db: float = 30, doppler_cycles: float = 0.001, periods: int = 1500
) -> Scene:
    """The same paths fading, between radios at 915 MHz whose clocks differ."""
    gains = rayleigh_gains(POWERS, doppler_cycles, periods, rng)
    delays = DELAYS + rng.uniform(0, PERIOD)
    return simulate(REFERENCE, delays, gains, snr_db, rng, CARRIER_HZ * PERIOD / RATE, CLOCK_PPM)


def close_pair(rng: np.random.Generator, chips: float, snr_db: float = 30) -> Scene:
    """One period of two equal paths with random phases. Each has this SNR."""
    delays = rng.uniform(10, 400) + np.array([0, 2 * chips])
    return simulate(REFERENCE, delays, np.exp(2j * np.pi * rng.random((1, 2))), snr_db, rng)


def both_found(scene: Scene, delays: Floats) -> bool:
    """Whether each path has an estimate within a quarter of their spacing."""
    misses = np.abs(delays[:, None] - scene.delay[0]).min(axis=0, initial=np.inf)
    return bool(np.all(misses < np.ptp(scene.delay[0]) / 4))
