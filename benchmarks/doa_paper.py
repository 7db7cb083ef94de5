# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's five simulations: four elements, QPSK, 40 dB, errors in u = sin(bearing)."""

from collections.abc import Sequence

import numpy as np
from gnuradio import kalman
from gnuradio.kalman.doa._simulation import Real
from numpy.typing import ArrayLike

from .table import heading, row

LINE = kalman.doa.SineLine(4)
QPSK = np.exp(0.5j * np.pi * (np.arange(4) + 0.5))
QAM16 = np.add.outer([-3, -1, 1, 3], [-3j, -1j, 1j, 3j]).ravel() / np.sqrt(10)


def squared_errors(
    truth: Real,
    start: ArrayLike,
    covariance: float,
    walk: float,
    kurtosis: float | str,
    rng: np.random.Generator,
    *,
    snr_db: float = 40,
    points: ArrayLike = QPSK,
) -> Real:
    """Return the mean over sources after each snapshot. `truth` is (n, sources), sorted."""
    noise_power = 10 ** (-snr_db / 10)
    steering = np.exp(1j * np.pi * truth[..., None] * np.arange(4))
    snapshots = (rng.choice(np.asarray(points), truth.shape)[..., None] * steering).sum(axis=1)
    snapshots += np.sqrt(noise_power / 2) * rng.standard_normal((len(truth), 8)).view(complex)
    result = kalman.doa.qekf(snapshots, LINE, start, covariance, walk, noise_power, kurtosis)
    return np.asarray(np.mean((np.sort(result.state) - truth) ** 2, axis=1))


def acquisition(
    places: Sequence[float] | None, walk: float, kurtosis: float, trials: int
) -> tuple[float, int]:
    """Simulations 1 and 2: return the settled MSE, and the snapshot from which it is below 1e-4."""
    rng = np.random.default_rng(1)
    start = [-0.5, 0.5] if places else [0]
    truths = [np.tile(places or rng.uniform(-0.4, 0.4), (100, 1)) for _ in range(trials)]
    mse = np.mean([squared_errors(u, start, 1000, walk, kurtosis, rng) for u in truths], axis=0)
    return float(mse[50:].mean()), int(np.flatnonzero(mse >= 1e-4).max(initial=-1)) + 2


def consistency(place: float, kurtosis: float | str, trials: int, **signal: ArrayLike) -> float:
    """Simulations 3 and 5: return n times the MSE, with no process noise."""
    rng = np.random.default_rng(1)
    truth = np.tile([-place, place], (600, 1))
    mse = np.mean(
        [squared_errors(truth, truth[0], 1e-5, 0, kurtosis, rng, **signal) for _ in range(trials)],
        axis=0,
    )
    return float(np.mean((mse * np.arange(1, 601))[300:]))


def moving_pair(walk: float, kurtosis: float, trials: int) -> float:
    """Simulation 4: return the median RMS error."""
    rng = np.random.default_rng(1)
    truth = np.add.outer(np.linspace(-0.8, 0.8, 1000), [-0.01, 0.01])
    errors = [squared_errors(truth, truth[0], 1e-4, walk, kurtosis, rng) for _ in range(trials)]
    return float(np.median(np.sqrt(np.mean(np.array(errors)[:, 200:], axis=1))))


def run() -> None:
    heading("Simulation", "Figure", "With kurtosis", "Gaussian", "Gain (dB)")

    def compare(
        title: str, figure: str, ours: float, gaussian: float, per_decade: int = 10
    ) -> None:
        row(
            title,
            figure,
            f"{ours:.2g}",
            f"{gaussian:.2g}",
            f"{per_decade * np.log10(gaussian / ours):.1f}",
        )

    for title, places, walks in (
        ("1: one source", None, (5e-7, 1e-3)),
        ("2: ±0.2", (-0.2, 0.2), (1e-3, 1e-3)),
        ("2: ±0.1", (-0.1, 0.1), (1e-3, 1e-3)),
    ):
        ours, gaussian = (
            acquisition(places, walk, k, 300) for walk, k in zip(walks, (-1, 0), strict=True)
        )
        compare(title, "settled MSE", ours[0], gaussian[0])
        row("", "snapshots to 1e-4", ours[1], gaussian[1], "")
    for place in (0.2, 0.1, 0.01):
        compare(f"3: ±{place}", "n MSE", *(consistency(place, k, 150) for k in (-1, 0)))
    compare("4: moving, 0.02 apart", "RMS error", *(moving_pair(1e-5, k, 30) for k in (-1, 0)), 20)
    for place in (0.2, 0.01):
        compare(
            f"5: 16-QAM, ±{place}",
            "n MSE",
            *(consistency(place, k, 150, points=QAM16) for k in ("16qam", 0)),
        )
    compare("5: 10 dB, ±0.2", "n MSE", *(consistency(0.2, k, 150, snr_db=10) for k in (-1, 0)))
