# SPDX-License-Identifier: GPL-3.0-or-later
"""Faults of the converter, and of the way from there to the computer."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ..channels import Complexes

# Of a signed byte, each way from zero.
BYTE_STEPS = 128


def clipping(iq: Complexes, full_scale: float) -> Complexes:
    """Hold I and Q each within the rails."""
    i, q = np.clip([iq.real, iq.imag], -full_scale, full_scale)
    return np.asarray(i + 1j * q)


def eight_bits(iq: Complexes, full_scale: float = 1) -> Complexes:
    """Round I and Q each to one of the 256 levels of a signed byte."""
    step = full_scale / BYTE_STEPS
    i, q = np.clip(np.rint(np.array([iq.real, iq.imag]) / step), -BYTE_STEPS, BYTE_STEPS - 1)
    return np.asarray(step * (i + 1j * q))


def as_cu8(iq: Complexes) -> NDArray[np.uint8]:
    """Return an RTL-SDR's bytes, whose zero lies midway between 127 and 128."""
    half_step = (1 + 1j) / (2 * BYTE_STEPS)
    return np.asarray(BYTE_STEPS * (1 + eight_bits(iq - half_step).view(float)), np.uint8)


def iq_slip(iq: Complexes, samples: int) -> Complexes:
    """Pair each I with an earlier Q, as some sound cards do."""
    return np.asarray(iq.real + 1j * np.roll(iq.imag, samples))


def lost_samples(iq: Complexes, count: int, at_samples: Iterable[int]) -> Complexes:
    """Drop `count` samples at each place, leaving no mark."""
    kept = np.ones(len(iq), bool)
    for first in at_samples:
        kept[first : first + count] = False
    return np.asarray(iq[kept])
