# SPDX-License-Identifier: GPL-3.0-or-later
"""Who transmitted when on one channel, by the rules of the monitor's log."""

from collections.abc import Sequence

import numpy as np

from .. import _native
from .._thinned import Thinned
from ._monitor.activity import Activity
from ._monitor.channel import Step
from ._monitor.events import ChannelEvents, Event, Outbox
from ._monitor.places import place_hz
from ._result import Report

#: The sound of each output.
FILES = ("1.wav", "2.wav")
_MOST_POINTS = 4096


class Timeline:
    """Follows the reports of a receiver with these settings.

    Attributes:
        powers: The columns "time_s", and "power_db" by output.
        carrier_s: For how long there was any carrier, even one too brief for an event.
    """

    def __init__(self, settings: _native.FmSettings, center_hz: float | None) -> None:
        self.duration_s = self.carrier_s = 0.0
        self.powers = Thinned(_MOST_POINTS)
        self._outbox = Outbox(take_audio=lambda *_: None)
        offset_hz = settings.offset_hz
        listener = ChannelEvents(
            self._outbox, offset_hz, place_hz(offset_hz, center_hz), "", files=FILES
        )
        self._activity = Activity(listener, settings)
        self._no_sound = np.empty((settings.transmitters, 0), np.float32)
        self._count = 0

    @property
    def events(self) -> list[Event]:
        """Those that have ended."""
        return self._outbox.events

    @property
    def transmissions(self) -> list[Event]:
        """In order of keying up."""
        heard = (each for each in self.events if each.event == "transmission")
        return sorted(heard, key=lambda each: (each.start_s, each.file))

    @property
    def doubled_s(self) -> float:
        return sum(each.stop_s - each.start_s for each in self.events if each.event == "doubling")

    def set_clock(self, input_s: float) -> None:
        """Say that a live input has just come this far, which gives events their `start_utc`."""
        self._outbox.set_clock(input_s)

    def add(self, reports: Sequence[Report]) -> None:
        if not reports:
            return
        for report in reports:
            self._activity.add(Step(report, report.present, self._no_sound))
            if any(report.present):
                self.carrier_s += report.stop_s - report.start_s
        self.duration_s = reports[-1].stop_s
        self.powers.add(
            {
                "step": self._count + np.arange(len(reports)),
                "time_s": np.array([(each.start_s + each.stop_s) / 2 for each in reports]),
                "power_db": np.array([each.power_db for each in reports]),
            }
        )
        self._count += len(reports)

    def finish(self) -> None:
        self._activity.finish()
