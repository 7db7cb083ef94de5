# SPDX-License-Identifier: GPL-3.0-or-later
"""One channel's transmissions and doublings, passed on as they happen."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from .._timeline import Transmission
from .channel import Step

# Less is a click, or a neighbour's loud syllable.
SHORTEST_S = 0.15
# A moving transmitter drops out for as long.
LONGEST_GAP_S = 0.25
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
    steady_s: float = 0
    held: list[NDArray[np.float32]] = field(default_factory=list)

    @property
    def is_certain(self) -> bool:
        return self.steady_s >= SHORTEST_S


class Activity:
    """Holds sound back only until it is certain to belong to a transmission."""

    def __init__(self, listener: Listener, squelch_db: float) -> None:
        self._listener = listener
        self._squelch_db = squelch_db
        self._on_air: dict[int, _OnAir] = {}

    def add(self, step: Step) -> None:
        for slot, sound in enumerate(step.sound):
            least_db = self._squelch_db - (_SQUELCH_HYSTERESIS_DB if slot in self._on_air else 0)
            if step.own[slot] and step.report.cnr_db[slot] >= least_db:
                self._extend(slot, step)
            elif one := self._on_air.get(slot):
                one.held.append(sound)
                if (
                    not one.is_certain
                    or step.report.stop_s - one.transmission.stop_s > LONGEST_GAP_S
                ):
                    self._end(slot)
        for slot, one in list(self._on_air.items()):
            if one.transmission.stop_s - one.transmission.start_s >= LONGEST_S:
                self._end(slot)

    def finish(self) -> None:
        for slot in list(self._on_air):
            self._end(slot)

    def _extend(self, slot: int, step: Step) -> None:
        if slot not in self._on_air:
            self._on_air[slot] = _OnAir(
                Transmission(slot + 1, step.report.start_s, step.report.start_s)
            )
        one = self._on_air[slot]
        one.transmission.extend(step.report)
        one.steady_s += step.report.stop_s - step.report.start_s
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
