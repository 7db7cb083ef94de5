# SPDX-License-Identifier: GPL-3.0-or-later
"""Decoding a recording of GNU Radio's OFDM Transmitter, chunk by chunk."""

import itertools
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from .._flowgraph import run_to_end
from .._python_blocks import ChunkSource, PacketSink
from ._packet_format import CRC_BYTES
from ._plan import MODULATIONS, Plan
from ._receiver import SAMPLE_KEY, ofdm_rx

Chunks = Iterator[NDArray[np.complex64]]

_PROBE_SAMPLES = 2**18
_MOST_PROBES_KEPT = 16


@dataclass(frozen=True)
class Mode:
    """What a header does not say. None is not yet known."""

    header_bits: int | None = None
    payload_bits: int | None = None
    scrambled: bool | None = None


@dataclass(frozen=True)
class Packet:
    """One whose header was read; `status` is the estimator's message."""

    sample: int
    number: int
    payload: bytes
    passed: bool
    repaired_bits: int
    status: dict[str, Any]


def decode(
    chunks: Chunks,
    plan: Plan,
    mode: Mode,
    take_packet: Callable[[Packet], None],
    take_channel: Callable[[int, NDArray[np.complex64]], None] | None = None,
    *,
    sample_rate: float | None = None,
    repair: bool = True,
) -> int:
    """Hand over each packet, and each payload's first sample and channel. Return the length."""
    receiver = ofdm_rx(
        **vars(plan),
        bps_header=mode.header_bits or 1,
        bps_payload=mode.payload_bits or 1,
        scramble_bits=bool(mode.scrambled),
        sample_rate=sample_rate,
        repair=repair,
    )
    period = plan.fft_len + plan.cp_len

    def start_of(tags: dict[str, Any]) -> int:
        # The synchroniser delays the stream by one symbol.
        return max(int(tags[SAMPLE_KEY][0]) - period, 0)

    def on_packet(items: NDArray[np.uint8], tags: dict[str, Any]) -> None:
        payload, crc = items[:-CRC_BYTES].tobytes(), items[-CRC_BYTES:].tobytes()
        passed = len(payload) > 0 and zlib.crc32(payload) == int.from_bytes(crc, "little")
        repaired, status = tags.get("ofdm_repaired_bits", 0), tags["ofdm_status"]
        take_packet(Packet(start_of(tags), tags["packet_num"], payload, passed, repaired, status))

    def on_channel(items: NDArray[np.complex64], tags: dict[str, Any]) -> None:
        if take_channel is not None:
            take_channel(start_of(tags) + 3 * period, items)

    source = ChunkSource(chunks)
    packets = PacketSink(np.uint8, "packet_length", on_packet)
    channels = PacketSink((np.complex64, plan.fft_len), "frame_length", on_channel)
    receiver._tap(packets, channels)
    graph = gr.top_block()
    graph.connect(source, receiver, blocks.null_sink(gr.sizeof_char))
    try:
        run_to_end(graph, progress=lambda: source.count)
    finally:
        receiver.disconnect_all()
    for block in (source, packets, channels):
        block.check()
    return source.count


def _narrowed(samples: NDArray[np.complex64], plan: Plan, mode: Mode) -> tuple[Mode, bool]:
    """Return `mode` with what these samples settle, and whether they hold any header."""

    def packets(trial: Mode) -> list[Packet]:
        found: list[Packet] = []
        decode(iter([samples]), plan, trial, found.append)
        return found

    has_header = False
    for header_bits, scrambled in itertools.product(
        [mode.header_bits] if mode.header_bits else (1, 2),
        (False, True) if mode.scrambled is None else [mode.scrambled],
    ):
        # The densest first: its frames are the shortest, so they swallow no later header.
        for bits in [mode.payload_bits] if mode.payload_bits else [*MODULATIONS.values()][::-1]:
            trial = Mode(header_bits, bits, scrambled)
            found = packets(trial)
            if any(packet.passed for packet in found):
                return trial, True
            if not found:
                break
            has_header = True
    return mode, has_header


def find_mode(chunks: Chunks, plan: Plan, mode: Mode) -> tuple[Mode, int, Chunks]:
    """Fill in `mode` from the first packet that passes.

    Return it, how many samples held no header and were dropped, and the samples that follow.
    """
    kept: list[NDArray[np.complex64]] = []
    dropped = 0
    before = np.empty(0, np.complex64)
    any_header = False
    while None in vars(mode).values() and len(kept) < _MOST_PROBES_KEPT:
        latest = _take(chunks, _PROBE_SAMPLES)
        if not len(latest):
            break
        # With the stretch before, so that a packet on the boundary is whole.
        mode, has_header = _narrowed(np.concatenate([before, latest]), plan, mode)
        any_header |= has_header
        if not any_header and kept:
            dropped += len(kept.pop())
        kept.append(latest)
        before = latest[-_PROBE_SAMPLES // 4 :]
    return mode, dropped, itertools.chain(kept, chunks)


def _take(chunks: Chunks, least: int) -> NDArray[np.complex64]:
    taken = [np.empty(0, np.complex64)]
    for chunk in chunks:
        taken.append(chunk)
        if sum(map(len, taken)) >= least:
            break
    return np.concatenate(taken)
