# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples from a UHD or Soapy source block, handed over from its flowgraph."""

import contextlib
import math
import queue
import threading
from concurrent.futures import Future

import numpy as np
import pmt
from gnuradio import gr

from .address import Address
from .device import POLL_S, Break, Samples, Settings
from .drivers import open_driver

_CHUNK_S = 0.02
_LONGEST_CHUNK = 1 << 17
# A reader may fall this many chunks behind before the radio overflows.
_MOST_WAITING = 64
_DONE = -1
_START_S = 15


def launch(graph: gr.top_block, radio: str) -> None:
    """Start `graph`. If a driver refuses its stream, GNU Radio logs why and waits for ever."""
    started: Future[None] = Future()

    def start() -> None:
        try:
            started.set_result(graph.start())
        except Exception as error:  # noqa: BLE001
            started.set_exception(error)

    # Not an executor's thread, for which Python would wait at exit.
    threading.Thread(target=start, daemon=True).start()
    try:
        started.result(_START_S)
    except TimeoutError:
        raise RuntimeError(
            f"{radio} did not start streaming: see its driver's error above, "
            "and try a lower --rate or fewer channels"
        ) from None


def halt(graph: gr.top_block) -> None:
    """Stop `graph`, without waiting for ever on a driver whose radio has gone."""
    graph.stop()
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    waiter.join(5)


class _Collector(gr.sync_block):  # type: ignore[misc]
    """Queues chunks, with a break wherever the driver has tagged the stream afresh."""

    def __init__(self, channels: int, chunk: int, sample_rate: float) -> None:
        super().__init__("radio_collector", [np.complex64] * channels, None)
        self.closed = self.retuned = False
        self._waiting: queue.Queue[Samples | Break] = queue.Queue(_MOST_WAITING)
        self._filling = threading.Lock()
        self._chunk = np.empty((chunk, channels), np.complex64)
        self._filled = 0
        self._sample_rate = sample_rate
        self._frequency_hz = self._start_s = math.nan

    def take(self) -> Samples | Break | None:
        with contextlib.suppress(queue.Empty):
            return self._waiting.get(timeout=POLL_S)
        # The samples have paused or ended, so the last chunk may never fill.
        if self._filling.acquire(blocking=False):
            if self._waiting.empty():
                self._flush()
            self._filling.release()
        return None

    def work(self, inputs: list[Samples], _: object) -> int:
        with self._filling:
            first = self.nitems_read(0)
            count = min(len(inputs[0]), len(self._chunk) - self._filled)
            tags = self.get_tags_in_window(0, 0, count)
            count = min((tag.offset - first for tag in tags if tag.offset > first), default=count)
            self._note(first, {str(tag.key): tag.value for tag in tags if tag.offset == first})
            for channel, samples in enumerate(inputs):
                self._chunk[self._filled : self._filled + count, channel] = samples[:count]
            self._filled += count
            if self._filled == len(self._chunk):
                self._flush()
        return _DONE if self.closed else count

    def _note(self, offset: int, tags: dict[str, object]) -> None:
        """Both drivers repeat rx_freq after an overflow; only some radios have an rx_time."""
        if "rx_freq" not in tags:
            return
        frequency_hz, start_s = pmt.to_double(tags["rx_freq"]), math.nan
        if "rx_time" in tags:
            start_s = sum(pmt.to_python(tags["rx_time"])) - offset / self._sample_rate
        # gr-uhd tags once for each channel that is retuned, with no jump in the time.
        repeated = self.retuned and abs(start_s - self._start_s) < 1 / self._sample_rate
        if offset > 0:
            lost = frequency_hz == self._frequency_hz and not repeated
            self._flush()
            self._put(Break.OVERFLOW if lost else Break.RETUNE)
        self._frequency_hz, self._start_s = frequency_hz, start_s

    def _flush(self) -> None:
        if self._filled:
            self._put(self._chunk[: self._filled].copy())
        self._filled = 0

    def _put(self, item: Samples | Break) -> None:
        while not self.closed:
            with contextlib.suppress(queue.Full):
                self._waiting.put(item, timeout=POLL_S)
                return


class LocalRadio:
    # Neither block reports an unplugged radio: the samples just stop.
    longest_pause_s = 2.0

    def __init__(self, address: Address, settings: Settings) -> None:
        self._name = address.text
        self._driver = open_driver(address, settings)
        self.sample_rate = self._driver.sample_rate
        self.center_frequency: float | None = self._driver.center_frequency
        chunk = min(max(round(_CHUNK_S * self.sample_rate), 1), _LONGEST_CHUNK)
        self._collector = _Collector(settings.channels, chunk, self.sample_rate)
        self._graph = gr.top_block()
        for channel in range(settings.channels):
            # Room for the driver to go on while Python is busy elsewhere.
            self._driver.block.set_min_output_buffer(channel, 4 * chunk)
            self._graph.connect((self._driver.block, channel), (self._collector, channel))
        self._started = False

    def read(self) -> Samples | Break | None:
        if not self._started:
            launch(self._graph, self._name)
            self._started = True
        return self._collector.take()

    def tune(self, frequency_hz: float) -> None:
        self._collector.retuned = True
        self._driver.tune(frequency_hz)
        self.center_frequency = self._driver.center_frequency

    def close(self) -> None:
        self._collector.closed = True
        if self._started:
            halt(self._graph)
        self._graph.disconnect_all()
        # The device is released with the last reference to its block.
        del self._graph, self._driver
