# SPDX-License-Identifier: GPL-3.0-or-later
"""Least squares, as the baseline to compare with."""

import numpy as np

from .signals import Complexes, Floats, Scene, delay_ramps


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
