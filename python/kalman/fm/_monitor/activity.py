# SPDX-License-Identifier: GPL-3.0-or-later
"""One channel's transmissions and doublings, passed on as they happen."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ... import _native
from .channel import Step
from .handovers import Handovers, Marked
from .transmission import Transmission

# Less is a click, or a neighbour's loud syllable.
SHORTEST_S = 0.15
# A moving transmitter drops out for as long.
LONGEST_GAP_S = 0.25
# In mode data: a little under the 20 ms of the shortest burst, and a frame or two of the receiver.
_SHORTEST_BURST_S, _LONGEST_GAP_IN_BURST_S = 0.015, 0.02
# So that a carrier that never ends is logged too.
LONGEST_S = 600

_SQUELCH_HYSTERESIS_DB = 3


class Listener(Protocol):
    def hear(self, transmission: Transmission, sound: NDArray[np.float32]) -> None:
        """Take its next sound. In all, that runs from its start to its stop."""

    def end(self, transmission: Transmission) -> None: ...

    def double(self, start_s: float, stop_s: float, pair: list[Transmission]) -> None:
        """Take an overlap of two that have been heard, one of which is about to end."""


@dataclass
class _OnAir:
    transmission: Transmission
    unproven_s: float
    held: list[NDArray[np.float32]] = field(default_factory=list)

    @property
    def is_certain(self) -> bool:
        return self.unproven_s <= 0


class Activity:
    """Holds sound back only until it is certain to belong to a transmission."""

    def __init__(self, listener: Listener, settings: _native.FmSettings) -> None:
        self._listener = listener
        self._squelch_db = settings.squelch_db
        self._shortest_s, self._longest_gap_s = SHORTEST_S, LONGEST_GAP_S
        if settings.mode == "data":
            self._shortest_s, self._longest_gap_s = _SHORTEST_BURST_S, _LONGEST_GAP_IN_BURST_S
        plan = _native.FmPlan(settings)
        self._wanted_tone = plan.tone
        self._handovers = Handovers(plan.deviation_hz, self._longest_gap_s)
        self._on_air: dict[int, _OnAir] = {}

    @property
    def is_busy(self) -> bool:
        return bool(self._on_air) or self._handovers.is_holding

    def add(self, step: Step) -> None:
        for marked in self._handovers.add(step):
            self._take(marked)

    def _take(self, marked: Marked) -> None:
        step = marked.step
        earlier_tones = {}
        for slot in sorted(marked.fresh & self._on_air.keys()):
            earlier_tones[slot] = self._on_air[slot].transmission.tone
            self._end(slot)
        for slot, sound in enumerate(step.sound):
            least_db = self._squelch_db - (_SQUELCH_HYSTERESIS_DB if slot in self._on_air else 0)
            has_tone = self._wanted_tone in ("", step.report.tone[slot])
            if step.own[slot] and has_tone and step.report.cnr_db[slot] >= least_db:
                self._extend(slot, step, earlier_tones.get(slot, ""))
            elif one := self._on_air.get(slot):
                one.held.append(sound)
                gap_s = step.report.stop_s - one.transmission.stop_s
                if not one.is_certain or gap_s > self._longest_gap_s:
                    self._end(slot)
        for slot, one in list(self._on_air.items()):
            if one.transmission.stop_s - one.transmission.start_s >= LONGEST_S:
                self._end(slot)

    def finish(self) -> None:
        for marked in self._handovers.finish():
            self._take(marked)
        for slot in list(self._on_air):
            self._end(slot)

    def _extend(self, slot: int, step: Step, earlier_tone: str) -> None:
        if slot not in self._on_air:
            self._on_air[slot] = _OnAir(
                Transmission(slot + 1, step.report.start_s, step.report.start_s, earlier_tone),
                self._shortest_s,
            )
        one = self._on_air[slot]
        one.transmission.extend(step.report)
        one.unproven_s -= step.report.stop_s - step.report.start_s
        one.held.append(step.sound[slot])
        if one.is_certain:
            self._listener.hear(one.transmission, np.concatenate(one.held))
            one.held.clear()

    def _end(self, slot: int) -> None:
        one = self._on_air.pop(slot)
        if not one.is_certain:
            return
        # Of two that overlap, the first to end finds the other still on the air.
        for other in self._on_air.values():
            pair = sorted(
                (one.transmission, other.transmission), key=lambda each: (each.start_s, each.output)
            )
            start_s, stop_s = pair[1].start_s, min(each.stop_s for each in pair)
            if other.is_certain and stop_s > start_s:
                self._listener.double(start_s, stop_s, pair)
        self._listener.end(one.transmission)
