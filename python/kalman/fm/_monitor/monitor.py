# SPDX-License-Identifier: GPL-3.0-or-later
"""The log of every transmission on many channels."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ... import _native
from ..._arguments import flag, number, one_channel, optional_number, text, whole_if_possible
from ..._chunks import Chunk, Regrouper, refuse_after_finish
from ..._system import usable_cores
from .._settings import ChannelOptions, Options, native_settings
from .activity import Activity
from .band import Band
from .events import ChannelEvents, Event, Outbox, TakeAudio
from .places import MOST_CHANNELS, choose_tuning, place_hz
from .roamers import Roamers

# The input's power is judged over this many samples, or this time if that is less.
_STEP_SAMPLES, _STEP_S = 65536, 0.3
# Long enough for Python's share of the time to be small.
_BATCH_S = 0.2


def _frequencies(name: str, given: ArrayLike) -> list[float]:
    try:
        values = np.atleast_1d(np.asarray(given, float))
    except (TypeError, ValueError, OverflowError):
        values = np.empty(0)
    if values.ndim != 1 or len(values) == 0 or not np.isfinite(values).all():
        raise ValueError(f"{name} is {given!r:.60}, but must be a list of numbers of Hz")
    return list(values.tolist())


def _hertz(name: str, given: float | None) -> float | None:
    value = optional_number(name, given)
    if value is not None and not 0 <= value < math.inf:
        raise ValueError(f"{name} is {given}, but must be a number of Hz from 0, or None")
    return value


class Monitor:
    """Logs who transmits on each of many channels of one wide input, as `fm --channels` does.

    A carrier that stays on is logged every ten minutes. The receivers share the machine's cores.

    Args:
        sample_rate, mode, method: As for `separate`.
        offsets_hz: Each channel's distance from the centre of the input; or "auto", which logs
            whatever is active, but for carriers that are unmodulated from the start.
        transmitters: 1 never looks for a second on a channel.
        center_frequency: Gives events their `frequency_hz`.
        names: One for each channel.
        live: Gives events their `start_utc`. The input must come as it is received.
        take_audio: Is called with a transmission's `file` and its next sound, as that comes.
            Events then have none, and long transmissions take no memory.
        **options: Those of `separate` but `offset_hz`. `remove_dc` is on unless set.

    Attributes:
        audio_rate: Samples per second.
        duration_s: Of the input so far.
    """

    audio_rate: float
    duration_s: float

    def __init__(
        self,
        sample_rate: float,
        offsets_hz: ArrayLike | Literal["auto"],
        mode: str = "nfm",
        method: str = "smoother",
        *,
        transmitters: int = 2,
        center_frequency: float | None = None,
        names: Sequence[str] | None = None,
        live: bool = False,
        take_audio: TakeAudio | None = None,
        **options: Unpack[ChannelOptions],
    ) -> None:
        if "offset_hz" in options:
            raise TypeError("there is no setting 'offset_hz': list every channel in offsets_hz")
        receiver_options: Options = {"offset_hz": 0, **options}
        if options.get("remove_dc") is None:
            receiver_options["remove_dc"] = True

        def settings_at(rate: float) -> _native.FmSettings:
            return native_settings(rate, transmitters, mode, method, receiver_options)

        settings = settings_at(sample_rate)
        plan = _native.FmPlan(settings)
        self._sample_rate = plan.input_rate_hz
        channels = self._channels(offsets_hz, names)
        center_hz = _hertz("center_frequency", center_frequency)
        if not (take_audio is None or callable(take_audio)):
            raise ValueError(f"take_audio is {take_audio!r:.60}, but must be a function, or None")
        self._is_live, self._is_finished = flag("live", live), False
        self._threads = ThreadPoolExecutor(usable_cores())
        self._outbox = outbox = Outbox(take_audio)
        threads = self._threads

        def band_at(*offsets_hz: float) -> Band:
            return Band(settings_at, plan.input_rate_hz, offsets_hz, threads)

        def activity_at(hz: float) -> Activity:
            events = ChannelEvents(outbox, hz, place_hz(hz, center_hz), channels.get(hz, ""))
            return Activity(events, settings)

        self._band = band_at(*channels) if channels else None
        self._activities = {hz: activity_at(hz) for hz in channels}
        self._roamers = Roamers(plan, self._activities, band_at, activity_at)
        # Cuts of its own, so that the caller's change nothing.
        self._steps = Regrouper(min(_STEP_SAMPLES, round(_STEP_S * self._sample_rate)))
        self._received_s = 0.0
        self._samples = self._pushed = 0
        self.audio_rate = whole_if_possible(plan.audio_rate_hz)
        self.duration_s = 0.0

    @staticmethod
    def tuning(
        frequencies_hz: ArrayLike,
        channel_width_hz: float = 12.5e3,
        *,
        sample_rate: float | None = None,
        center_frequency: float | None = None,
    ) -> tuple[float, float]:
        """Return a radio's sample rate and centre for these channels, unless they are given.

        The rate is the least that covers them, and the centre keeps the DC spur off them.
        """
        wanted_hz = _frequencies("frequencies_hz", frequencies_hz)
        if min(wanted_hz) < 0:
            raise ValueError(f"frequencies_hz has {min(wanted_hz):.10g}, but must not hold offsets")
        return choose_tuning(
            wanted_hz,
            _hertz("channel_width_hz", number("channel_width_hz", channel_width_hz)) or 0,
            _hertz("sample_rate", sample_rate),
            _hertz("center_frequency", center_frequency),
        )

    def process(self, chunk: ArrayLike) -> list[Event]:
        """Take the next samples, and return the events that have ended."""
        refuse_after_finish(is_finished=self._is_finished)
        samples = one_channel("chunk", chunk)
        self._samples += len(samples)
        self.duration_s = self._samples / self._sample_rate
        if self._is_live:
            self._outbox.set_clock(self.duration_s)
        for step in self._steps.process(samples):
            self._push(step)
        return self._take_events()

    def finish(self) -> list[Event]:
        """End the input, and return the remaining events."""
        if not self._is_finished:
            self._is_finished = True
            self._push(self._steps.finish())
            self._receive()
            self._threads.shutdown()
        return self._take_events()

    def _count_from(self, time_s: float) -> None:
        """For a monitor that takes over from another."""
        self._outbox.first_s = time_s

    def _channels(self, offsets_hz: ArrayLike, names: Sequence[str] | None) -> dict[float, str]:
        """Return the names by ascending offset."""
        if isinstance(offsets_hz, str) and offsets_hz == "auto":
            if names is not None:
                raise ValueError(f'names is {names!r:.60}, but must be None with "auto"')
            return {}
        offsets = _frequencies("offsets_hz", offsets_hz)
        if len(offsets) > MOST_CHANNELS:
            raise ValueError(f"offsets_hz has {len(offsets)}, but must have 1 to {MOST_CHANNELS}")
        half_hz = self._sample_rate / 2
        if outside := [each for each in offsets if abs(each) > half_hz]:
            raise ValueError(
                f"offsets_hz has {outside[0]:.10g}, but each must be from {-half_hz:.10g} to "
                f"{half_hz:.10g}: they count from the centre of the input"
            )
        if len(set(offsets)) < len(offsets):
            twice = max(offsets, key=offsets.count)
            raise ValueError(f"offsets_hz has {twice:.10g} twice, but must list each channel once")
        if names is None:
            names = [""] * len(offsets)
        if not isinstance(names, list | tuple) or len(names) != len(offsets):
            raise ValueError(f"names is {names!r:.60}, but must be a list with one for each offset")
        return dict(sorted(zip(offsets, (text("a name", name) for name in names), strict=True)))

    def _push(self, samples: Chunk) -> None:
        if self._band:
            self._band.push(samples)
        self._roamers.push(samples)
        self._pushed += len(samples)
        pushed_s = self._pushed / self._sample_rate
        if not self._is_finished and pushed_s - self._received_s >= _BATCH_S:
            self._received_s = pushed_s
            self._receive()

    def _receive(self) -> None:
        all_steps = self._band.receive(is_last=self._is_finished) if self._band else ()
        self._roamers.receive(is_last=self._is_finished)
        for (offset_hz, activity), steps in zip(self._activities.items(), all_steps, strict=True):
            for step in steps:
                activity.add(self._roamers.leaving_theirs(offset_hz, step))
            if self._is_finished:
                activity.finish()

    def _take_events(self) -> list[Event]:
        events, self._outbox.events = self._outbox.events, []
        return events
