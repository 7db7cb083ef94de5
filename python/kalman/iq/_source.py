# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording, a pipe or a radio, read chunk by chunk."""

import math
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Self

from .._arguments import number, optional_number, whole_number
from .._chunks import Chunks
from ._channels import interleaved, side_by_side
from ._clipping import Clipping
from ._formats.layout import MOST_CHANNELS, Capture
from ._formats.pipe import STANDARD_INPUT
from ._health import misfit
from ._radio.address import is_radio
from ._radio.device import DEFAULT_RATE
from ._radio.radio import Radio
from ._reader import Description, PathLike, Reader
from ._retunes import as_if_not_retuned
from ._signals import Signal
from ._survey import survey


class Source:
    """What `kalman.iq.open` returns. Iterating gives its chunks, (n,) or (n, channels), once.

    Attributes:
        sample_rate: In samples per second. A radio's may differ from that asked for.
        center_frequency: In Hz at the start, or None where nothing says.
        channels: How many.
        length: Samples in each channel, or None if that is not known. A live source may end sooner.
        captures: Each stretch of a recording that has no break or retune.
        files: Those that a recording consists of.
        is_live: Whether it is a radio or a pipe, whose samples do not wait.
    """

    sample_rate: float
    center_frequency: float | None
    channels: int
    length: int | None
    captures: tuple[Capture, ...]
    files: list[Path]
    is_live: bool

    def __init__(
        self, inputs: Sequence[Reader | Radio], channels: int, duration_s: float | None
    ) -> None:
        first = inputs[0]
        self._inputs = inputs
        self._followed_hz: float | None = None
        self._chunks: Chunks | None = None
        self._is_stopped = False
        self._clippings = [
            Clipping(each.layout.encoding if isinstance(each, Reader) else None) for each in inputs
        ]
        self.sample_rate = first.sample_rate
        if any(each.sample_rate != self.sample_rate for each in inputs):
            raise ValueError(
                "the recordings differ in sample rate: check that they belong together"
            )

        known = [_description(each) for each in inputs]
        stored = sum(each.channels for each in known)
        self.channels = channels or stored
        if stored not in (1, self.channels):
            kind = "files" if stored == len(inputs) else "channels"
            raise ValueError(
                f"there are {stored} {kind}, but channels is {channels}: "
                "give a file for each, or one with all interleaved"
            )
        self._interleaving = self.channels // stored
        self._most_samples = None
        if duration_s is not None:
            self._most_samples = max(round(duration_s * self.sample_rate), 1)
        lengths = [each.length // self._interleaving for each in known if each.length is not None]
        if self._most_samples is not None:
            lengths.append(self._most_samples)
        self.length = min(lengths, default=None)
        self.center_frequency = known[0].center_frequency
        self.captures = self._captures_of(known[0])
        self.is_live = known[0].length is None
        self.files = [
            path
            for each in inputs
            if isinstance(each, Reader) and each.path != STANDARD_INPUT
            for path in (each.path, *each.layout.other_files)
        ]

    @property
    def overflows(self) -> int | None:
        """How often a radio has lost samples, each marked by a run of NaN; None for the rest."""
        counts = [each.overflows for each in self._inputs if isinstance(each, Radio)]
        return sum(counts) if counts else None

    @property
    def ended_early(self) -> str | None:
        """Why a radio's samples stopped by themselves, or None."""
        reasons = (each.ended_early for each in self._inputs if isinstance(each, Radio))
        return next(filter(None, reasons), None)

    @property
    def clipped_share(self) -> float:
        """Of the samples read so far, those that the converter clipped; of the worst file."""
        return max(each.share for each in self._clippings)

    def find_signals(self, channel: int = 0) -> list[Signal]:
        """Return a recording's signals, as a `SignalFinder` would. Its chunks stay unread.

        Of a long recording, 2^26 samples are looked at, spread evenly. Stretches that were
        retuned are left out.

        Raises:
            ValueError: If the source is live. Give its chunks to a `SignalFinder` instead.
        """
        if not 0 <= (channel := whole_number("channel", channel)) < self.channels:
            raise ValueError(f"channel is {channel}, but must be from 0 to {self.channels - 1}")
        for each in self._inputs:
            if self.is_live or not isinstance(each, Reader):
                break
            if channel < (count := each.description.channels * self._interleaving):
                return survey(
                    each, channel=channel, interleaving=self._interleaving, length=self.length
                )
            channel -= count
        raise ValueError(
            "a radio or a pipe cannot be read twice: give its chunks to a kalman.iq.SignalFinder"
        )

    def follow(self, frequency_hz: float | None = None, *, offset_hz: float = 0) -> float:
        """Name the wanted signal before reading, by its frequency or offset. Return its offset.

        If a recording was retuned, its chunks then come as if it had stayed at `center_frequency`,
        and as NaN while the signal is outside the band. With a frequency, `center_frequency`
        becomes the recording's nearest to it.

        Raises:
            ValueError: If the source does not cover the frequency, or does not know its centre.
        """
        if frequency_hz is not None:
            frequency_hz = number("frequency_hz", frequency_hz)
            self.center_frequency = self._nearest_center(frequency_hz)
            offset_hz = frequency_hz - self.center_frequency
        self._followed_hz = number("offset_hz", offset_hz)
        return self._followed_hz

    def __iter__(self) -> Chunks:
        if self._chunks is None:
            self._chunks = self._all_chunks()
        return self._chunks

    def stop(self) -> None:
        """End the chunks. A signal handler or another thread may call this."""
        self._is_stopped = True
        for each in self._inputs:
            each.stop()

    def close(self) -> None:
        """End the chunks, and release the radio or the files."""
        self.stop()
        self._chunks = iter(())
        _close(self._inputs)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _captures_of(self, known: Description) -> tuple[Capture, ...]:
        return tuple(
            Capture(each.start // self._interleaving, each.center_frequency)
            for each in known.captures
        )

    def _nearest_center(self, frequency_hz: float) -> float:
        name = self._inputs[0].name
        centers = [each.center_frequency for each in self.captures if each.center_frequency]
        if not centers:
            raise ValueError(
                f"{name} does not store its centre frequency, which frequency_hz needs: "
                "give center_frequency, or use offset_hz"
            )
        center = min(centers, key=lambda each: abs(frequency_hz - each))
        if not abs(frequency_hz - center) <= self.sample_rate / 2:
            low, high = ((center + side * self.sample_rate / 2) / 1e6 for side in (-1, 1))
            raise ValueError(
                f"frequency_hz is {frequency_hz / 1e6:.9g}M, but {name} covers only "
                f"{low:.9g}M to {high:.9g}M"
            )
        return center

    def _all_chunks(self) -> Chunks:
        streams = list(map(self._chunks_of, self._inputs, self._clippings))
        left = self._most_samples
        for chunk in filter(len, side_by_side(streams) if streams[1:] else streams[0]):
            yield chunk[:left]
            if left is not None and (left := left - len(chunk)) <= 0:
                return
            # A live source ends by itself, after what it has heard.
            if self._is_stopped and not self.is_live:
                return

    def _chunks_of(self, one: Reader | Radio, clipping: Clipping) -> Chunks:
        if isinstance(one, Radio):
            return clipping.watching(one.chunks())
        chunks = clipping.watching(_checked_chunks(one))
        captures = self._captures_of(one.description)
        if self._interleaving > 1:
            chunks = interleaved(chunks, self._interleaving)
        if self._followed_hz is None or len(captures) == 1 or not self.center_frequency:
            return chunks
        return as_if_not_retuned(
            chunks,
            captures,
            sample_rate=self.sample_rate,
            channels=one.description.channels * self._interleaving,
            center_hz=self.center_frequency,
            offset_hz=self._followed_hz,
        )


def _description(one: Reader | Radio) -> Description:
    if isinstance(one, Reader):
        return one.description
    center_hz = one.center_frequency
    return Description(
        one.name, None, one.channels, one.sample_rate, center_hz, (Capture(0, center_hz),)
    )


def _checked_chunks(reader: Reader) -> Chunks:
    encoding = reader.layout.encoding
    for index, chunk in enumerate(reader.chunks()):
        if index == 0 and encoding and (reason := misfit(chunk, encoding)):
            warnings.warn(
                f"{reader.name} does not seem to fit its format ({reason}): check --format",
                stacklevel=2,
            )
        yield chunk


def _close(inputs: Sequence[Reader | Radio]) -> None:
    for each in inputs:
        if isinstance(each, Radio):
            each.close()


def open(
    source: PathLike | Sequence[PathLike],
    sample_rate: float | None = None,
    format: str | None = None,
    *,
    center_frequency: float | None = None,
    channels: int | None = None,
    duration_s: float | None = None,
    gain_db: float | None = None,
    least_rate: float = DEFAULT_RATE,
) -> Source:
    """Open a recording, a pipe or a radio, to be read in bounded memory. Use it in `with`.

    Args:
        source: A file, "-" for standard input, or a radio's address, such as "rtlsdr" or
            "rtl_tcp://HOST:PORT". A list of files gives their channels side by side.
        sample_rate: As for `read`. A radio is set to it.
        format: As for `read`.
        center_frequency: As for `read`. A radio is tuned to it.
        channels: How many a radio opens, or how many are interleaved in a raw file.
        duration_s: Stops after this long.
        gain_db: A radio's. None is a middle one.
        least_rate: Without a `sample_rate`, a radio takes this or the next that it has.

    Raises:
        ValueError: If the format or the rate is unknown, or there is no such radio.
        OSError: If the file cannot be read.
    """
    names = list(source) if isinstance(source, list | tuple) else [source]
    if not names or not all(isinstance(name, str | os.PathLike) for name in names):
        raise ValueError(f"source is {source!r:.60}, but must name a recording or a radio")
    count = 0 if channels is None else whole_number("channels", channels)
    if channels is not None and not 1 <= count <= MOST_CHANNELS:
        raise ValueError(f"channels is {channels}, but must be from 1 to {MOST_CHANNELS}")
    duration_s = optional_number("duration_s", duration_s)
    rate = optional_number("sample_rate", sample_rate)
    for name, value in (("duration_s", duration_s), ("sample_rate", rate)):
        if value is not None and not 0 < value < math.inf:
            raise ValueError(f"{name} is {value:g}, but must be above 0")

    inputs: list[Reader | Radio] = []
    try:
        for each in names:
            if isinstance(each, str) and is_radio(each):
                radio = Radio(
                    each,
                    sample_rate=rate,
                    frequency_hz=optional_number("center_frequency", center_frequency),
                    gain_db=optional_number("gain_db", gain_db),
                    channels=max(count // len(names), 1),
                    least_rate=number("least_rate", least_rate),
                )
                inputs.append(radio)
            else:
                inputs.append(Reader(each, rate, format, center_frequency))  # type: ignore[arg-type]
        if gain_db is not None and isinstance(inputs[0], Reader):
            warnings.warn("a gain sets a radio, and does nothing to a recording", stacklevel=2)
        return Source(inputs, count, duration_s)
    except BaseException:
        _close(inputs)
        raise
