# SPDX-License-Identifier: GPL-3.0-or-later
"""How far a sounding is from the simulated channel."""

import numpy as np

from ...multipath import Sounding
from .signals import Complexes, Scene, spectra


def energies(scene: Scene, estimate: Complexes, first: int = 0) -> tuple[float, float]:
    """Return the energy of the error in these spectra, and that of the noise-free periods."""
    truth = spectra(scene.reference, scene.delay, scene.gain)[first:]
    return float(np.sum(np.abs(estimate[first:] - truth) ** 2)), float(np.sum(np.abs(truth) ** 2))


def nmse_db(scene: Scene, sounding: Sounding, first: int = 0) -> float:
    """Of the noise-free periods as the sounding's paths rebuild them, from `first` on."""
    error, energy = energies(scene, spectra(scene.reference, sounding.delay, sounding.gain), first)
    return float(10 * np.log10(error / energy))
