# SPDX-License-Identifier: GPL-3.0-or-later
"""The recording or radio that a subcommand reads: its flags, tuning, progress and ending."""

import argparse
import signal
import warnings
from bisect import bisect
from collections.abc import Iterator
from contextlib import contextmanager
from operator import attrgetter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._wording import counted
from ..iq._formats.layout import Capture, Chunks
from ..iq._formats.pipe import STANDARD_INPUT
from ..iq._formats.raw import FORMATS
from ..iq._health import misfit
from ..iq._radio.device import DEFAULT_RATE
from ..iq._radio.radio import Radio, is_radio
from ..iq._reader import Reader
from . import _numbers
from ._errors import UsageError, as_usage
from ._outputs import picture_title

HELP = "a recording, - for standard input, or a radio such as rtlsdr, uhd or rtl_tcp://HOST:PORT"
_FLAGS = {
    "sample_rate is": "--rate is",
    "center_frequency is": "--center is",
    "format is": "--format is",
}


def add_arguments(parser: argparse.ArgumentParser, *, optional: bool = False) -> None:
    """Add the SOURCE of a subcommand that reads one channel."""
    parser.add_argument("source", nargs="?" if optional else None, metavar="SOURCE", help=HELP)
    add = add_flags(parser).add_argument
    add("--channel", type=int, metavar="N", help="of a recording that has several, from 0")


