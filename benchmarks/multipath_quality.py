# SPDX-License-Identifier: GPL-3.0-or-later
"""The sounder's accuracy beside least squares, and its speed beside GNU Radio's correlator."""

from functools import partial

import numpy as np
from gnuradio import blocks, digital, gr, kalman
from gnuradio.kalman._evaluation.multipath import estimates
from gnuradio.kalman._flowgraph import run_to_end
from gnuradio.kalman._sim.channels import complex_noise
from gnuradio.kalman._sim.multipath import scenes
from gnuradio.kalman._sim.multipath.scenes import PERIOD, RATE, REFERENCE
from gnuradio.kalman._sim.multipath.scores import energies, nmse_db
from gnuradio.kalman._sim.multipath.stock import least_squares
from gnuradio.kalman.multipath import sound
from numpy.typing import NDArray

from .table import heading, row
from .timing import cpu_s

SETTLED = 300


def one_period_db(snr_db: float, trials: int, rng: np.random.Generator) -> NDArray[np.float64]:
    """Return the NMSE of the sounder, of least-squares taps, and of a fit at the true delays."""
    totals = np.zeros((3, 2))
    for _ in range(trials):
        scene = scenes.one_period(rng, snr_db)
        taps, told, ours = estimates(scene).values()
        totals += [energies(scene, estimate) for estimate in (ours, taps, told)]
    return 10 * np.log10(totals[:, 0] / totals[:, 1])


def share_resolved(chips: float, trials: int, rng: np.random.Generator) -> float:
    pairs = (scenes.close_pair(rng, chips) for _ in range(trials))
    return np.mean([scenes.both_found(pair, sound(pair.iq, REFERENCE).delay[0]) for pair in pairs])


def fading_db(snr_db: float, doppler_cycles: float, seed: int) -> tuple[float, float]:
    scene = scenes.fading(np.random.default_rng(seed), snr_db, doppler_cycles)
    error, energy = energies(scene, least_squares(scene, scene.delay), SETTLED)
    return nmse_db(scene, sound(scene.iq, REFERENCE), SETTLED), 10 * np.log10(error / energy)


def run() -> None:
    rng = np.random.default_rng(120)
    heading(
        "Case", "Least-squares taps", "Least squares, told the delays", "gr-kalman", "Worst run"
    )
    for snr_db in (20, 30, 40):
        ours, taps, told = one_period_db(snr_db, 1000, rng)
        row(f"one period, {snr_db} dB", f"{taps:.1f}", f"{told:.1f}", f"{ours:.1f}", "")
    for snr_db, doppler_cycles in ((30, 0.001), (30, 0.01), (20, 0.001)):
        runs = np.array([fading_db(snr_db, doppler_cycles, seed) for seed in range(121, 133)])
        ours, told = (f"{value:.1f}" for value in np.median(runs, axis=0))
        row(f"fading {doppler_cycles}, {snr_db} dB", "", told, ours, f"{runs[:, 0].max():.1f}")
    print()
    for chips in (0.25, 0.5):
        print(f"Two paths {chips} chip apart: both found in {share_resolved(chips, 1000, rng):.1%}")
    noise = complex_noise(rng, 40000 * PERIOD).astype(np.complex64)
    for rate in (1e-2, 1e-3):
        measured = np.isfinite(sound(noise, REFERENCE, false_alarm_rate=rate).start).mean()
        print(f"Noise alone, false_alarm_rate {rate}: a path in {measured:.2g} of periods")


def flowgraph_cpu_s(iq: NDArray[np.complex64], ours: bool) -> float:
    graph, source = gr.top_block(), blocks.vector_source_c(iq)
    if ours:
        graph.connect(source, kalman.multipath_sounder(REFERENCE, RATE))
    else:
        correlator = digital.corr_est_cc(REFERENCE.tolist(), 2, 1)
        graph.connect(source, correlator, blocks.null_sink(gr.sizeof_gr_complex))
    return cpu_s(partial(run_to_end, graph))


def run_speed() -> None:
    rng = np.random.default_rng(100)
    signal = scenes.fading(rng, periods=6000).iq.astype(np.complex64)
    noise = complex_noise(rng, len(signal)).astype(np.complex64)
    heading("Case", "CPU time over `corr_est_cc`'s", "Share of a core at 2 MS/s")
    for name, iq, ours_s in (
        ("`sound`, four paths", signal, lambda: cpu_s(partial(sound, signal, REFERENCE))),
        ("the block, four paths", signal, partial(flowgraph_cpu_s, signal, True)),
        ("the block, searching in noise", noise, partial(flowgraph_cpu_s, noise, True)),
    ):
        # In turns, so that a busy machine slows both alike.
        ours, stock = np.median([(ours_s(), flowgraph_cpu_s(iq, False)) for _ in range(7)], axis=0)
        row(name, f"{ours / stock:.2f}", f"{ours * RATE / len(iq):.2f}")
