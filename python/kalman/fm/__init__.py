# SPDX-License-Identifier: GPL-3.0-or-later
"""One or two FM transmitters out of one channel, or out of each of many."""

from .._sim.fm.signals import simulate_talker
from ._arrays import demodulate, separate
from ._monitor.events import Event
from ._monitor.monitor import Monitor
from ._popov import PopovResult, popov_test
from ._result import Report, Result
from ._settings import ObserverGains
from ._stream import Stream

__all__ = [
    "Event",
    "Monitor",
    "ObserverGains",
    "PopovResult",
    "Report",
    "Result",
    "Stream",
    "demodulate",
    "popov_test",
    "separate",
    "simulate_talker",
]
