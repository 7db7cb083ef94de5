# SPDX-License-Identifier: GPL-3.0-or-later
"""How much of an image a receiver leaves."""

import numpy as np
from numpy.typing import ArrayLike

from .signals import Iq


def image_rejection_db(output: ArrayLike, clean: Iq) -> float:
    """Return the gain of `clean` in `output` over that of its conjugate, in the second half."""
    half = slice(len(clean) // 2, None)
    basis = np.column_stack([clean[half], clean[half].conj()])
    direct, image = np.linalg.lstsq(basis, np.asarray(output)[half], rcond=None)[0]
    return float(20 * np.log10(abs(direct) / max(abs(image), 1e-12 * abs(direct))))
