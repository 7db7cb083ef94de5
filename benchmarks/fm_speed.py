# SPDX-License-Identifier: GPL-3.0-or-later
"""CPU time of the whole array call, beside a stock block on the same samples."""

from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from functools import partial

import numpy as np
from gnuradio import analog, blocks, gr, kalman
from gnuradio.kalman._flowgraph import run_to_end
from gnuradio.kalman._sim.fm.scenes import make_scene, settings_for
from gnuradio.kalman._sim.fm.signals import Speech
from numpy.typing import NDArray

from .table import heading, row
from .timing import cpu_s

ROUNDS = 7
DURATION_S = 12

STOCK: dict[str, Callable[[], gr.basic_block]] = {
    "nbfm_rx(16000, 48000)": lambda: analog.nbfm_rx(16000, 48000),
    "wfm_rcv(240000, 5)": lambda: analog.wfm_rcv(240000, 5),
    "pll_freqdet_cf": lambda: analog.pll_freqdet_cf(0.3, 1, -1),
}
CASES = [
    (kalman.fm.separate, "nfm", "smoother", "nbfm_rx(16000, 48000)"),
    (kalman.fm.separate, "nfm", "fast", "nbfm_rx(16000, 48000)"),
    (kalman.fm.separate, "wfm", "smoother", "wfm_rcv(240000, 5)"),
    (kalman.fm.separate, "wfm", "fast", "wfm_rcv(240000, 5)"),
    (kalman.fm.demodulate, "nfm", "smoother", "nbfm_rx(16000, 48000)"),
    (kalman.fm.demodulate, "nfm", "fake-are", "pll_freqdet_cf"),
    (kalman.fm.separate, "nfm", "fake-are", "nbfm_rx(16000, 48000)"),
    (kalman.fm.separate, "nfm", "ekf", "nbfm_rx(16000, 48000)"),
]


def stock_cpu_s(name: str, iq: NDArray[np.complex64]) -> float:
    graph = gr.top_block()
    with redirect_stdout(None):
        graph.connect(blocks.vector_source_c(iq), STOCK[name](), blocks.null_sink(gr.sizeof_float))
    return cpu_s(partial(run_to_end, graph))


def run(speech: Sequence[Speech]) -> None:
    heading("Call", "Baseline", "CPU time over the baseline's", "Times real time")
    for function, mode, method, baseline in CASES:
        scene = make_scene(
            mode,
            6 if function is kalman.fm.separate else None,
            seed=20,
            duration_s=DURATION_S,
            sample_rate=240000 if mode == "wfm" else 48000,
            speech=speech,
        )
        iq = scene.iq.astype(np.complex64)
        ours = partial(function, iq, scene.rate, mode, **settings_for(method))
        # In turns, so that a busy machine slows both alike.
        rounds = [(cpu_s(ours), stock_cpu_s(baseline, iq)) for _ in range(ROUNDS)]
        ours_s, stock_s = np.median(rounds, axis=0)
        row(
            f"`{function.__name__}`, {mode}, {method}",
            f"`{baseline}`",
            f"{ours_s / stock_s:.1f}",
            f"{DURATION_S / ours_s:.1f}",
        )
