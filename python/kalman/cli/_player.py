# SPDX-License-Identifier: GPL-3.0-or-later
"""Playing sound while a subcommand runs."""

import queue
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from .._flowgraph import wait_to_end
from .._python_blocks import ChunkSource
from .._speaker import speaker

_CHUNKS_A_SECOND = 20
# A working sound card takes a chunk far sooner.
_STALL_S = 5


def _until_none(
    waiting: "queue.Queue[NDArray[np.float32] | None]",
) -> Iterator[NDArray[np.float32]]:
    while (chunk := waiting.get()) is not None:
        yield chunk


@contextmanager
def stereo_player(rate: float, *, is_live: bool) -> Iterator[Callable[[NDArray[np.float32]], None]]:
    """Yield a function that plays (n, 2) samples.

    It sets the pace of a recording. A radio has its own, so what would come late is dropped.
    """
    waiting: queue.Queue[NDArray[np.float32] | None] = queue.Queue(_CHUNKS_A_SECOND)
    source = ChunkSource(_until_none(waiting), 2, item=np.float32)
    sink, graph = speaker(rate, channels=2), gr.top_block()
    graph.connect((source, 0), (sink, 0))
    graph.connect((source, 1), (sink, 1))
    size = round(rate / _CHUNKS_A_SECOND)
    sets_pace = not is_live

    def play(sound: NDArray[np.float32]) -> None:
        nonlocal sets_pace
        for first in range(0, len(sound), size):
            chunk = sound[first : first + size].clip(-1, 1)
            try:
                waiting.put(chunk, block=sets_pace, timeout=_STALL_S)
            except queue.Full:
                if sets_pace:
                    warnings.warn("the sound card has stopped: going on without it", stacklevel=2)
                    sets_pace = False

    graph.start()
    try:
        yield play
    finally:
        with suppress(queue.Full):
            waiting.put(None, timeout=1)
        with suppress(TimeoutError):
            wait_to_end(graph, 4)
