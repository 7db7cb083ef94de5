# SPDX-License-Identifier: GPL-3.0-or-later
"""OFDM: QPSK packets over a channel with two echoes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from .._flowgraph import run_to_end
from .._python_blocks import PacketSink
from ..ofdm._receiver import SAMPLE_KEY, ofdm_rx
from ._capture import Capture, Samples
from ._score import Measure, Score
from ._signal import BAND_RATE, OFDM_HZ, PACKET_SAMPLES, PAYLOAD_BITS, packets

_METHODS = ("kalman", "hoyw", "ekf")
_MEASURE = Measure("packets received, %", True, 80, 10)


def _packet_starts(samples: Samples, method: str) -> list[int]:
    """Return where each packet began that came through whole."""
    sent, starts = packets(), []

    def take(items: NDArray[np.uint8], tags: dict[str, Any]) -> None:
        if items.tobytes() in sent:
            starts.append(int(tags[SAMPLE_KEY][0]))

    graph, sink = gr.top_block(), PacketSink(np.uint8, "packet_length", take)
    receiver = ofdm_rx(bps_payload=PAYLOAD_BITS, method=method)
    graph.connect(blocks.vector_source_c(samples), receiver, sink)
    run_to_end(graph)
    sink.check()
    return starts


def _received_percent(starts: list[int], window: slice) -> float:
    """Count whole slots, laid on the packets' own grid so that none falls on an edge."""
    slots = (window.stop - window.start) // PACKET_SAMPLES
    first = min((start for start in starts if start >= window.start), default=window.start)
    first -= (first - window.start) // PACKET_SAMPLES * PACKET_SAMPLES
    heard = {round((start - first) / PACKET_SAMPLES) for start in starts}
    return float(100 * len(heard & set(range(slots))) / slots)


def scores(capture: Capture) -> Iterator[Score]:
    samples = capture.band(OFDM_HZ)[:, 0]
    for method in _METHODS:
        starts = _packet_starts(samples, method)
        values = {
            stage: _received_percent(starts, capture.window(stage, BAND_RATE))
            for stage in capture.events_s
        }
        yield Score("OFDM", method, _MEASURE, values)
