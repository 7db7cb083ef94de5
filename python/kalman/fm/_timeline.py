# SPDX-License-Identifier: GPL-3.0-or-later
"""Who transmitted when, gathered from the receiver's reports."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._thinned import Thinned
from ._result import Report

_MOST_POINTS = 4096


@dataclass
class Transmission:
    """One carrier from key-up to key-down. Its figures are means over that time."""

    output: int
    start_s: float
    stop_s: float
    power_db: float = 0
    carrier_error_hz: float = 0
    cnr_db: float = 0

    def extend(self, report: Report) -> None:
        share = (report.stop_s - self.stop_s) / (report.stop_s - self.start_s)
        slot = self.output - 1
        self.power_db += share * (report.power_db[slot] - self.power_db)
        self.carrier_error_hz += share * (report.carrier_error_hz[slot] - self.carrier_error_hz)
        self.cnr_db += share * (report.cnr_db[slot] - self.cnr_db)
        self.stop_s = report.stop_s


class Timeline:
    """Transmissions, and `powers`: the columns "time_s", and "power_db" by output."""

    def __init__(self) -> None:
        self.transmissions: list[Transmission] = []
        self.duration_s = 0.0
        self.doubled_s = 0.0
        self.powers = Thinned(_MOST_POINTS)
        self._on_air: dict[int, Transmission] = {}
        self._count = 0

    def add(self, reports: Sequence[Report]) -> None:
        if not reports:
            return
        for report in reports:
            self._follow(report)
        self.duration_s = reports[-1].stop_s
        self.powers.add(
            {
                "step": self._count + np.arange(len(reports)),
                "time_s": np.array([(each.start_s + each.stop_s) / 2 for each in reports]),
                "power_db": np.array([each.power_db for each in reports]),
            }
        )
        self._count += len(reports)

    def _follow(self, report: Report) -> None:
        for output, present in enumerate(report.present, 1):
            if not present:
                self._on_air.pop(output, None)
                continue
            if output not in self._on_air:
                self._on_air[output] = Transmission(output, report.start_s, report.start_s)
                self.transmissions.append(self._on_air[output])
            self._on_air[output].extend(report)
        if len(self._on_air) > 1:
            self.doubled_s += report.stop_s - report.start_s
