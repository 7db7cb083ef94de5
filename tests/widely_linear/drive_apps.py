# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs both compiled flowgraphs, moves their controls, and prints what they show."""

import json
import runpy
import time

from gnuradio import blocks
from PyQt5 import Qt


def wait_for(application, block, items):
    until, deadline = block.nitems_read(0) + items, time.monotonic() + 30
    while block.nitems_read(0) < until and time.monotonic() < deadline:
        application.processEvents()
        time.sleep(0.02)


def equalizer_scores(application):
    graph = runpy.run_path("widely_linear_equalizer.py")["widely_linear_equalizer"]()
    probes = [blocks.probe_signal_f(), blocks.probe_signal_f()]
    graph.connect(graph.stock_percent, probes[0])
    graph.connect(graph.kalman_percent, probes[1])
    graph.start()
    seen = {}
    for name, interferer_db, offset_hz in (("equal", 0, 0), ("off", 0, 20), ("alone", -30, 0)):
        graph.set_interferer_db(interferer_db)
        graph.set_offset_hz(offset_hz)
        wait_for(application, probes[0], 25000)
        seen[name] = [probe.level() for probe in probes]
    graph.stop()
    graph.wait()
    return seen


def balancer_readings(application):
    program = runpy.run_path("iq_balancer.py")
    graph = program["iq_balancer"]()
    program["snippets_main_after_init"](graph)
    graph.start()
    seen = {}
    for name, gain_db, phase_deg in (("start", 0.5, 3), ("moved", -1, 7)):
        graph.set_gain_db(gain_db)
        graph.set_phase_deg(phase_deg)
        wait_for(application, graph.balancer, 300000)
        seen[name] = [graph.shown_gain_error_db, graph.shown_phase_error_deg]
    graph.stop()
    graph.wait()
    return seen


if __name__ == "__main__":
    qt = Qt.QApplication([])
    print(json.dumps(equalizer_scores(qt) | balancer_readings(qt)))
