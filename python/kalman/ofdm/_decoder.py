# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's flowgraph, fed and drained from Python."""

import math
import queue
import threading
import time
import zlib
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from .._chunks import Chunk, Chunks
from .._flowgraph import run_to_end
from .._python_blocks import ChunkSource, PacketSink
from ._packet_format import CRC_BYTES
from ._plan import Plan
from ._receiver import SAMPLE_KEY, ofdm_rx

#: Two sync words and the header come before a packet's payload.
SYMBOLS_BEFORE_PAYLOAD = 3

_POLL_S = 0.1
_ENDING_S = 5


@dataclass(frozen=True)
class Mode:
    """What a header does not say. None is not yet known."""

    header_bits: int | None = None
    payload_bits: int | None = None
    scrambled: bool | None = None


@dataclass(frozen=True)
class Packet:
    """One whose header was read. Two are equal if they agree up to `repaired_bits`.

    Attributes:
        time_s: Of its start, from the first input sample.
        number: From its header.
        payload: Without the CRC. It is damaged unless the packet `passed`.
        passed: Whether its CRC holds.
        repaired_bits: How many were flipped to make it hold.
        snr_db, doppler_hz, delay_spread_s: Over its payload; NaN if that held no signal.
        channel: (symbols, fft_len): each carrier's gain over the payload, lowest frequency first.
    """

    time_s: float
    number: int
    payload: bytes
    passed: bool
    repaired_bits: int
    snr_db: float = field(compare=False)
    doppler_hz: float = field(compare=False)
    delay_spread_s: float = field(compare=False)
    channel: NDArray[np.complex64] = field(compare=False, repr=False)


@dataclass(frozen=True)
class Link:
    """The settings that are known from the start."""

    plan: Plan
    sample_rate: float
    repair: bool


class _Assembler:
    """Pairs each packet with its payload's channel, which another thread brings."""

    def __init__(self, link: Link, first_sample: int, take: Callable[[Packet], None]) -> None:
        self._link, self._first_sample, self._take = link, first_sample, take
        self._packets: deque[tuple[NDArray[np.uint8], dict[str, Any]]] = deque()
        self._channels: deque[tuple[NDArray[np.complex64], dict[str, Any]]] = deque()
        self._lock = threading.Lock()

    def add_packet(self, items: NDArray[np.uint8], tags: dict[str, Any]) -> None:
        self._packets.append((items, tags))
        self._pair()

    def add_channel(self, items: NDArray[np.complex64], tags: dict[str, Any]) -> None:
        self._channels.append((items, tags))
        self._pair()

    def _pair(self) -> None:
        with self._lock:
            while self._packets and self._channels:
                channel, tags = self._channels.popleft()
                # A payload too short for a CRC has a channel, but gives no packet.
                if tags[SAMPLE_KEY] == self._packets[0][1][SAMPLE_KEY]:
                    self._take(self._packet(*self._packets.popleft(), channel))

    def _packet(
        self, items: NDArray[np.uint8], tags: dict[str, Any], channel: NDArray[np.complex64]
    ) -> Packet:
        plan, status = self._link.plan, tags["ofdm_status"]
        # The synchroniser delays the stream by one symbol.
        start = max(int(tags[SAMPLE_KEY][0]) - plan.fft_len - plan.cp_len, 0)
        payload, crc = items[:-CRC_BYTES].tobytes(), items[-CRC_BYTES:].tobytes()
        return Packet(
            time_s=(self._first_sample + start) / self._link.sample_rate,
            number=tags["packet_num"],
            payload=payload,
            passed=zlib.crc32(payload) == int.from_bytes(crc, "little"),
            repaired_bits=tags.get("ofdm_repaired_bits", 0),
            channel=channel,
            **{
                key: status[key] if status["signal"] else math.nan
                for key in ("snr_db", "doppler_hz", "delay_spread_s")
            },
        )


def decode(
    chunks: Chunks,
    link: Link,
    mode: Mode,
    take: Callable[[Packet], None],
    *,
    first_sample: int = 0,
    is_waiting: Callable[[], bool] = lambda: False,
) -> None:
    """Hand over each packet. It does not time out while `chunks` `is_waiting` for samples."""
    receiver = ofdm_rx(
        **vars(link.plan),
        bps_header=mode.header_bits or 1,
        bps_payload=mode.payload_bits or 1,
        scramble_bits=bool(mode.scrambled),
        sample_rate=link.sample_rate,
        repair=link.repair,
    )
    assembler = _Assembler(link, first_sample, take)
    source = ChunkSource(chunks)
    packets = PacketSink(np.uint8, "packet_length", assembler.add_packet)
    channels = PacketSink((np.complex64, link.plan.fft_len), "frame_length", assembler.add_channel)
    receiver._tap(packets, channels)
    graph = gr.top_block()
    graph.connect(source, receiver, blocks.null_sink(gr.sizeof_char))
    try:
        run_to_end(graph, progress=lambda: time.monotonic() if is_waiting() else source.count)
    finally:
        receiver.disconnect_all()
    for block in (source, packets, channels):
        block.check()


class BackgroundDecoder:
    """Runs `decode` on a thread of its own, since a flowgraph pulls its input."""

    def __init__(self, link: Link, mode: Mode, first_sample: int) -> None:
        self._waiting: queue.Queue[Chunk | None] = queue.Queue(1)
        self._decoded: deque[Packet] = deque()
        self._outcome: Future[None] = Future()
        self._is_idle = self._is_abandoned = False
        self._thread = threading.Thread(
            target=self._run, args=(link, mode, first_sample), daemon=True
        )
        self._thread.start()

    def put(self, chunk: Chunk | None) -> None:
        """Wait until there is room. None ends the input."""
        while not self._outcome.done():
            with suppress(queue.Full):
                self._waiting.put(chunk, timeout=_POLL_S)
                return
        self._outcome.result()

    def finish(self) -> None:
        self.put(None)
        self._outcome.result()

    def abandon(self) -> None:
        """End the flowgraph, which must not outlive the interpreter."""
        self._is_abandoned = True
        self._thread.join(_ENDING_S)

    def take(self) -> list[Packet]:
        return [self._decoded.popleft() for _ in range(len(self._decoded))]

    def _run(self, link: Link, mode: Mode, first_sample: int) -> None:
        try:
            decode(
                self._chunks(),
                link,
                mode,
                self._decoded.append,
                first_sample=first_sample,
                is_waiting=lambda: self._is_idle,
            )
            self._outcome.set_result(None)
        except Exception as error:  # noqa: BLE001 (the caller's thread raises it)
            self._outcome.set_exception(error)

    def _chunks(self) -> Chunks:
        while not self._is_abandoned:
            try:
                chunk = self._waiting.get(timeout=_POLL_S)
            except queue.Empty:
                self._is_idle = True
                continue
            self._is_idle = False
            if chunk is None:
                return
            yield chunk
