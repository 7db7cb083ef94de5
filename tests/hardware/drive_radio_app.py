# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs one compiled radio flowgraph by the plan in a JSON file, and pickles what it gave.

test_apps.py describes the plan. Steps are counted in items, so a slow machine changes nothing.
"""

import importlib
import json
import pickle
import sys
import time
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr
from PyQt5 import Qt

TIMEOUT_S = 90


class Brake(gr.sync_block):
    """Records a stream up to `limit` items, which holds the flowgraph there."""

    def __init__(self, item):
        super().__init__("brake", [item], None)
        self.limit, self.count, self.chunks = 0, 0, []

    def work(self, inputs, _):
        chunk = inputs[0][: self.limit - self.count].copy()
        if len(chunk):
            self.chunks.append(chunk)
            self.count += len(chunk)
        else:
            time.sleep(0.01)
        return len(chunk)


def wait_for(application, what, done):
    deadline = time.monotonic() + TIMEOUT_S
    while not done():
        if time.monotonic() > deadline:
            raise TimeoutError(f"still waiting for {what}")
        application.processEvents()
        time.sleep(0.02)


def window_text(graph):
    return "".join(label.text() for label in graph.findChildren(Qt.QLabel))


def attach(graph, plan):
    """Return the brake, and a recorder for each of the plan's streams and message ports."""
    name, item = plan["brake"]
    brake = Brake(np.dtype(item))
    graph.connect(getattr(graph, name), brake)
    streams, messages = [], []
    for name, port, kind, *length in plan["streams"]:
        streams.append(getattr(blocks, f"vector_sink_{kind}")(*length))
        graph.connect((getattr(graph, name), port), streams[-1])
    for name, port in plan["messages"]:
        messages.append(blocks.message_debug())
        graph.msg_connect(getattr(graph, name), port, messages[-1], "store")
    return brake, streams, messages


def take_step(application, graph, brake, step):
    for control, value in step.get("set", {}).items():
        getattr(graph, f"set_{control}")(value)
    if "press" in step:
        getattr(graph, step["press"]).click()
    brake.limit = int(step["until"])
    wait_for(application, step, lambda: brake.count == brake.limit)
    wait_for(application, step, lambda: step.get("shows", "") in window_text(graph))
    return window_text(graph)


def main(path):
    plan = json.loads(path.read_text())
    application = Qt.QApplication([])
    sys.path.insert(0, "")
    program = importlib.import_module(plan["app"])
    graph = getattr(program, plan["app"])(**plan["parameters"])
    program.snippets_main_after_init(graph)
    brake, streams, messages = attach(graph, plan)
    graph.start()
    graph.show()
    try:
        texts = [take_step(application, graph, brake, step) for step in plan["steps"]]
    finally:
        graph.stop()
        graph.wait()
    result = {
        "braked": np.concatenate(brake.chunks),
        "streams": [np.array(sink.data()) for sink in streams],
        "messages": [
            [pmt.to_python(store.get_message(k)) for k in range(store.num_messages())]
            for store in messages
        ],
        "texts": texts,
    }
    path.with_suffix(".pickle").write_bytes(pickle.dumps(result))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
