# SPDX-License-Identifier: GPL-3.0-or-later
"""The experiment of Socratous, Charalambous and Georghiades: three pulses on a real carrier."""

import numpy as np
from gnuradio.kalman.multipath import estimate
from numpy.typing import NDArray

from .table import heading, row

RATE = 10000
CARRIER_HZ = 1000
PULSE = 300
DELAYS = np.array([0, 350, 700])
SIGMAS = np.array([0.707107, 0.565685, 0.452548])
NOISE_POWER = 0.1


def squared_errors(samples: int, trials: int, rng: np.random.Generator) -> NDArray[np.float64]:
    """Return (3, trials, paths), so many samples into each path's pulse.

    The three are the envelope's, the paper's phase's and the circular mean's, wrapped.
    """
    period = 1000  # whole cycles of the carrier, so that each trial can be one period
    envelope = rng.rayleigh(SIGMAS, (trials, 3))
    phase = rng.uniform(0, 2 * np.pi, (trials, 3))
    received = np.full((trials, period), np.nan)
    turned = 2 * np.pi * CARRIER_HZ / RATE * np.arange(samples)
    for path, delay in enumerate(DELAYS):
        pulse = envelope[:, [path]] * np.cos(turned + phase[:, [path]])
        received[:, delay : delay + samples] = rng.normal(pulse, np.sqrt(NOISE_POWER))
    paper, circular = (
        estimate(
            received.ravel(),
            np.ones(PULSE),
            DELAYS,
            2 * SIGMAS**2,
            NOISE_POWER,
            carrier_hz=CARRIER_HZ,
            sample_rate=RATE,
            period=period,
            report="period",
            phase=kind,
        )
        for kind in ("paper", "circular")
    )
    wrapped = np.angle(np.exp(1j * (circular.phase - phase)))
    return np.square([paper.envelope - envelope, paper.phase - phase, wrapped])


def run() -> None:
    heading("Time into the pulse", "Envelope", "The paper's phase", "Circular mean, error wrapped")
    rng = np.random.default_rng(100)
    for samples in (10, 50, 300):
        means = np.mean(
            [squared_errors(samples, 5000, rng).mean(axis=1) for _ in range(10)], axis=0
        )
        cells = (" / ".join(f"{value:.3g}" for value in paths) for paths in means)
        row(f"{1000 * samples / RATE:g} ms", *cells)
