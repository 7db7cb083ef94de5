# SPDX-License-Identifier: GPL-3.0-or-later
"""What the display block has heard, and its widget draws."""

import threading
from collections import deque
from dataclasses import dataclass

_MOST_MOMENTS = 20000


@dataclass(frozen=True)
class Moment:
    """One status message. `tracks` maps each id to its bearing and sigma."""

    time_s: float
    compass: bool
    tracks: dict[int, tuple[float, float]]


class RecentMoments:
    """Written by GNU Radio's thread, and read by Qt's."""

    def __init__(self, span_s: float) -> None:
        self.span_s = span_s
        self._moments: deque[Moment] = deque(maxlen=_MOST_MOMENTS)
        self._lock = threading.Lock()

    def add(self, moment: Moment) -> None:
        with self._lock:
            if self._moments and moment.time_s < self._moments[-1].time_s:
                self._moments.clear()
            self._moments.append(moment)
            while self._moments[0].time_s < moment.time_s - self.span_s:
                self._moments.popleft()

    def moments(self) -> list[Moment]:
        with self._lock:
            return list(self._moments)
