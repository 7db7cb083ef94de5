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
            return self._move((inputs or outputs)[0])
        except Exception as error:  # noqa: BLE001
            self._failure = error
            return _DONE

    def _move(self, items: NDArray[Any]) -> int:
        raise NotImplementedError


class PieceSource(_Careful):
    """Puts out the complex samples that `pieces` yields."""

    def __init__(self, pieces: Iterator[NDArray[np.complex64]]) -> None:
        super().__init__("piece_source", None, [np.complex64])
        self._pieces = pieces
        self._left = np.empty(0, np.complex64)
        self.count = 0

    def _move(self, items: NDArray[Any]) -> int:
        while not len(self._left):
            piece = next(self._pieces, None)
            if piece is None:
                return _DONE
            self._left = piece
        count = min(len(items), len(self._left))
        items[:count], self._left = self._left[:count], self._left[count:]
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

    def _move(self, items: NDArray[Any]) -> int:
        if self._wanted == 0:
            tags = self.get_tags_in_window(0, 0, 1)
            self._tags = {str(tag.key): pmt.to_python(tag.value) for tag in tags}
            self._parts, self._wanted = [], self._tags[self._length_key]
        self._parts.append(items[: self._wanted].copy())
        self._wanted -= len(self._parts[-1])
        if self._wanted == 0:
            self._take(np.concatenate(self._parts), self._tags)
        return len(self._parts[-1])