def add_flags(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("the source")
    add = group.add_argument
    hertz = {"type": _numbers.hertz, "metavar": "HZ"}
    for flag, text in {
        "--rate": "the sample rate, such as 2.4M (default: from the file)",
        "--center": "the centre frequency (default: from the file)",
        "--frequency": "the signal's, such as 144.5M; a radio is tuned to it",
        "--offset": "the signal's distance from the centre (default: 0)",
    }.items():
        add(flag, help=text, **hertz)  # type: ignore[arg-type]
    add("--format", help=f"read it as raw {', '.join(FORMATS)} (default: from the file; cu8 for -)")
    add("--gain", type=_numbers.decibels, metavar="DB", help="a radio's")
    add("--duration", type=_numbers.seconds, metavar="TIME", help="stop after this, such as 10s")
    return group


def open_reader(text: str, arguments: argparse.Namespace) -> Reader:
    with as_usage(_FLAGS):
        return Reader(text, arguments.rate, arguments.format, arguments.center)


class Source:
    """An open recording or radio.

    Attributes:
        offset_hz: Where the signal lies in the chunks.
        center_frequency: In Hz, or None.
        files: Those that results must not replace.
    """

    def __init__(
        self,
        text: str,
        arguments: argparse.Namespace,
        *,
        channels: int = 1,
        off_centre: bool = False,
        least_rate: float = DEFAULT_RATE,
    ) -> None:
        """A radio opens `channels`, by default from `least_rate` up; if asked, off its DC spike."""
        self._arguments = arguments
        self._input: Reader | Radio
        self.files: list[Path] = []
        if arguments.duration is not None and arguments.duration <= 0:
            raise UsageError(f"--duration is {arguments.duration:g}, but must be above 0")
        if is_radio(text):
            self.title = text
            self._open_radio(channels, off_centre, least_rate)
        else:
            self.title = "standard input" if text == "-" else picture_title(Path(text))
            self._open_recording(text)
        if arguments.duration is not None:
            most = max(round(arguments.duration * self.sample_rate), 1)
            self._length: int | None = min(self._length or most, most)

    def _open_radio(self, channels: int, off_centre: bool, least_rate: float) -> None:
        given = self._arguments
        # A stream comes as its sender made it.
        is_stream = self.title.lower().startswith("zmq")
        rate = given.rate or least_rate
        center = given.center
        if center is None and given.frequency is not None:
            if is_stream and given.offset is None:
                raise UsageError("a stream has no known centre: give --center, or --offset")
            shift_hz = rate / 4 * off_centre if given.offset is None else given.offset
            center = given.frequency - shift_hz
        with as_usage({}):
            radio = self._input = Radio(
                self.title,
                sample_rate=given.rate,
                frequency_hz=center,
                gain_db=given.gain,
                channels=channels,
                duration_s=given.duration,
                least_rate=least_rate,
            )
        self.sample_rate, self.channels, self._length = (
            radio.sample_rate,
            radio.channels,
            radio.length,
        )
        self.center_frequency = radio.center_frequency or center
        self._captures: tuple[Capture, ...] = ()
        self.offset_hz: float = given.offset or 0
        if given.frequency is not None and self.center_frequency is not None:
            self.offset_hz = given.frequency - self.center_frequency
        self.is_live = True

    def _open_recording(self, text: str) -> None:
        given = self._arguments
        reader = self._input = open_reader(text, given)
        known = reader.description
        with as_usage(_FLAGS):
            self.sample_rate = reader.sample_rate
        self.channels, self._length, self._captures = known.channels, known.length, known.captures
        self.center_frequency, self.offset_hz = known.center_frequency, given.offset or 0
        self.is_live = known.length is None
        self.files = (
            [] if reader.path == STANDARD_INPUT else [reader.path, *reader.layout.other_files]
        )
        if given.gain is not None:
            warnings.warn("--gain sets a radio, and does nothing to a recording", stacklevel=2)

    def tune(self) -> float:
        """Settle and return `offset_hz`, from --frequency if that was given."""
        frequency: float | None = self._arguments.frequency
        if frequency is None or isinstance(self._input, Radio):
            return self.offset_hz
        if self._arguments.offset is not None:
            raise UsageError("--frequency and --offset both place the signal: give only one")
        centers = [each.center_frequency for each in self._captures if each.center_frequency]
        if not centers:
            raise UsageError(
                f"{self.title} does not store its centre frequency, which --frequency needs: "
                "give --center, or use --offset"
            )
        center = self.center_frequency = min(centers, key=lambda each: abs(frequency - each))
        if abs(frequency - center) > self.sample_rate / 2:
            low, high = ((center + side * self.sample_rate / 2) / 1e6 for side in (-1, 1))
            raise UsageError(
                f"--frequency is {frequency / 1e6:.9g}M, but {self.title} covers only "
                f"{low:.9g}M to {high:.9g}M"
            )
        self.offset_hz = frequency - center
        return self.offset_hz

    def one_channel(self, *, centred: bool = False) -> Chunks:
        """Return the chunks of --channel; if `centred`, with the signal moved to 0 Hz."""
        chosen = self._arguments.channel
        if chosen is None and self.channels > 1:
            message = f"{self.title} has {self.channels} channels: reading --channel 0"
            warnings.warn(message, stacklevel=2)
        if not 0 <= (chosen or 0) < self.channels:
            raise UsageError(f"--channel is {chosen}, but must be from 0 to {self.channels - 1}")
        if centred and abs(self.offset_hz) > self.sample_rate / 2:
            raise UsageError(
                f"--offset is {self.offset_hz:.0f}, but must be within "
                f"{self.sample_rate / 2:.0f} of the centre"
            )
        chunks = self.chunks(shift_hz=-self.offset_hz if centred else 0)
        return (chunk.reshape(len(chunk), -1)[:, chosen or 0].copy() for chunk in chunks)

    def chunks(self, *, shown: bool = True, shift_hz: float = 0) -> Chunks:
        """Yield the samples, with a progress bar if standard error is a terminal."""
        from tqdm import tqdm  # noqa: PLC0415

        count = 0
        hidden = None if shown else True
        bar = tqdm(total=self._length, unit="S", unit_scale=True, leave=False, disable=hidden)
        with bar, as_usage({}):
            for whole in self._input.chunks():
                chunk = whole[: self._length - count] if self._length else whole
                if count == 0:
                    self._check_format(chunk)
                yield self._follow_captures(chunk, count, shift_hz)
                count += len(chunk)
                bar.update(len(chunk))
                if self._arguments.duration and count == self._length:
                    break
        if count == 0:
            ending = self._input.ended_early if isinstance(self._input, Radio) else None
            raise UsageError(
                ending or f"{self.title} holds no samples: check that the recording worked"
            )

    def _check_format(self, chunk: NDArray[np.complex64]) -> None:
        encoding = self._input.layout.encoding if isinstance(self._input, Reader) else None
        if encoding and (reason := misfit(chunk, encoding)):
            message = f"{self.title} does not seem to fit its format ({reason}): check --format"
            warnings.warn(message, stacklevel=2)

    def _follow_captures(
        self, chunk: NDArray[np.complex64], first: int, shift_hz: float
    ) -> NDArray[np.complex64]:
        """Keep the signal where it is through retunes. Out of the band, it is missing."""
        if len(self._captures) < 2 and not shift_hz:
            return chunk
        time = np.arange(first, first + len(chunk))
        moves_hz = np.zeros(len(chunk))
        if len(self._captures) > 1 and self.center_frequency:
            low, high = (
                bisect(self._captures, at, key=attrgetter("start"))
                for at in (first, first + len(chunk))
            )
            captures = self._captures[low - 1 : high]
            starts = [each.start for each in captures]
            centers = np.array(
                [each.center_frequency or self.center_frequency for each in captures]
            )
            moves_hz = centers[np.searchsorted(starts, time, "right") - 1] - self.center_frequency
        turns = np.exp(2j * np.pi * ((moves_hz + shift_hz) / self.sample_rate * time % 1))
        turns[(moves_hz != 0) & (abs(self.offset_hz - moves_hz) > self.sample_rate / 2)] = np.nan
        with np.errstate(invalid="ignore", over="ignore"):
            return np.ascontiguousarray((chunk.T * turns.astype(np.complex64)).T)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Let Ctrl-C end a live source as though it had run out, and say how a radio fared."""
        signals = (signal.SIGINT, signal.SIGTERM) if self.is_live else ()
        before = {each: signal.getsignal(each) for each in signals}

        def restore() -> None:
            for each, handler in before.items():
                signal.signal(each, handler)

        def stop(*_: object) -> None:
            restore()  # so that a second one interrupts
            self._input.stop()

        for each in signals:
            signal.signal(each, stop)
        try:
            yield
        finally:
            stop()
            if isinstance(self._input, Radio):
                self._input.close()
        if isinstance(self._input, Radio):
            if self._input.ended_early:
                warnings.warn(self._input.ended_early, stacklevel=2)
            lost = self._input.overflows
            cure = ": samples were lost, so try a lower --rate" if lost else "."
            print(f"{counted(lost, 'overflow')}{cure}")
