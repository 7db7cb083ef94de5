# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's five simulations: four elements, QPSK, 40 dB, errors in u = sin(bearing)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._sim.channels import complex_noise
from .._sim.doa.signals import Real
from ..doa import SineLine, qekf
from .experiment import Axis, Experiment, Measure, Scores, draw_seed
from .intervals import mean, mean_square, median

LINE = SineLine(4)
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
    snapshots += np.sqrt(noise_power) * complex_noise(rng, len(truth), 4)
    result = qekf(snapshots, LINE, start, covariance, walk, noise_power, kurtosis)
    return np.asarray(np.mean((np.sort(result.state) - truth) ** 2, axis=1))


def _learning_curve(
    places: Sequence[float] | None, walk: float, kurtosis: float, runs: int, seed: int, length: int
) -> Real:
    """Simulations 1 and 2: return the MSE after each snapshot. No places is one source."""
    rng = np.random.default_rng(seed)
    start = [-0.5, 0.5] if places else [0]
    truths = [np.tile(places or rng.uniform(-0.4, 0.4), (length, 1)) for _ in range(runs)]
    errors = [squared_errors(u, start, 1000, walk, kurtosis, rng) for u in truths]
    return np.asarray(np.mean(errors, axis=0))


def acquisition(
    places: Sequence[float] | None, walk: float, kurtosis: float, runs: int, seed: int = 1
) -> tuple[float, int]:
    """Return the settled MSE, and the snapshot from which it is below 1e-4."""
    mse = _learning_curve(places, walk, kurtosis, runs, seed, 100)
    return float(mse[50:].mean()), int(np.flatnonzero(mse >= 1e-4).max(initial=-1)) + 2


def consistency(
    place: float,
    kurtosis: float | str,
    runs: int,
    seed: int = 1,
    *,
    snr_db: float = 40,
    points: ArrayLike = QPSK,
) -> float:
    """Simulations 3 and 5: return n times the MSE, with no process noise."""
    rng = np.random.default_rng(seed)
    truth = np.tile([-place, place], (600, 1))
    errors = [
        squared_errors(truth, truth[0], 1e-5, 0, kurtosis, rng, snr_db=snr_db, points=points)
        for _ in range(runs)
    ]
    return float(np.mean((np.array(errors) * np.arange(1, 601))[:, 300:]))


def moving_pair(
    walk: float, kurtosis: float, runs: int, seed: int = 1, apart: float = 0.02
) -> float:
    """Simulation 4: return the median RMS error."""
    rng = np.random.default_rng(seed)
    truth = np.add.outer(np.linspace(-0.8, 0.8, 1000), [-apart / 2, apart / 2])
    errors = [squared_errors(truth, truth[0], 1e-4, walk, kurtosis, rng) for _ in range(runs)]
    return float(np.median(np.sqrt(np.mean(np.array(errors)[:, 200:], axis=1))))


_FILTERS = {"with kurtosis": -1, "Gaussian": 0}
# The places, and each filter's process noise. For one source, those give both the same floor.
_STILL = {
    "one-source": (None, (5e-7, 1e-3)),
    "pair-0.2": ((-0.2, 0.2), (1e-3, 1e-3)),
    "pair-0.1": ((-0.1, 0.1), (1e-3, 1e-3)),
}
_UNDRIVEN: dict[str, tuple[float, str, dict[str, Any]]] = {
    **{f"pair-{place}": (place, "qpsk", {}) for place in (0.2, 0.1, 0.01)},
    **{f"16qam-{place}": (place, "16qam", {"points": QAM16}) for place in (0.2, 0.01)},
    "10db-0.2": (0.2, "qpsk", {"snr_db": 10}),
}


def _acquisition(snapshots: float, rng: np.random.Generator) -> Scores:
    seed = draw_seed(rng)
    return {
        method: [
            _learning_curve(places, walks[k], kurtosis, 10, seed, int(snapshots))[-1]
            for places, walks in _STILL.values()
        ]
        for k, (method, kurtosis) in enumerate(_FILTERS.items())
    }


def _settled(case: str, rng: np.random.Generator) -> Scores:
    (places, walks), seed = _STILL[case], draw_seed(rng)
    return {
        method: acquisition(places, walk, kurtosis, 100, seed)
        for (method, kurtosis), walk in zip(_FILTERS.items(), walks, strict=True)
    }


def _consistency(case: str, rng: np.random.Generator) -> Scores:
    (place, modulation, signal), seed = _UNDRIVEN[case], draw_seed(rng)
    return {
        method: [consistency(place, kurtosis, 5, seed, **signal)]
        for method, kurtosis in zip(_FILTERS, (modulation, "gaussian"), strict=True)
    }


def _moving(apart: float, rng: np.random.Generator) -> Scores:
    seed = draw_seed(rng)
    return {method: [moving_pair(1e-5, k, 1, seed, apart)] for method, k in _FILTERS.items()}


EXPERIMENTS = {
    "paper-acquisition": Experiment(
        "simulations 1 and 2, as they acquire",
        Axis("Snapshots", (1, 2, 3, 5, 10, 20, 50), (1, 10000), whole=True, log=True),
        [Measure(f"MSE, {case}", mean_square, log=True) for case in _STILL],
        30,
        _acquisition,
    ),
    "paper-settled": Experiment(
        "simulations 1 and 2, once settled",
        Axis("Case", list(_STILL)),
        [Measure("Settled MSE", mean_square, log=True), Measure("Snapshots to 1e-4", mean)],
        10,
        _settled,
    ),
    "paper-consistency": Experiment(
        "simulations 3 and 5, with no process noise",
        Axis("Case", list(_UNDRIVEN)),
        [Measure("Snapshots times MSE", mean_square, log=True)],
        30,
        _consistency,
    ),
    "paper-moving": Experiment(
        "simulation 4, a close pair that moves",
        # At 0.4 the pair reaches endfire, where -1 and 1 are one bearing and the score jumps.
        Axis("Spacing", (0.02,), (0.001, 0.35)),
        [Measure("Median RMS error", median, log=True)],
        50,
        _moving,
    ),
}
