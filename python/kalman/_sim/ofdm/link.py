# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets from a transmitter, through a simulated channel, to a receiver."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr
from numpy.typing import NDArray

from ..._flowgraph import run_to_end
from ..channels import complex_noise
from ..impairments.basics import frequency_offset
from .signals import TYPICAL_PATHS, path_gains, through_paths

_KEY = "packet_length"


def random_packets(rng: np.random.Generator, count: int, length: int) -> list[bytes]:
    return [rng.bytes(length) for _ in range(count)]


def transmit(transmitter: Any, packets: Sequence[bytes]) -> list[NDArray[np.complex128]]:
    """Return each packet's burst."""
    starts = np.cumsum([0, *map(len, packets)])
    tags = [
        gr.python_to_tag((int(start), pmt.intern(_KEY), pmt.from_long(len(packet)), pmt.PMT_F))
        for start, packet in zip(starts, packets, strict=False)
    ]
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(
        blocks.vector_source_b(list(b"".join(packets)), False, 1, tags), transmitter, sink
    )
    run_to_end(graph)
    return np.split(np.array(sink.data()), _starts(sink)[1:])


def _starts(sink: Any) -> list[int]:
    return sorted(tag.offset for tag in sink.tags() if str(tag.key) == _KEY)


def over_the_air(
    bursts: Sequence[NDArray[np.complex128]],
    snr_db: float,
    doppler: float,
    rng: np.random.Generator,
    *,
    paths: Sequence[tuple[int, float]] = TYPICAL_PATHS,
    carrier_offset: float = 0.3,
    fft_len: int = 64,
    cp_len: int = 16,
    one_channel: bool = False,
) -> NDArray[np.complex64]:
    """Return the bursts ten symbols apart, each through its own channel unless `one_channel`.

    `snr_db` is the bursts' mean power over that of the noise, `doppler` the greatest shift times
    the symbol period, and `carrier_offset` in carrier spacings.
    """
    gap = 10 * (fft_len + cp_len)
    level = np.sqrt(np.mean(abs(np.concatenate(bursts)) ** 2))
    padded = [np.pad(burst / level, gap // 2) for burst in bursts]
    rate = doppler / (fft_len + cp_len)
    faded = np.concatenate(
        [
            through_paths(part, paths, path_gains(rng, paths, rate, len(part)))
            for part in ([np.concatenate(padded)] if one_channel else padded)
        ]
    )
    faded = frequency_offset(faded, fft_len, carrier_offset)
    return np.asarray(faded + complex_noise(rng, len(faded)) / 10 ** (snr_db / 20), np.complex64)


def receive(receiver: Any, samples: NDArray[np.complex64]) -> list[bytes]:
    """Return the packets that `receiver` passes, which uses it up."""
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(blocks.vector_source_c(samples), receiver, sink)
    run_to_end(graph)
    receiver.disconnect_all()
    return [packet.tobytes() for packet in np.split(np.uint8(sink.data()), _starts(sink))[1:]]
