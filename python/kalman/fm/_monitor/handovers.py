# SPDX-License-Identifier: GPL-3.0-or-later
"""Where one talker follows another on an output, with no pause to tell them apart."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .channel import Step

# Reports on each side of a change, and one between them that may hold some of both.
_SIDE = 4
_WINDOW = 2 * _SIDE + 1
# The means of a shorter report are too rough.
_SHORTEST_REPORT_S = 0.05
# A change must be this much larger than the spread on either side. A fade or a drift goes on
# changing, so its spread is about as large as its step.
_STEP_OVER_SPREAD = 5
_LEAST_POWER_STEP_DB = 3
_MOST_POWER_SPREAD_DB = 1
# Of the peak deviation: 150 Hz in nfm, which is 1 ppm at 2 m and five times what speech does.
_LEAST_ERROR_STEP = 0.06
# A voice takes output 1 only from a carrier 10 dB weaker, and leaves a gap of a millisecond.
_TAKEOVER_STEP_DB, _TAKEOVER_GAP_S = 6, 0.005
# A tone counts once this many reports in a row name it.
_TONE_REPORTS = 3


@dataclass(eq=False)
class Marked:
    """A step, with the outputs on which a new talker starts there."""

    step: Step
    fresh: set[int] = field(default_factory=set)


class Handovers:
    """Holds steps back for half a second, until it is known whether a new talker starts there."""

    def __init__(self, deviation_hz: float, longest_gap_s: float) -> None:
        self._least_error_step_hz = _LEAST_ERROR_STEP * deviation_hz
        self._longest_gap_s = longest_gap_s
        self._held: deque[Marked] = deque()
        self._recent: dict[int, deque[Marked]] = {}
        self._latest: dict[int, Step] = {}
        self._tones: dict[int, str] = {}

    @property
    def is_holding(self) -> bool:
        return bool(self._held)

    def add(self, step: Step) -> list[Marked]:
        """Return the steps that are now settled."""
        marked = Marked(step)
        self._held.append(marked)
        undecided: list[Marked] = []
        for slot in (slot for slot, is_own in enumerate(step.own) if is_own):
            self._follow(slot, marked)
            undecided += list(self._recent[slot])[-_SIDE:]
        settled = []
        while self._held and self._held[0] not in undecided:
            settled.append(self._held.popleft())
        return settled

    def finish(self) -> list[Marked]:
        rest, self._held = list(self._held), deque()
        return rest

    def _follow(self, slot: int, marked: Marked) -> None:
        report, earlier = marked.step.report, self._latest.get(slot)
        recent = self._recent.setdefault(slot, deque(maxlen=_WINDOW))
        self._latest[slot] = marked.step
        if earlier is None or report.start_s - earlier.report.stop_s > self._longest_gap_s:
            self._forget(slot)
        elif _is_takeover(slot, earlier, marked.step):
            marked.fresh.add(slot)
            self._forget(slot)
        if report.stop_s - report.start_s < _SHORTEST_REPORT_S:
            return
        recent.append(marked)
        if len(recent) == _WINDOW and (first := self._first_of_another(slot, list(recent))):
            self._cut(slot, list(recent)[first:])
        else:
            self._follow_tone(slot, list(recent))

    def _forget(self, slot: int) -> None:
        self._recent[slot].clear()
        self._tones.pop(slot, None)

    def _cut(self, slot: int, new_talkers: list[Marked]) -> None:
        next(each for each in new_talkers if each in self._held).fresh.add(slot)
        self._forget(slot)

    def _follow_tone(self, slot: int, recent: list[Marked]) -> None:
        tones = [each.step.report.tone[slot] for each in recent]
        if not tones[-1] or tones[-_TONE_REPORTS:] != [tones[-1]] * _TONE_REPORTS:
            return
        if self._tones.setdefault(slot, tones[-1]) != tones[-1]:
            # A tone takes two reports or more to find, so its talker began as far back as is held.
            self._cut(slot, recent)

    def _first_of_another(self, slot: int, window: list[Marked]) -> int | None:
        reports = [each.step.report for each in window]
        # A second carrier that comes or goes shifts the estimates of this one.
        if len({each.present for each in reports[:_SIDE] + reports[-_SIDE:]}) > 1:
            return None
        powers_db = [each.power_db[slot] for each in reports]
        errors_hz = [each.carrier_error_hz[slot] for each in reports]
        first = _step_at(powers_db, _LEAST_POWER_STEP_DB, _MOST_POWER_SPREAD_DB)
        # The mean frequency of data follows its bits.
        if first or any(each.kind[slot] == "digital" for each in reports):
            return first
        return _step_at(errors_hz, self._least_error_step_hz)


def _is_takeover(slot: int, earlier: Step, step: Step) -> bool:
    """The carrier that was here has been moved to the other output."""
    before, now = earlier.report, step.report
    return (
        0 < now.start_s - before.stop_s < _TAKEOVER_GAP_S
        and now.power_db[slot] - before.power_db[slot] > _TAKEOVER_STEP_DB
        and sum(now.present) > 1
    )


def _step_at(values: Sequence[float], least: float, most_spread: float = np.inf) -> int | None:
    """Return the index of the first value at a new level, if two steady levels meet midway."""
    before, middle, after = values[:_SIDE], values[_SIDE], values[-_SIDE:]
    old, new = sum(before) / _SIDE, sum(after) / _SIDE
    spread = max(max(side) - min(side) for side in (before, after))
    if spread > most_spread or abs(new - old) < max(least, _STEP_OVER_SPREAD * spread):
        return None
    return _SIDE if abs(middle - new) < abs(middle - old) else _SIDE + 1
