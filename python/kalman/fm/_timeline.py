# SPDX-License-Identifier: GPL-3.0-or-later
"""Who transmitted when, gathered from the kernel's reports."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from .._native import FmReport

_MOST_POINTS = 4096


@dataclass
class Transmission:
    """One carrier from key-up to key-down. Its figures are means over that time."""

    output: int
    start_s: float
    stop_s: float
    power_db: float = 0
    offset_hz: float = 0
    cnr_db: float = 0

    def extend(self, report: FmReport, stop_s: float) -> None:
        share = (stop_s - self.stop_s) / (stop_s - self.start_s)
        slot = self.output - 1
        self.power_db += share * (report.power_db[slot] - self.power_db)
        self.offset_hz += share * (report.offset_hz[slot] - self.offset_hz)
        self.cnr_db += share * (report.cnr_db[slot] - self.cnr_db)
        self.stop_s = stop_s


class Timeline:
    """Transmissions, and a history of power that thins itself as the recording grows."""

    def __init__(self, rate_hz: float) -> None:
        self.transmissions: list[Transmission] = []
        self.duration_s = 0.0
        self.doubled_s = 0.0
        self.power_history: list[tuple[float, ...]] = []  # time, then dB per output
        self._rate_hz = rate_hz
        self._on_air: dict[int, Transmission] = {}
        self._spacing_s = 0.0

    def add(self, reports: Iterable[FmReport]) -> None:
        for report in reports:
            start_s, stop_s = report.first / self._rate_hz, report.last / self._rate_hz
            for output, present in enumerate(report.present, 1):
                if not present:
                    self._on_air.pop(output, None)
                    continue
                if output not in self._on_air:
                    self._on_air[output] = Transmission(output, start_s, start_s)
                    self.transmissions.append(self._on_air[output])
                self._on_air[output].extend(report, stop_s)
            self.doubled_s += (stop_s - start_s) * all(report.present)
            self.duration_s = stop_s
            self._remember((start_s + stop_s) / 2, report)

    def _remember(self, time_s: float, report: FmReport) -> None:
        latest_s = self.power_history[-1][0] if self.power_history else -math.inf
        if time_s - latest_s >= self._spacing_s:
            self.power_history.append((time_s, *report.power_db))
        if len(self.power_history) > _MOST_POINTS:
            del self.power_history[1::2]
            self._spacing_s = 2 * time_s / _MOST_POINTS
