# SPDX-License-Identifier: GPL-3.0-or-later
"""How much of an image a receiver leaves."""

import numpy as np
from numpy.typing import ArrayLike

from .signals import Iq

# Under a Hann window, this many bins hold one independent product.
_HANN_NOISE_BINS = 35 / 18
# Noise alone exceeds this many times its mean once in a thousand.
_PROOF = 7


def image_rejection_db(output: ArrayLike, clean: Iq) -> float:
    """Return the gain of `clean` in `output` over that of its conjugate, in the second half."""
    half = slice(len(clean) // 2, None)
    basis = np.column_stack([clean[half], clean[half].conj()])
    direct, image = np.linalg.lstsq(basis, np.asarray(output)[half], rcond=None)[0]
    return float(20 * np.log10(abs(direct) / max(abs(image), 1e-12 * abs(direct))))


def band_image(output: Iq, clean: Iq, centre: float, width: float) -> float:
    """Return the power of one band's image over the band's own, as far as it can be proved.

    Only what follows `clean` by more than chance counts. Frequencies are in cycles per sample.
    """
    window = np.hanning(len(clean))
    bins = np.flatnonzero(np.abs(np.fft.fftfreq(len(clean), 1) - centre) <= width / 2)
    sent, received = np.fft.fft(clean * window)[bins], np.fft.fft(output * window)
    mirror = received[-bins].conj()
    direct = abs(np.vdot(sent, received[bins])) ** 2
    by_chance = np.sum(np.abs(sent * mirror) ** 2) * _HANN_NOISE_BINS
    return float(max(abs(np.vdot(sent, mirror)) ** 2 - _PROOF * by_chance, 0) / direct)
