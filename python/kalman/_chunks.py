# SPDX-License-Identifier: GPL-3.0-or-later
"""Tools for input that comes in chunks."""

from collections.abc import Iterable, Iterator
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

#: (n,), or (n, channels).
Chunk = NDArray[np.complex64]
Chunks = Iterator[Chunk]

_Result_co = TypeVar("_Result_co", covariant=True)
_Result = TypeVar("_Result")

#: A kernel gets at most this many samples at once, so that Ctrl-C is heard.
LONGEST_CALL = 1 << 18


class Stream(Protocol[_Result_co]):
    def process(self, chunk: Chunk, /) -> _Result_co: ...

    def finish(self) -> _Result_co: ...


def results(stream: Stream[_Result], chunks: Iterable[Chunk]) -> Iterator[_Result]:
    """Yield what `stream` gives for each chunk, and at their end."""
    yield from map(stream.process, chunks)
    yield stream.finish()


def cut(samples: Chunk, length: int = LONGEST_CALL) -> list[Chunk]:
    """Return views of at most `length` samples; one, if there are no samples."""
    return [samples[first : first + length] for first in range(0, max(len(samples), 1), length)]


def all_parts(parts: Iterable[_Result], kind: type) -> list[_Result]:
    """Check the argument of a result's `join`."""
    listed = list(parts) if isinstance(parts, Iterable) else []
    if not listed or not all(isinstance(part, kind) for part in listed):
        raise ValueError(
            f"parts is {parts!r:.60}, but must hold one {kind.__name__} or more from a Stream"
        )
    return listed


def refuse_after_finish(*, is_finished: bool) -> None:
    if is_finished:
        raise ValueError("finish() has ended this input: make a new object for more samples")


class Regrouper:
    """Cuts a stream anew into chunks of one length, for work that depends on the cuts."""

    def __init__(self, length: int) -> None:
        self._length = length
        self._held = np.empty(0, np.complex64)
        self._filled = 0

    def process(self, chunk: Chunk) -> Chunks:
        """Yield the chunks that became whole. Each is a copy."""
        while len(chunk):
            if self._filled == 0:
                self._held = np.empty((self._length, *chunk.shape[1:]), np.complex64)
            count = min(len(chunk), self._length - self._filled)
            self._held[self._filled : self._filled + count] = chunk[:count]
            chunk = chunk[count:]
            self._filled = (self._filled + count) % self._length
            if self._filled == 0:
                yield self._held

    def finish(self) -> Chunk:
        """Return the rest, which may be empty."""
        rest, self._filled = self._held[: self._filled], 0
        return rest


def regrouped(chunks: Iterable[Chunk], length: int) -> Chunks:
    """Yield chunks of `length` samples, and a shorter last one."""
    regrouper = Regrouper(length)
    for chunk in chunks:
        yield from regrouper.process(chunk)
    if len(rest := regrouper.finish()):
        yield rest
