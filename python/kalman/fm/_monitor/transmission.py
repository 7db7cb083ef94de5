# SPDX-License-Identifier: GPL-3.0-or-later
"""What is known of one talker, gathered from the receiver's reports."""

from collections import defaultdict
from dataclasses import dataclass, field

from .._result import Report

# The receiver holds a tone for 0.4 s after it last found it, in a window of about as long.
_LINGERING_TONE_S = 0.9


@dataclass
class Transmission:
    """One carrier from key-up to key-down. Its figures are means over that time."""

    output: int
    start_s: float
    stop_s: float
    #: That of the talker whom this one followed with no pause.
    earlier_tone: str = ""
    power_db: float = 0
    carrier_error_hz: float = 0
    cnr_db: float = 0
    _kinds_s: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    _tones_s: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))

    @property
    def kind(self) -> str:
        return _longest(self._kinds_s)

    @property
    def tone(self) -> str:
        return _longest(self._tones_s)

    def extend(self, report: Report) -> None:
        share = (report.stop_s - self.stop_s) / (report.stop_s - self.start_s)
        slot = self.output - 1
        self.power_db += share * (report.power_db[slot] - self.power_db)
        self.carrier_error_hz += share * (report.carrier_error_hz[slot] - self.carrier_error_hz)
        self.cnr_db += share * (report.cnr_db[slot] - self.cnr_db)
        self._kinds_s[report.kind[slot]] += report.stop_s - report.start_s
        tone = report.tone[slot]
        if tone != self.earlier_tone or report.start_s - self.start_s > _LINGERING_TONE_S:
            self._tones_s[tone] += report.stop_s - report.start_s
        self.stop_s = report.stop_s


def _longest(times_s: dict[str, float]) -> str:
    return max(filter(None, times_s), key=times_s.__getitem__, default="")
