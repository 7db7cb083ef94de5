# SPDX-License-Identifier: GPL-3.0-or-later
"""One or two FM transmitters out of one channel."""

from .._sim.fm.signals import simulate_talker
from ._arrays import Result, demodulate, separate
from ._popov import PopovResult, popov_test
from ._settings import ObserverGains

__all__ = [
    "ObserverGains",
    "PopovResult",
    "Result",
    "demodulate",
    "popov_test",
    "separate",
    "simulate_talker",
]
