# SPDX-License-Identifier: GPL-3.0-or-later
"""Bearing errors beside MUSIC's, and speed."""

from functools import partial

import numpy as np
from gnuradio import kalman
from gnuradio.kalman._evaluation.doa import smoothed_rms_deg
from gnuradio.kalman._sim.doa.scenes import CASES, CIRCLE, Case
from gnuradio.kalman._sim.doa.signals import simulate
from gnuradio.kalman._sim.doa.stock import music

from .table import heading, row
from .timing import cpu_s

SEEDS = range(100, 115)
KRAKEN_RATE = 2.4e6


def music_rms_deg(case: Case) -> float:
    """Return the median error with the smoother's best setting for this case."""
    table = []
    for seed in SEEDS:
        snapshots, truth = case.scene(seed)
        peaks = music(snapshots, case.array, 64, truth.shape[1])
        table.append(smoothed_rms_deg(peaks, truth, case.scored))
    return float(np.median(table, axis=0).min())


def run() -> None:
    heading("Case", "MUSIC, smoothed", "gr-kalman", "Worst trial")
    for title, case in CASES.items():
        ours = [case.rms_deg(seed) for seed in SEEDS]
        row(title, f"{music_rms_deg(case):.3f}", f"{np.median(ours):.3f}", f"{max(ours):.3f}")


def run_speed() -> None:
    block = 1024
    truth = np.tile([20.0, 80.0], (2000, 1))
    snapshots = simulate(CIRCLE, truth, 10, np.random.default_rng(1), block).astype(np.complex64)
    blocks = snapshots.reshape(-1, block, CIRCLE.elements)
    heading("Mode", "CPU time over NumPy's for the covariances", "Times a KrakenSDR's rate")
    for mode in ("general", "uncorrelated", "steady-power"):
        ours = partial(kalman.doa.track, snapshots, CIRCLE, block, mode=mode)
        rounds = [
            (cpu_s(ours), cpu_s(lambda: blocks.transpose(0, 2, 1) @ blocks.conj()))
            for _ in range(7)
        ]
        ours_s, numpy_s = np.median(rounds, axis=0)
        row(f"`{mode}`", f"{ours_s / numpy_s:.2f}", f"{len(snapshots) / KRAKEN_RATE / ours_s:.0f}")
