# SPDX-License-Identifier: GPL-3.0-or-later
"""Complex noise and Jakes fading, for every family's simulation."""

import numpy as np
from numpy.typing import NDArray

Complexes = NDArray[np.complex128]

_RAYS = 32


def complex_noise(rng: np.random.Generator, *shape: int) -> Complexes:
    """Return circular Gaussian noise of unit power."""
    return np.asarray(rng.standard_normal((*shape, 2)).view(complex)[..., 0] / np.sqrt(2))


def jakes(
    rng: np.random.Generator, doppler: float, steps: int, count: int, *, stratified: bool = False
) -> Complexes:
    """Return (steps, count) independent gains of unit power; `doppler` is in cycles per step.

    With `stratified`, each ray comes from its own sector of the circle, so that a single draw
    has nearly the Doppler spread of the ensemble.
    """
    bearings = rng.random((count, 1, _RAYS))
    if stratified:
        bearings = (np.arange(_RAYS) + bearings) / _RAYS
    turn = 2j * np.pi * doppler * np.cos(2 * np.pi * bearings)
    # Two short tables of phasors multiply out to the long one.
    side = int(np.sqrt(steps)) + 1
    ramp = np.arange(side)[:, None]
    coarse = complex_noise(rng, count, 1, _RAYS) / np.sqrt(_RAYS) * np.exp(turn * side * ramp)
    gains: Complexes = coarse @ np.exp(turn * ramp).swapaxes(1, 2)
    return gains.reshape(count, -1)[:, :steps].T
