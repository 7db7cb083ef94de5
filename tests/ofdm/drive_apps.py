# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the compiled OFDM flowgraphs, moves their Doppler sliders, and prints what they show."""

import json
import runpy
import time

import numpy as np
from gnuradio import blocks
from PyQt5 import Qt


def run_for(application, block, items):
    target, deadline = block.nitems_read(0) + items, time.monotonic() + 40
    while block.nitems_read(0) < target and time.monotonic() < deadline:
        application.processEvents()
        time.sleep(0.02)


def packet_counts(application):
    graph = runpy.run_path("ofdm_two_receivers.py")["ofdm_two_receivers"]()
    probes = [blocks.probe_signal_f() for _ in range(2)]
    graph.connect(graph.stock_count, probes[0])
    graph.connect(graph.kalman_count, probes[1])
    graph.start()
    counts = [np.zeros(2)]
    # At 0 Hz the channel would freeze wherever it stood, perhaps in a fade.
    for doppler_hz in (18, 2):
        graph.set_doppler_hz(doppler_hz)
        run_for(application, graph.fading, 200000)
        counts.append([probe.level() for probe in probes])
    graph.stop()
    graph.wait()
    return np.diff(counts, axis=0).tolist()


def null_depths_db(application):
    graph = runpy.run_path("ofdm_null_steering.py")["ofdm_null_steering"]()
    probes = [blocks.probe_signal_vf(64) for _ in range(2)]
    graph.connect(graph.matched_db, probes[0])
    graph.connect(graph.nulled_db, probes[1])
    graph.start()
    depths_db = []
    for snr_db in (30, 10):
        graph.set_snr_db(snr_db)
        run_for(application, graph.steering, 1100)
        depths_db.append(np.mean(probes[0].level()) - np.mean(probes[1].level()))
    graph.stop()
    graph.wait()
    return depths_db


if __name__ == "__main__":
    qt = Qt.QApplication([])
    print(json.dumps({"packets": packet_counts(qt), "depth_db": null_depths_db(qt)}))
