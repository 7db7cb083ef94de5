# SPDX-License-Identifier: GPL-3.0-or-later
"""Running any block of the table, with calls cut where the test wants them."""

import time
from itertools import pairwise

import numpy as np
import pmt
from gnuradio import gr
from gnuradio.kalman._flowgraph import run_to_end
from gnuradio.kalman._python_blocks import _Careful


class Feeder(_Careful):
    """Gives the inputs a chunk at a time, and calls `between` with the end of each."""

    def __init__(self, inputs, tags, cuts, between):
        items = [(each.dtype, each.shape[1]) if each.ndim == 2 else each.dtype for each in inputs]
        super().__init__("feeder", None, items)
        self.inputs, self.between = inputs, between
        self.tags = sorted(tags, key=lambda tag: tag.offset)
        self.chunks = list(pairwise([0, *cuts, len(inputs[0])]))

    def _move(self, outputs):
        first = self.nitems_written(0)
        while self.chunks and first == self.chunks[0][1]:
            self.between(self.chunks.pop(0)[1])
        if not self.chunks:
            return -1
        count = min(len(outputs[0]), self.chunks[0][1] - first)
        for output, items in zip(outputs, self.inputs, strict=True):
            output[:count] = items[first : first + count]
        while self.tags and self.tags[0].offset < first + count:
            self.add_item_tag(0, self.tags.pop(0))
        return count


class Collector(_Careful):
    def __init__(self, item):
        super().__init__("collector", [item], None)
        self.parts = [np.empty(0, item)]

    def _move(self, inputs):
        self.parts.append(inputs[0].copy())
        return len(inputs[0])


def moved(tag, items):
    return gr.python_to_tag((tag.offset + items, tag.key, tag.value, tag.srcid))


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "the flowgraph stalled"
        time.sleep(0.001)


def message_ports(block):
    basic = block.to_basic_block()
    if isinstance(block, gr.hier_block2):
        return [name for name in ("reset",) if basic.message_port_is_hier_in(pmt.intern(name))]
    return [name for name in pmt.to_python(basic.message_ports_in()) if name != "system"]


def run(row, block, inputs, tags=(), cuts=(), between=lambda end: None, messages=()):
    """Return the outputs. Each of `messages` goes to every port, before the first cut."""
    graph, host = gr.top_block(), row.host(block)
    ports = message_ports(host) if messages else []

    def after_chunk(end):
        for message in messages if cuts and end == cuts[0] else ():
            feeder.message_port_pub(pmt.intern("out"), message)
        between(end)

    feeder = Feeder(inputs, tags, cuts, after_chunk)
    feeder.message_port_register_out(pmt.intern("out"))
    collectors = [Collector(item) for item in row.outputs]
    for port in range(len(inputs)):
        graph.connect((feeder, port), (host, port))
    for port, collector in enumerate(collectors):
        graph.connect((host, port), collector)
    for name in ports:
        graph.msg_connect(feeder, "out", host, name)
    try:
        run_to_end(graph)
    finally:
        feeder.check()
        if isinstance(host, gr.hier_block2):
            host.disconnect_all()
    return [np.concatenate(collector.parts) for collector in collectors]
