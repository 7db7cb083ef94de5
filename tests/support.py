# SPDX-License-Identifier: GPL-3.0-or-later
"""Running blocks and the command, and finding the optional reference recordings."""

import os
import queue
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio.kalman._flowgraph import run_to_end

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ.get("KALMAN_BUILD", ROOT / "build"))
REFERENCE = Path(os.environ.get("KALMAN_REFERENCE", ROOT.parent / "shared"))


def reference_file(name):
    path = REFERENCE / name
    if not path.exists():
        pytest.skip(f"the reference file {name} is not shipped; see KALMAN_REFERENCE in the docs")
    return path


def run_program(*words, timeout_s=120, **options):
    return subprocess.run(
        list(map(str, words)),
        capture_output=True,
        text=True,
        timeout=timeout_s,
        check=False,
        **options,
    )


def gr_kalman(*words, **options):
    return run_program(sys.executable, "-m", "gnuradio.kalman.cli", *words, **options)


def in_chunks(stream, samples, cuts):
    """Yield the stream's results. It gets each chunk in one buffer, which is then overwritten."""
    rng = np.random.default_rng(70)
    ends = {
        "whole": [],
        "tiny": np.cumsum(rng.integers(0, 3, 1500)),
        "random": np.sort(rng.integers(0, len(samples), 40)),
    }[cuts]
    for chunk in np.split(samples, ends):
        buffer = chunk.astype(np.complex64)
        yield stream.process(buffer)
        buffer[:] = 1e3
    yield stream.finish()


def with_defaults(function, **defaults):
    return lambda *samples, **settings: function(*samples, **{**defaults, **settings})


def tag(offset, key, value):
    return gr.python_to_tag(
        {"offset": offset, "key": pmt.intern(key), "value": pmt.to_pmt(value), "srcid": pmt.PMT_F}
    )


@dataclass
class BlockRun:
    """Streams and tag offsets count from the end of the block's declared delay."""

    streams: list
    lead_in: list
    tags: list  # per output, a list of (offset, key)
    status: list


def columns(samples):
    return samples.T if samples.ndim == 2 else [samples]


class Bench:
    """A block between vector sources and vector sinks."""

    def __init__(self, block, samples, tags=(), most_items=None, repeat=False):
        self.block = block
        self.graph = gr.top_block()
        self.sources = [
            blocks.vector_source_c(np.array(channel, np.complex64), repeat, 1, tags)
            for channel in columns(samples)
        ]
        for port, source in enumerate(self.sources):
            self.graph.connect(source, (block, port))
        for each in (block, *self.sources) if most_items else ():
            each.set_max_noutput_items(most_items)
        signature = block.output_signature()
        self.sinks = []
        for port in range(signature.max_streams()):
            real = signature.sizeof_stream_item(port) == gr.sizeof_float
            self.sinks.append(blocks.vector_sink_f() if real else blocks.vector_sink_c())
            self.graph.connect((block, port), self.sinks[-1])
        self.messages = blocks.message_debug()
        self.graph.msg_connect(block, "status", self.messages, "store")

    def run(self):
        run_to_end(self.graph)
        return self.collect()

    def collect(self):
        delay = self.block.delay()
        data = [np.array(sink.data()) for sink in self.sinks]
        return BlockRun(
            [stream[delay:] for stream in data],
            [stream[:delay] for stream in data],
            [[(t.offset - delay, str(t.key)) for t in sink.tags()] for sink in self.sinks],
            [
                pmt.to_python(self.messages.get_message(k))
                for k in range(self.messages.num_messages())
            ],
        )


class Drip(gr.sync_block):
    """A source that gives only the short chunks put in its queue, and never ends."""

    def __init__(self, channels):
        super().__init__("drip", None, [np.complex64] * channels)
        self.chunks = queue.SimpleQueue()

    def work(self, _, outputs):
        try:
            chunk = self.chunks.get(timeout=0.01)
        except queue.Empty:
            return 0
        for output, channel in zip(outputs, columns(chunk), strict=True):
            output[: len(chunk)] = channel
        return len(chunk)


def spans_s(active, rate):
    """Return each run of True as [start, stop] in seconds."""
    return np.flatnonzero(np.diff(active, prepend=False, append=False)).reshape(-1, 2) / rate
