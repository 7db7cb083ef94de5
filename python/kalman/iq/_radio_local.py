# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples from a UHD or Soapy source block, handed over from its flowgraph."""

import contextlib
import queue
import threading

import numpy as np
import pmt
from gnuradio import gr

from ._radio_address import Address
from ._radio_device import POLL_S, Break, Samples, Settings
from ._radio_drivers import open_driver

_PIECE_S = 0.02
_LONGEST_PIECE = 1 << 17
# A reader may fall this many pieces behind before the radio overflows.
_MOST_WAITING = 64
_DONE = -1


def halt(graph: gr.top_block) -> None:
    """Stop `graph`, without waiting for ever on a driver whose radio has gone."""
    graph.stop()
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    waiter.join(5)


class _Collector(gr.sync_block):  # type: ignore[misc]
    """Queues pieces, with a break wherever the driver has tagged the stream afresh."""

    def __init__(self, channels: int, piece: int) -> None:
        super().__init__("radio_collector", [np.complex64] * channels, None)
        self.waiting: queue.Queue[Samples | Break] = queue.Queue(_MOST_WAITING)
        self.closed = False
        self._piece = np.empty((piece, channels), np.complex64)
        self._filled = 0
        self._frequency_hz: float | None = None

    def work(self, inputs: list[Samples], _: object) -> int:
        first = self.nitems_read(0)
        count = min(len(inputs[0]), len(self._piece) - self._filled)
        # Both drivers repeat rx_freq after an overflow; only some radios have an rx_time.
        tags = [tag for tag in self.get_tags_in_window(0, 0, count) if str(tag.key) == "rx_freq"]
        count = min((tag.offset - first for tag in tags if tag.offset > first), default=count)
        if here := [pmt.to_double(tag.value) for tag in tags if tag.offset == first]:
            if first > 0:
                self._flush()
                self._put(Break.OVERFLOW if here[-1] == self._frequency_hz else Break.RETUNE)
            self._frequency_hz = here[-1]
        for channel, samples in enumerate(inputs):
            self._piece[self._filled : self._filled + count, channel] = samples[:count]
        self._filled += count
        if self._filled == len(self._piece):
            self._flush()
        return _DONE if self.closed else count

    def _flush(self) -> None:
        if self._filled:
            self._put(self._piece[: self._filled].copy())
        self._filled = 0

    def _put(self, item: Samples | Break) -> None:
        while not self.closed:
            with contextlib.suppress(queue.Full):
                self.waiting.put(item, timeout=POLL_S)
                return


class LocalRadio:
    # Neither block reports an unplugged radio: the samples just stop.
    longest_pause_s = 2.0

    def __init__(self, address: Address, settings: Settings) -> None:
        self._driver = open_driver(address, settings)
        self.sample_rate = self._driver.sample_rate
        self.center_frequency: float | None = self._driver.center_frequency
        piece = min(max(round(_PIECE_S * self.sample_rate), 1), _LONGEST_PIECE)
        self._collector = _Collector(settings.channels, piece)
        self._graph = gr.top_block(catch_exceptions=True)
        for channel in range(settings.channels):
            # Room for the driver to go on while Python is busy elsewhere.
            self._driver.block.set_min_output_buffer(channel, 4 * piece)
            self._graph.connect((self._driver.block, channel), (self._collector, channel))
        self._started = False

    def read(self) -> Samples | Break | None:
        if not self._started:
            self._started = True
            self._graph.start()
        try:
            return self._collector.waiting.get(timeout=POLL_S)
        except queue.Empty:
            return None

    def tune(self, frequency_hz: float) -> None:
        self._driver.tune(frequency_hz)
        self.center_frequency = self._driver.center_frequency

    def close(self) -> None:
        self._collector.closed = True
        if self._started:
            halt(self._graph)
        self._graph.disconnect_all()
        # The device is released with the last reference to its block.
        del self._graph, self._driver
