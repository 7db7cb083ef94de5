# SPDX-License-Identifier: GPL-3.0-or-later
"""Faults that only an array has. Snapshots are (n, elements), and positions in wavelengths."""

import numpy as np
from numpy.typing import ArrayLike

from ...doa import Array
from ..channels import Complexes, complex_noise
from .basics import Reals, amplitude, delayed, phasor, times_s

_SCATTERERS = 12


def reflection(
    snapshots: Complexes, array: Array, level_db: float, bearing_deg: float, phase_deg: float
) -> Complexes:
    """Add a coherent copy of one source, from another bearing."""
    gain = amplitude(level_db) * phasor(phase_deg / 360)
    return np.asarray(snapshots + gain * snapshots[:, :1] * array.steering(bearing_deg))


def scatter(
    snapshots: Complexes,
    array: Array,
    rate_hz: float,
    level_db: float,
    greatest_hz: float,
    rng: np.random.Generator,
) -> Complexes:
    """Add copies of one source from all round a moving array, each with its Doppler shift."""
    bearings_deg = rng.uniform(-180, 180, _SCATTERERS)
    shifts_hz = greatest_hz * np.cos(np.radians(bearings_deg))
    turns = np.outer(times_s(len(snapshots), rate_hz), shifts_hz) + rng.random(_SCATTERERS)
    field = phasor(turns) @ array.steering(bearings_deg) / np.sqrt(_SCATTERERS)
    return np.asarray(snapshots + amplitude(level_db) * snapshots[:, :1] * field)


def coupling(snapshots: Complexes, array: Array, nearest_db: float) -> Complexes:
    """Let each element hear the others, as spherical waves of `nearest_db` between the closest."""
    apart = np.linalg.norm(array.positions[:, None] - array.positions, axis=2)
    others = apart > 0
    leaks = np.eye(array.elements, dtype=complex)
    spreading = apart[others].min() / apart[others]
    leaks[others] = amplitude(nearest_db) * spreading * phasor(-apart[others])
    return np.asarray(snapshots @ leaks)


def channel_errors(
    snapshots: Complexes, gains_db: ArrayLike = 0, phases_deg: ArrayLike = 0
) -> Complexes:
    gains = 10 ** np.divide(gains_db, 20) * phasor(np.divide(phases_deg, 360))
    return np.asarray(snapshots * gains)


def channel_delays(snapshots: Complexes, delays_samples: Reals) -> Complexes:
    pairs = zip(snapshots.T, delays_samples, strict=True)
    return np.column_stack([delayed(channel, delay) for channel, delay in pairs])


def dead_channel(snapshots: Complexes, channel: int, loss_db: float) -> Complexes:
    gains_db = np.zeros(snapshots.shape[1])
    gains_db[channel] = -loss_db
    return channel_errors(snapshots, gains_db)


def noisy_channel(
    snapshots: Complexes, channel: int, rise_db: float, noise_rms: float, rng: np.random.Generator
) -> Complexes:
    """Raise one channel's noise, from `noise_rms`."""
    extra = np.zeros(snapshots.shape, complex)
    extra[:, channel] = complex_noise(rng, len(snapshots))
    return np.asarray(snapshots + noise_rms * np.sqrt(amplitude(rise_db) ** 2 - 1) * extra)


def shared_noise(
    snapshots: Complexes,
    channels: tuple[int, int],
    coherence: float,
    noise_rms: float,
    rng: np.random.Generator,
) -> Complexes:
    """Add the same noise to two channels, so that their noise of `noise_rms` gets a coherence."""
    extra = np.zeros(snapshots.shape, complex)
    extra[:, channels] = complex_noise(rng, len(snapshots), 1)
    return np.asarray(snapshots + noise_rms * np.sqrt(coherence / (1 - coherence)) * extra)
