# SPDX-License-Identifier: GPL-3.0-or-later
"""Where in the input something has just been on the air."""

from dataclasses import dataclass

from ..._chunks import Chunk
from ...iq._signals import Signal, SignalFinder, cnr_db

# In channel widths. It joins the lines of a tone or a pilot to their carrier.
_RESOLUTION = 0.25
# The receiver finds no carrier below 2 dB, and this estimate is a little rough.
_LEAST_CNR_DB = 0
# A spur drifts less between two looks, and no modulated carrier is as narrow.
_LINE_HZ = 800
_SAME_POWER_DB = 4
# After this long, a spur that comes back counts as keyed.
_GONE_S = 1


@dataclass
class _Spur:
    offset_hz: float
    power_db: float
    seen_s: float
    was_wide: bool = False

    def is_near(self, offset_hz: float) -> bool:
        return abs(offset_hz - self.offset_hz) < _LINE_HZ


class Scout:
    """Leaves out spurs: the carriers that have been there from the start, and never modulated."""

    def __init__(self, sample_rate: float, channel_width_hz: float) -> None:
        self._finder = SignalFinder(sample_rate, resolution_hz=_RESOLUTION * channel_width_hz)
        self._width_hz = channel_width_hz
        self._spurs: list[_Spur] = []
        self._reported_s = 0.0

    def add(self, samples: Chunk) -> None:
        self._finder.add(samples)

    def active_hz(self, time_s: float) -> list[float]:
        """Return the offsets of what was heard since the last call, the strongest first."""
        signals = sorted(self._finder.signals(), key=lambda each: -each.power_db)
        self._finder.reset()
        active = [each for each in signals if not self._is_spur(each, time_s)]
        self._spurs = [each for each in self._spurs if time_s - each.seen_s < _GONE_S]
        self._reported_s = time_s
        return [each.offset_hz for each in active if cnr_db(each, self._width_hz) > _LEAST_CNR_DB]

    def has_spur(self, offset_hz: float, power_db: float) -> bool:
        """Whether a carrier that a receiver has found is one of the spurs."""
        return any(
            each.is_near(offset_hz) and power_db < each.power_db + _SAME_POWER_DB
            for each in self._spurs
        )

    def _is_spur(self, signal: Signal, time_s: float) -> bool:
        is_line = signal.width_hz < _LINE_HZ
        for spur in self._spurs:
            is_as_strong = abs(signal.power_db - spur.power_db) < _SAME_POWER_DB
            if is_as_strong and spur.is_near(signal.offset_hz):
                # Once may be noise.
                if spur.was_wide and not is_line:
                    self._spurs.remove(spur)
                    return False
                spur.offset_hz, spur.power_db = signal.offset_hz, signal.power_db
                spur.seen_s, spur.was_wide = time_s, not is_line
                return True
            if abs(signal.offset_hz - spur.offset_hz) < self._width_hz / 2:  # it may be hidden
                spur.seen_s = time_s
        if signal.kind == "spur" and self._reported_s == 0:
            self._spurs.append(_Spur(signal.offset_hz, signal.power_db, time_s))
            return True
        return False
