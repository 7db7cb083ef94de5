# SPDX-License-Identifier: GPL-3.0-or-later
"""Bit errors beside GNU Radio's equalizer, and image rejection beside gr-iqbal."""

from collections.abc import Iterable, Sequence

import numpy as np
from gnuradio.kalman._sim.widely_linear.scores import image_rejection_db
from gnuradio.kalman._sim.widely_linear.signals import (
    BESIDE_REAL_SIGNAL,
    THREE_CHANNELS,
    Burst,
    Channel,
    band,
    burst,
    unbalance,
)
from gnuradio.kalman._sim.widely_linear.stock import STEPS, stock_symbols
from gnuradio.kalman.widely_linear import balance_iq, equalize

from .table import heading, row
from .widely_linear_peers import iqbal_corrected, peer

BURSTS = {
    "BPSK under BPSK": ("bpsk", "bpsk", {}),
    "GMSK under GMSK": ("gmsk", "gmsk", {}),
    "BPSK under BPSK 10 dB stronger": ("bpsk", "bpsk", {"sir_db": -10}),
    "BPSK alone, 8 dB": ("bpsk", None, {"snr_db": 8}),
    "BPSK under BPSK, both 1e-3 off": ("bpsk", "bpsk", {"carrier_offset": 1e-3}),
    "BPSK under BPSK that is 1e-4 off": ("bpsk", "bpsk", {"interferer_offset": 1e-4}),
    "BPSK under BPSK that is 1e-3 off": ("bpsk", "bpsk", {"interferer_offset": 1e-3}),
    "BPSK under QPSK": ("bpsk", "qpsk", {}),
}
BANDS = {
    "one tone": [Channel(0.1234, 0)],
    "one channel": THREE_CHANNELS[:1],
    "three channels": THREE_CHANNELS,
    "noise alone": [],
    "a channel beside a real-valued signal at 0 Hz": BESIDE_REAL_SIGNAL,
    "that real-valued signal alone": BESIDE_REAL_SIGNAL[:1],
}
LENGTH = 2**18


def bursts_of(case: str, seeds: Iterable[int], per_seed: int = 100) -> list[Burst]:
    modulation, interferer, options = BURSTS[case]
    return [
        burst(rng, modulation, interferer, **options)
        for rng in map(np.random.default_rng, seeds)
        for _ in range(per_seed)
    ]


def error_rate(bursts: Sequence[Burst], modulation: str, feedback: int = 3) -> float:
    results = (
        equalize(each.samples, each.training, modulation=modulation, feedback=feedback)
        for each in bursts
    )
    return float(np.mean([b.error_rate(r.symbols) for b, r in zip(bursts, results, strict=True)]))


def stock_error_rate(bursts: Sequence[Burst], modulation: str) -> float:
    """With the best of three step sizes."""
    return min(
        float(np.mean([each.error_rate(stock_symbols(each, modulation, step)) for each in bursts]))
        for step in STEPS
    )


def run_equalizer() -> None:
    heading("Case", "`linear_equalizer`", "gr-kalman, no feedback", "gr-kalman")
    for case, (modulation, _, _) in BURSTS.items():
        bursts = bursts_of(case, range(150, 155))
        row(
            case,
            f"{stock_error_rate(bursts[:200], modulation):.1e}",
            *(f"{error_rate(bursts, modulation, feedback):.1e}" for feedback in (0, 3)),
        )


def run_balancer() -> None:
    iqbalance = peer("gnuradio.iqbalance")
    heading("Input", "gr-iqbal", "gr-kalman", "Worst trial")
    for case, channels in BANDS.items():
        ours, theirs = [], []
        for seed in range(150, 165):
            clean = band(np.random.default_rng(seed), channels, LENGTH)
            received = unbalance(clean)
            ours.append(image_rejection_db(balance_iq(received).samples, clean))
            if iqbalance:
                theirs.append(image_rejection_db(iqbal_corrected(iqbalance, received), clean))
        peer_db = f"{np.median(theirs):.0f}" if theirs else ""
        row(case, peer_db, f"{np.median(ours):.0f}", f"{min(ours):.0f}")
