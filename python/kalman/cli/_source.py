# SPDX-License-Identifier: GPL-3.0-or-later
"""The recording or radio that a subcommand reads: its flags, tuning, progress and ending."""

import argparse
import signal
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from .. import iq
from .._chunks import Chunks
from .._wording import counted
from ..iq._clipping import clipping_warning
from ..iq._formats.raw import FORMATS
from ..iq._radio.address import is_radio, is_stream
from ..iq._radio.device import DEFAULT_RATE
from ..iq._reader import Reader
from . import _numbers
from ._errors import UsageError, as_usage
from ._outputs import picture_title

HELP = "a recording, - for standard input, or a radio such as rtlsdr, uhd or rtl_tcp://HOST:PORT"
_FLAGS = {
    "sample_rate is": "--rate is",
    "center_frequency is": "--center is",
    "format is": "--format is",
    "duration_s is": "--duration is",
    "frequency_hz is": "--frequency is",
    "frequency_hz needs: give center_frequency, or use offset_hz": (
        "--frequency needs: give --center, or use --offset"
    ),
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


def _radio_center(given: argparse.Namespace, address: str, shift_hz: float) -> float | None:
    """Return where to tune, so that the signal lies at --offset, or else at `shift_hz`."""
    if given.center is not None or given.frequency is None:
        return given.center  # type: ignore[no-any-return]
    if is_stream(address) and given.offset is None:
        raise UsageError("a stream has no known centre: give --center, or --offset")
    return float(given.frequency - (shift_hz if given.offset is None else given.offset))


class Input:
    """`kalman.iq.open` by the flags, with a progress bar and an end at Ctrl-C.

    Attributes:
        source: What was opened.
        title: For a picture or a message.
        offset_hz: Where the signal lies in the chunks.
    """

    def __init__(
        self,
        names: Sequence[str],
        arguments: argparse.Namespace,
        *,
        channels: int | None = None,
        off_centre: bool = False,
        least_rate: float = DEFAULT_RATE,
    ) -> None:
        """A radio runs by default from `least_rate` up; if asked, off its DC spike."""
        given = self._arguments = arguments
        self._is_radio = is_radio(names[0])
        center_hz = given.center
        if self._is_radio:
            self.title = names[0]
            shift_hz = (given.rate or least_rate) / 4 if off_centre else 0
            center_hz = _radio_center(given, names[0], shift_hz)
        else:
            self.title = "standard input" if names[0] == "-" else picture_title(Path(names[0]))
        with as_usage(_FLAGS):
            self.source = iq.open(
                names,
                given.rate,
                given.format,
                center_frequency=center_hz,
                channels=channels,
                duration_s=given.duration,
                gain_db=given.gain,
                least_rate=least_rate,
            )
        self._samples_read = 0
        self.offset_hz = self.source.follow(offset_hz=given.offset or 0)
        if self._is_radio and given.frequency is not None and self.source.center_frequency:
            self.offset_hz = given.frequency - self.source.center_frequency

    def tune(self) -> float:
        """Settle and return `offset_hz`, from --frequency if that was given."""
        if self._arguments.frequency is None or self._is_radio:
            return self.offset_hz
        if self._arguments.offset is not None:
            raise UsageError("--frequency and --offset both place the signal: give only one")
        with as_usage(_FLAGS):
            self.offset_hz = self.source.follow(self._arguments.frequency)
        return self.offset_hz

    def find_signals(self) -> list[iq.Signal]:
        """Return those of a recording's --channel."""
        with as_usage({"channel is": "--channel is"}):
            return self.source.find_signals(self._arguments.channel or 0)

    def one_channel(self) -> Chunks:
        """Return the chunks of --channel."""
        chosen, channels = self._arguments.channel, self.source.channels
        if chosen is None and channels > 1:
            warnings.warn(
                f"{self.title} has {channels} channels: reading --channel 0", stacklevel=2
            )
        if not 0 <= (chosen or 0) < channels:
            raise UsageError(f"--channel is {chosen}, but must be from 0 to {channels - 1}")
        return (chunk if channels == 1 else chunk[:, chosen or 0] for chunk in self.chunks())

    def chunks(self) -> Chunks:
        """Yield the samples, with a progress bar if standard error is a terminal."""
        from tqdm import tqdm  # noqa: PLC0415

        bar = tqdm(total=self.source.length, unit="S", unit_scale=True, leave=False, disable=None)
        with bar, as_usage({}):
            for chunk in self.source:
                self._samples_read += len(chunk)
                yield chunk
                bar.update(len(chunk))
        if self._samples_read == 0:
            raise UsageError(
                self.source.ended_early
                or f"{self.title} holds no samples: check that the recording worked"
            )

    @property
    def duration_s(self) -> float:
        """Of what has been read."""
        return self._samples_read / self.source.sample_rate

    @contextmanager
    def running(self) -> Iterator[None]:
        """Let Ctrl-C end a live source as though it had run out, and say how a radio fared."""
        signals = (signal.SIGINT, signal.SIGTERM) if self.source.is_live else ()
        before = {each: signal.getsignal(each) for each in signals}

        def restore() -> None:
            for each, handler in before.items():
                signal.signal(each, handler)

        def stop(*_: object) -> None:
            restore()  # so that a second one interrupts
            self.source.stop()

        for each in signals:
            signal.signal(each, stop)
        try:
            yield
        finally:
            restore()
            self.source.close()
        if self.source.ended_early:
            warnings.warn(self.source.ended_early, stacklevel=2)
        if clipped := clipping_warning(self.source.clipped_share):
            warnings.warn(clipped, stacklevel=2)
        if (lost := self.source.overflows) is not None:
            cure = ": samples were lost, so try a lower --rate" if lost else "."
            print(f"{counted(lost, 'overflow')}{cure}")
