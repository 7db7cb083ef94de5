# SPDX-License-Identifier: GPL-3.0-or-later
"""CPU time inside the stock frame equalizer, against simpledfe on the same frames."""

from functools import partial

import numpy as np
from gnuradio import blocks, gr
from gnuradio.kalman._flowgraph import run_to_end
from gnuradio.kalman._sim.ofdm import scenes
from gnuradio.kalman._sim.ofdm.signals import simulate_frames
from gnuradio.kalman.ofdm._plan import Plan, square_qam

from .table import heading, row
from .timing import cpu_s


def run() -> None:
    heading("FFT size", "Payload", "CPU time over `simpledfe`'s", "ns per carrier and symbol")
    for fft_len, bits in ((64, 2), (64, 4), (64, 6), (256, 4), (1024, 4), (2048, 4)):
        plan = Plan() if fft_len == 64 else scenes.scattered_plan(fft_len)
        frames = simulate_frames(
            square_qam(bits),
            30 + 5 * (bits == 6),
            0.005,
            np.random.default_rng(60),
            plan=plan,
            paths=scenes.spread_paths(max(fft_len // 100, 1)),
            frames=24000 // fft_len,
        )
        times_s = []
        for _ in range(7):
            for make in (scenes.stock_equalizer, scenes.kalman_equalizer):
                sink = blocks.null_sink(fft_len * gr.sizeof_gr_complex)
                graph = scenes.frame_equalizer_graph(make(frames), frames, sink)
                times_s.append(cpu_s(partial(run_to_end, graph)))
        stock_s, ours_s = np.reshape(times_s, (-1, 2)).T
        cells = frames.labels[..., 0].size * np.count_nonzero(frames.taps[0])
        ratio, each_ns = np.median(ours_s / stock_s), np.median(ours_s) / cells * 1e9
        row(fft_len, {2: "QPSK", 4: "16-QAM", 6: "64-QAM"}[bits], f"{ratio:.2f}", f"{each_ns:.0f}")
