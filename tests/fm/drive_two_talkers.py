# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the compiled flowgraph at several settings of its controls, and saves what it plays."""

import runpy
import time

import numpy as np
from gnuradio import blocks
from PyQt5 import Qt

SETTINGS = {
    "stock": {"listen": 0},
    "voice_1": {},
    "voice_2": {"listen": 2},
    "stock_far_apart": {"listen": 0, "ratio_db": 20},
    "voice_1_noisy": {"cnr_db": 17},
}


def main():
    application = Qt.QApplication([])
    flowgraph = runpy.run_path("fm_two_talkers.py")["fm_two_talkers"]
    heard = {}
    for name, controls in SETTINGS.items():
        graph = flowgraph()
        for control, value in controls.items():
            getattr(graph, f"set_{control}")(value)
        sink = blocks.vector_sink_f()
        graph.connect(graph.switch, sink)
        graph.start()
        graph.show()
        deadline = time.monotonic() + 20
        while sink.nitems_read(0) < 160000 and time.monotonic() < deadline:
            application.processEvents()
            time.sleep(0.02)
        graph.stop()
        graph.wait()
        heard[name] = sink.data()[graph.receiver.delay() :]
    np.savez("heard.npz", **heard)


if __name__ == "__main__":
    main()
