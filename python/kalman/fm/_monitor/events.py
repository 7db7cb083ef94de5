# SPDX-License-Identifier: GPL-3.0-or-later
"""Turning a channel's activity into the events of its log."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .places import is_offset, label
from .transmission import Transmission

Audio = NDArray[np.float32]
TakeAudio = Callable[[str, Audio], object]

# Columns are read by name, so new ones make no new version.
_VERSION = 1
_REMEMBERED_FILES = 256


@dataclass(frozen=True, kw_only=True)
class Event:
    """A row of transmissions.csv, and its sound. None and "" stand for an empty cell.

    Attributes:
        event: "transmission", or "doubling" for the time that two of them overlap.
        start_s, stop_s: From the first input sample.
        start_utc: By the computer's clock, if the input is live.
        frequency_hz, offset_hz, name: The channel's.
        power_db, cnr_db, carrier_error_hz: A transmission's means.
        file: The name for a transmission's sound file; in a doubling, that of the first to key up.
        second_file: In a doubling, that of the other.
        version: Of the table.
        kind: A transmission's: "fm", "am" or "digital", if that became clear.
        tone: Its CTCSS tone or DCS code, such as "88.5" or "D023N", if it had one.
        audio: A transmission's, at the monitor's `audio_rate`: (n,), or with `stereo` (n, 2).
    """

    event: str
    start_s: float
    stop_s: float
    start_utc: str
    frequency_hz: float | None
    offset_hz: float
    name: str
    power_db: float | None = None
    cnr_db: float | None = None
    carrier_error_hz: float | None = None
    file: str
    second_file: str = ""
    version: int = _VERSION
    kind: str = ""
    tone: str = ""
    audio: Audio = field(default_factory=lambda: np.empty(0, np.float32), compare=False)


@dataclass
class Outbox:
    """What all channels share. `epoch_s` is the computer's time at the first sample, if live."""

    take_audio: TakeAudio | None
    first_s: float = 0
    epoch_s: float | None = None
    events: list[Event] = field(default_factory=list)
    #: The latest that were given out. Two receivers may log as one channel.
    files: deque[str] = field(default_factory=lambda: deque(maxlen=_REMEMBERED_FILES))

    def set_clock(self, input_s: float) -> None:
        """It is set afresh, since a radio does not say how much an overflow lost."""
        self.epoch_s = time.time() - input_s


class ChannelEvents:
    """Listens to one channel's activity. `place_hz` is its frequency, or its offset.

    `files` hold each output's whole sound. Without them, every transmission has its own.
    """

    def __init__(
        self,
        outbox: Outbox,
        offset_hz: float,
        place_hz: float,
        name: str,
        files: Sequence[str] = (),
    ) -> None:
        self._outbox = outbox
        self._whole_files = files
        self._files: dict[int, str] = {}
        self._offset_hz, self._place_hz, self._name = offset_hz, place_hz, name
        self._heard: dict[int, list[Audio]] = {}

    def hear(self, transmission: Transmission, sound: Audio) -> None:
        if self._outbox.take_audio is None:
            self._heard.setdefault(transmission.output, []).append(sound)
        else:
            self._outbox.take_audio(self._file(transmission), sound)

    def end(self, transmission: Transmission) -> None:
        self._add(
            "transmission",
            transmission.start_s,
            transmission.stop_s,
            power_db=transmission.power_db,
            cnr_db=transmission.cnr_db,
            carrier_error_hz=transmission.carrier_error_hz,
            kind=transmission.kind,
            tone=transmission.tone,
            file=self._file(transmission),
            audio=np.concatenate(self._heard.pop(transmission.output, [np.empty(0, np.float32)])),
        )
        self._files.pop(transmission.output, None)

    def double(self, start_s: float, stop_s: float, pair: list[Transmission]) -> None:
        first, second = map(self._file, pair)
        self._add("doubling", start_s, stop_s, file=first, second_file=second)

    def _add(self, event: str, start_s: float, stop_s: float, **cells: Any) -> None:  # noqa: ANN401
        outbox, utc = self._outbox, ""
        if outbox.epoch_s is not None:
            utc = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(outbox.epoch_s + start_s))
        outbox.events.append(
            Event(
                event=event,
                start_s=outbox.first_s + start_s,
                stop_s=outbox.first_s + stop_s,
                start_utc=utc,
                frequency_hz=None if is_offset(self._place_hz) else self._place_hz,
                offset_hz=self._offset_hz,
                name=self._name,
                **cells,
            )
        )

    def _file(self, transmission: Transmission) -> str:
        output = transmission.output
        if self._whole_files:
            return self._whole_files[output - 1]
        start_s = self._outbox.first_s + transmission.start_s
        while output not in self._files:
            name = f"{start_s:010.3f}s_{label(self._place_hz)}_{output}.wav"
            if name not in self._outbox.files:
                self._outbox.files.append(name)
                self._files[output] = name
            start_s += 0.001
        return self._files[output]
