# SPDX-License-Identifier: GPL-3.0-or-later
"""Receivers that go to wherever a carrier appears, and leave when it has gone."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ... import _native
from ..._chunks import Chunk
from .activity import Activity
from .band import GREATEST_ERROR, Band
from .channel import Step
from .scout import Scout

#: In channel widths. A receiver that is further off sounds clearly worse.
HARMLESS_ERROR = 0.16
# In channel widths. The channels of a coarser list are no raster, but picked from one.
_WIDEST_STEP = 2
_IDLE_S = 2
# Three batches and the receiver's delay: by then it has reported the carrier that called it.
_STARTING_S = 1.1
# Bounds the work in a band full of interference.
_MOST_ROAMERS = 64
_MOST_PLACES = 1000
_PLACE_STEP_HZ = 100


@dataclass(eq=False)
class _Roamer:
    """It is tuned to `offset_hz`, and logs as the channel at `channel_hz`."""

    offset_hz: float
    channel_hz: float
    activity: Activity
    first_s: float
    wanted_s: float


def _reaches_hz(offsets_hz: Sequence[float], width_hz: float) -> list[float]:
    """Return half a step for the channels of a raster, and half a width for the others."""
    gaps_hz = np.diff(offsets_hz)
    reaches_hz = np.full(len(offsets_hz), width_hz / 2)
    for k in np.flatnonzero(abs(np.diff(gaps_hz)) < 1):
        if gaps_hz[k] <= _WIDEST_STEP * width_hz:
            reaches_hz[k : k + 3] = np.maximum(reaches_hz[k : k + 3], gaps_hz[k] / 2)
    return list(reaches_hz.tolist())


class Roamers:
    """They take the carriers that lie too far off a fixed channel to sound well there.

    With no fixed channels, they take all. A carrier belongs to the nearest receiver of either sort.

    Args:
        plan: That of a receiver on the whole input.
        fixed: The fixed channels' activities, by ascending offset.
        make_band: Makes one with no receivers.
        activity_at: Makes the activity of the channel at an offset.
    """

    def __init__(
        self,
        plan: _native.FmPlan,
        fixed: Mapping[float, Activity],
        make_band: Callable[[], Band],
        activity_at: Callable[[float], Activity],
    ) -> None:
        self._plan, self._fixed = plan, fixed
        self._make_band, self._activity_at = make_band, activity_at
        self._scout = Scout(plan.input_rate_hz, plan.channel_width_hz)
        self._fixed_hz = np.array(list(fixed))
        self._reaches_hz = _reaches_hz(list(fixed), plan.channel_width_hz)
        self._roamers: list[_Roamer] = []
        self._places_hz: list[float] = []
        # It exists only while there are roamers, and stays a batch behind the scout: a carrier may
        # have begun unseen at the end of the batch before.
        self._band: Band | None = None
        self._band_first_s = 0.0
        self._earlier: list[Chunk] = []
        self._batch: list[Chunk] = []
        self._samples = 0

    def push(self, samples: Chunk) -> None:
        self._scout.add(samples)
        self._batch.append(samples)
        self._samples += len(samples)

    def receive(self, *, is_last: bool) -> None:
        """End a batch: send receivers to what is new in it, and run them all."""
        now_s = self._samples / self._plan.input_rate_hz
        for offset_hz in self._scout.active_hz(now_s):
            self._cover(offset_hz, now_s)
        due = self._earlier + self._batch if is_last else self._earlier
        self._earlier, self._batch = self._batch, []
        if self._band is None:
            return
        for samples in due:
            self._band.push(samples)
        for roamer, steps in zip(self._roamers, self._band.receive(is_last=is_last), strict=True):
            for step in self._as_of_its_channel(roamer, steps):
                roamer.activity.add(step)
            if is_last:
                roamer.activity.finish()
            if roamer.activity.is_busy:
                roamer.wanted_s = now_s
        for roamer in [each for each in self._roamers if now_s - each.wanted_s > _IDLE_S]:
            self._roamers.remove(roamer)
            self._band.remove(roamer.offset_hz)
        if not self._roamers:
            self._band = None

    def leaving_theirs(self, offset_hz: float, step: Step) -> Step:
        """Return the step of the receiver at an offset, less the carriers nearer to a roamer."""
        if not (self._roamers and any(step.own)):
            return step
        own = tuple(
            is_own
            and all(
                abs(error_hz) <= abs(offset_hz + error_hz - each.offset_hz)
                for each in self._roamers
                if each.offset_hz != offset_hz
            )
            for is_own, error_hz in zip(step.own, step.report.carrier_error_hz, strict=True)
        )
        return replace(step, own=own)

    def _as_of_its_channel(self, roamer: _Roamer, steps: list[Step]) -> Iterator[Step]:
        for step in steps:
            report = step.report
            carriers_hz = [roamer.offset_hz + each for each in report.carrier_error_hz]
            own = tuple(
                is_own
                and abs(hz - roamer.offset_hz) < abs(hz - self._fixed_hz).min(initial=np.inf)
                and not self._scout.has_spur(hz, power_db)
                for is_own, hz, power_db in zip(
                    self.leaving_theirs(roamer.offset_hz, step).own,
                    carriers_hz,
                    report.power_db,
                    strict=True,
                )
            )
            moved = replace(
                report,
                start_s=roamer.first_s + report.start_s,
                stop_s=roamer.first_s + report.stop_s,
                carrier_error_hz=tuple(hz - roamer.channel_hz for hz in carriers_hz),
            )
            yield replace(step, report=moved, own=own)

    def _cover(self, offset_hz: float, now_s: float) -> None:
        """A receiver that is in a transmission keeps whatever it can still hear."""
        width_hz, afc_hz = self._plan.channel_width_hz, self._plan.afc_hz

        def is_served(at_hz: float, *, is_busy: bool) -> bool:
            error = GREATEST_ERROR if is_busy else HARMLESS_ERROR
            return abs(offset_hz - at_hz) <= afc_hz + error * width_hz

        for roamer in self._roamers:
            is_new = now_s - roamer.first_s < _STARTING_S
            if is_served(roamer.offset_hz, is_busy=is_new or roamer.activity.is_busy):
                roamer.wanted_s = now_s
                return
        if self._fixed:
            nearest = int(abs(self._fixed_hz - offset_hz).argmin())
            channel_hz = float(self._fixed_hz[nearest])
            is_beyond = abs(offset_hz - channel_hz) > self._reaches_hz[nearest]
            if is_beyond or is_served(channel_hz, is_busy=self._fixed[channel_hz].is_busy):
                return
        else:
            channel_hz = self._place_hz(offset_hz)
        if len(self._roamers) < _MOST_ROAMERS:
            self._send(offset_hz, channel_hz, now_s)

    def _place_hz(self, offset_hz: float) -> float:
        """Return an earlier place if one is near, so that a channel keeps its name in the log."""
        near_hz = HARMLESS_ERROR * self._plan.channel_width_hz
        for place_hz in self._places_hz:
            if abs(place_hz - offset_hz) <= near_hz:
                return place_hz
        place_hz = float(_PLACE_STEP_HZ * round(offset_hz / _PLACE_STEP_HZ))
        self._places_hz = [*self._places_hz, place_hz][-_MOST_PLACES:]
        return place_hz

    def _send(self, offset_hz: float, channel_hz: float, now_s: float) -> None:
        if self._band is None:
            held = sum(map(len, self._earlier + self._batch))
            self._band = self._make_band()
            self._band_first_s = (self._samples - held) / self._plan.input_rate_hz
        self._band.add(offset_hz)
        first_s = self._band_first_s + self._band.taken_s
        activity = self._activity_at(channel_hz)
        self._roamers.append(_Roamer(offset_hz, channel_hz, activity, first_s, now_s))
