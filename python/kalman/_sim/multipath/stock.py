# SPDX-License-Identifier: GPL-3.0-or-later
"""Least squares, as the baseline to compare with."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .signals import Complexes, Floats, Scene, delay_ramps

# Outside the waveform's band, a fit would hold nothing but noise.
_LEAST_EXCITED = 0.01


def least_squares(scene: Scene, delay: Floats) -> Complexes:
    """Return the spectra that best fit each period, told the carrier and these delays."""
    length = len(scene.reference)
    from_middle = (np.arange(length) - (length - 1) / 2) / length
    untuned = np.exp(-2j * np.pi * scene.carrier_cycles * from_middle)
    received = np.fft.fft(scene.iq.reshape(-1, length) * untuned)
    fitted = np.empty_like(received)
    spectrum = np.fft.fft(scene.reference)
    for period, places in enumerate(delay):
        columns = (spectrum * delay_ramps(length, places)).T
        fitted[period] = columns @ np.linalg.lstsq(columns, received[period], rcond=1e-3)[0]
    return fitted


def least_squares_taps(
    reference: ArrayLike, received: Complexes, first_taps: NDArray[np.int64], taps: int
) -> Complexes:
    """Return the spectra that best fit these, from a window of whole delays in each period."""
    spectrum = np.fft.fft(reference)
    shifts = spectrum * delay_ramps(len(spectrum), np.arange(taps, dtype=float))
    basis, strengths, _ = np.linalg.svd(shifts.T, full_matrices=False)
    basis = basis[:, strengths > _LEAST_EXCITED * strengths[0]]
    window = delay_ramps(len(spectrum), first_taps.astype(float))
    return np.asarray((received * window.conj()) @ basis.conj() @ basis.T * window)
