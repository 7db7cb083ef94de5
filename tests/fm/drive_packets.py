# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the compiled fm_colliding_packets flowgraph for two seconds."""

import runpy

from gnuradio.kalman._flowgraph import run_to_end
from PyQt5 import Qt


def main():
    _application = Qt.QApplication([])
    graph = runpy.run_path("fm_colliding_packets.py")["fm_colliding_packets"]()
    graph.minute.set_length(2 * graph.samp_rate)
    run_to_end(graph)


if __name__ == "__main__":
    main()
