# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a block whose items are vectors."""

from types import SimpleNamespace

import numpy as np
import pmt
from gnuradio import blocks, gr
from gnuradio.kalman._flowgraph import run_to_end


def run_vectors(block, inputs, kinds, tags=(), most_items=None):
    """`kinds` has "c" or "f" for each output. Tags go on the first input."""
    graph, sinks, messages = gr.top_block(), [], blocks.message_debug()
    for port, items in enumerate(inputs):
        flat = np.ravel(items).astype(np.complex64)
        source = blocks.vector_source_c(flat, False, np.shape(items)[-1], [] if port else tags)
        cutter = blocks.copy(source.output_signature().sizeof_stream_item(0))
        for each in (cutter, block) if most_items else ():
            each.set_max_noutput_items(most_items)
        graph.connect(source, cutter, (block, port))
    sizes = [block.output_signature().sizeof_stream_item(port) for port in range(len(kinds))]
    widths = [size // {"c": 8, "f": 4}[kind] for size, kind in zip(sizes, kinds, strict=True)]
    for port, (kind, width) in enumerate(zip(kinds, widths, strict=True)):
        sinks.append(getattr(blocks, f"vector_sink_{kind}")(width))
        graph.connect((block, port), sinks[-1])
    if "status" in pmt.to_python(block.message_ports_out()):
        graph.msg_connect(block, "status", messages, "store")
    run_to_end(graph)
    return SimpleNamespace(
        streams=[np.reshape(s.data(), (-1, w)) for s, w in zip(sinks, widths, strict=True)],
        tags=[[(t.offset, str(t.key), pmt.to_python(t.value)) for t in s.tags()] for s in sinks],
        status=[pmt.to_python(messages.get_message(k)) for k in range(messages.num_messages())],
    )
