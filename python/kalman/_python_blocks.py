# SPDX-License-Identifier: GPL-3.0-or-later
"""A source and a sink that let Python feed and drain a flowgraph in bounded memory.

An exception in work() would hang the flowgraph, so each ends its stream and keeps the exception
for `check`.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import DTypeLike, NDArray

_DONE = -1


class _Careful(gr.sync_block):  # type: ignore[misc]
    _failure: Exception | None = None

    def check(self) -> None:
        """Raise what went wrong while running, if anything did."""
        if self._failure is not None:
            raise self._failure

    def work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        try:
            return self._move(inputs or outputs)
        except Exception as error:  # noqa: BLE001
            self._failure = error
            return _DONE

    def _move(self, streams: list[NDArray[Any]]) -> int:
        raise NotImplementedError


class ChunkSource(_Careful):
    """Puts out what `chunks` yields: (n,), or (n, channels) with a column for each output."""

    def __init__(
        self,
        chunks: Iterator[NDArray[Any]],
        channels: int = 1,
        *,
        item: DTypeLike = np.complex64,
        name: str = "chunk_source",
    ) -> None:
        super().__init__(name, None, [item] * channels)
        self._chunks = chunks
        self._left = np.empty(0, item)
        self.count = 0

    def _move(self, streams: list[NDArray[Any]]) -> int:
        while not len(self._left):
            chunk = next(self._chunks, None)
            if chunk is None:
                return _DONE
            self._left = chunk
        count = min(len(streams[0]), len(self._left))
        for stream, column in zip(streams, self._left[:count].reshape(count, -1).T, strict=False):
            stream[:count] = column
        self._left = self._left[count:]
        self.count += count
        return count


class PacketSink(_Careful):
    """Calls `take` with each packet of a tagged stream, and the tags of its first item."""

    def __init__(
        self, item: DTypeLike, length_key: str, take: Callable[[NDArray[Any], dict[str, Any]], None]
    ) -> None:
        super().__init__("packet_sink", [item], None)
        self._length_key, self._take = length_key, take
        self._tags: dict[str, Any] = {}
        self._parts: list[NDArray[Any]] = []
        self._wanted = 0

    def _move(self, streams: list[NDArray[Any]]) -> int:
        if self._wanted == 0:
            tags = self.get_tags_in_window(0, 0, 1)
            self._tags = {str(tag.key): pmt.to_python(tag.value) for tag in tags}
            self._parts, self._wanted = [], self._tags[self._length_key]
        self._parts.append(streams[0][: self._wanted].copy())
        self._wanted -= len(self._parts[-1])
        if self._wanted == 0:
            self._take(np.concatenate(self._parts), self._tags)
        return len(self._parts[-1])
