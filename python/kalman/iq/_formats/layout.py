# SPDX-License-Identifier: GPL-3.0-or-later
"""What a recording says about itself, and how its bytes become chunks of samples."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from ..._chunks import Chunks
from .raw import RawFormat

#: Where samples lie: an offset and a size in bytes.
Span = tuple[int, int]

MOST_CHANNELS = 64
#: Of a rate or a frequency.
LEAST_HZ, MOST_HZ = 1e-3, 1e15
_READ_BYTES = 1 << 20


@dataclass(frozen=True)
class Capture:
    """A stretch recorded without a break: its first sample, and its centre in Hz or None."""

    start: int
    center_frequency: float | None


@dataclass
class Layout:
    """`chunks` takes the samples wanted in each, and gives (n,) or (n, channels) arrays."""

    name: str
    chunks: Callable[[int], Chunks]
    length: int | None
    encoding: RawFormat | None = None
    channels: int = 1
    sample_rate: float | None = None
    captures: list[Capture] = field(default_factory=list)
    #: Besides the one named, such as a SigMF pair's other half.
    other_files: list[Path] = field(default_factory=list)
    #: Takes `count` and `every`, and gives the first `count` of every so many samples without
    #: reading the rest. None if it cannot.
    excerpts: Callable[[int, int], Chunks] | None = None


def checked_channels(path: Path, count: object) -> int:
    if not isinstance(count, int) or not 1 <= count <= MOST_CHANNELS:
        raise ValueError(
            f"{path} claims {count!r:.30} channels, but must have 1 to {MOST_CHANNELS}: "
            "check that it is a recording of IQ samples"
        )
    return int(count)


def positive(value: object) -> float | None:
    """Return a rate or frequency from metadata, where 0 and nonsense stand for unknown."""
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return float(value) if is_number and LEAST_HZ <= value < MOST_HZ else None  # type: ignore[arg-type, operator]


def decoded(
    path: Path, reads: Iterable[bytes], encoding: RawFormat, channels: int, count: int
) -> Chunks:
    """Yield chunks of `count` samples, and a shorter last one, however the bytes are cut."""
    frame_bytes = encoding.sample_bytes * channels
    shape = (-1,) if channels == 1 else (-1, channels)
    held = bytearray()
    for data in reads:
        held += data
        while len(held) >= count * frame_bytes:
            yield encoding.decode(bytes(held[: count * frame_bytes])).reshape(shape)
            del held[: count * frame_bytes]
    if partial := len(held) % frame_bytes:
        warnings.warn(f"{path} ends within a sample, which is left out", stacklevel=2)
        del held[-partial:]
    if held:
        yield encoding.decode(bytes(held)).reshape(shape)


def stored_in_spans(
    name: str,
    path: Path,
    spans: Callable[[], Iterable[Span]],
    encoding: RawFormat,
    channels: int = 1,
    open_data: Callable[[], AbstractContextManager[IO[bytes]]] | None = None,
) -> Layout:
    """Return the layout of samples that lie in `spans` of `path`, or of what `open_data` opens."""

    frame_bytes = encoding.sample_bytes * channels

    def reads(wanted: Iterable[Span]) -> Iterator[bytes]:
        with open_data() if open_data else path.open("rb") as file:
            for offset, size in wanted:
                file.seek(offset)
                left = size
                while left:
                    if not (data := file.read(min(left, _READ_BYTES))):
                        raise ValueError(f"{path} is shorter than it was said to be: copy it again")
                    left -= len(data)
                    yield data

    def chunks(count: int) -> Chunks:
        return decoded(path, reads(spans()), encoding, channels, count)

    def excerpts(count: int, every: int) -> Chunks:
        starts = range(0, (length - count) * frame_bytes + 1, every * frame_bytes)
        wanted = _parts_of(spans(), starts, count * frame_bytes)
        return decoded(path, reads(wanted), encoding, channels, count)

    length = sum(size for _, size in spans()) // frame_bytes
    return Layout(name, chunks, length, encoding, channels, excerpts=excerpts)


def _parts_of(spans: Iterable[Span], starts: Iterable[int], size: int) -> Iterator[Span]:
    """Yield where `size` bytes from each ascending start lie, counting through the spans."""
    remaining = iter(spans)
    offset = first = end = 0
    for start in starts:
        position = start
        while position < start + size:
            while position >= end:
                if (span := next(remaining, None)) is None:
                    return
                offset, first, end = span[0], end, end + span[1]
            stop = min(start + size, end)
            yield offset + position - first, stop - position
            position = stop
