# SPDX-License-Identifier: GPL-3.0-or-later
"""Faults of the sender."""

import numpy as np

from ..channels import Complexes
from .basics import times_s


def keying(iq: Complexes, off_share: float, overs: int) -> Complexes:
    """Cut the record into `overs` equal parts, each silent for its first `off_share`."""
    into_part = np.arange(len(iq)) * overs % len(iq) / len(iq)
    return iq * (into_part >= off_share)


def supply_ripple(iq: Complexes, rate_hz: float, depth: float, ripple_hz: float) -> Complexes:
    """Modulate the amplitude, as mains hum or an alternator does through the power supply."""
    return np.asarray(iq * (1 + depth * np.sin(2 * np.pi * ripple_hz * times_s(len(iq), rate_hz))))


def over_deviation(iq: Complexes, factor: float) -> Complexes:
    """Widen an FM signal's swing about its own carrier."""
    steps_rad = np.angle(iq[1:] * iq[:-1].conj())
    swing_rad = np.r_[0, np.cumsum(steps_rad - steps_rad.mean())]
    return np.asarray(iq * np.exp(1j * (factor - 1) * swing_rad))
