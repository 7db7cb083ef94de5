# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's experiments: an AR(4) process, the Lorenz attractor and the Ikeda map."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.signal import lfilter

from .._sim.channels import complex_noise
from .._sim.widely_linear.signals import Iq, Real
from ..widely_linear import Model, estimate, fit_ar
from .experiment import Axis, Experiment, Measure, Scores, draw_seed
from .intervals import mean

AR4 = np.array([1.79, -1.85, 1.27, -0.41])
NONCIRCULARITIES = (0, 0.3, 0.5, 0.7, 0.9, 0.95)
SETTLING, KEPT = 1000, 20000


def noncircular(rng: np.random.Generator, count: int, pseudo: float) -> Iq:
    """Return noise of unit power with this real pseudovariance."""
    noise = complex_noise(rng, count)
    return np.asarray(np.sqrt(1 + pseudo) * noise.real + 1j * np.sqrt(1 - pseudo) * noise.imag)


def ar4_model(drive_pseudo: float, noise_pseudo: float) -> Model:
    newest = np.eye(4)[0]
    companion = np.vstack([AR4, np.eye(3, 4)])
    return Model(companion, newest, newest, 1, drive_pseudo * newest, noise_pseudo)


def ar4_signal(seed: int, count: int, drive_pseudo: float, noise_pseudo: float) -> tuple[Iq, Iq]:
    """Return the process and its noisy observations."""
    rng = np.random.default_rng(seed)
    process = lfilter([1], np.r_[1, -AR4], noncircular(rng, count, drive_pseudo))
    return process, process + noncircular(rng, count, noise_pseudo)


def gain_db(wanted: Iq, got: Iq, first: int) -> float:
    return float(10 * np.log10(np.var(wanted[first:]) / np.var((wanted - got)[first:])))


def ar4_gains_db(process: Iq, observed: Iq, model: Model) -> tuple[float, float]:
    """Return the prediction gain and the filter gain."""
    result = estimate(observed, model)
    return gain_db(observed, result.prediction, 100), gain_db(process, result.state[:, 0], 100)


@cache
def lorenz() -> Iq:
    def slope(point: Real) -> Real:
        x, y, z = point
        return np.array([10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z])

    step, point, path = 0.01, np.ones(3), []
    for _ in range(SETTLING + KEPT):
        first = slope(point)
        second = slope(point + step / 2 * first)
        third = slope(point + step / 2 * second)
        point = point + step / 6 * (first + 2 * second + 2 * third + slope(point + step * third))
        path.append(complex(*point[:2]))
    return np.asarray(np.subtract(path[SETTLING:], np.mean(path[SETTLING:])))


@cache
def ikeda() -> Iq:
    z, path = 0.1 + 0.1j, []
    for _ in range(SETTLING + KEPT):
        z = 1 + 0.9 * z * np.exp(1j * (0.4 - 6 / (1 + abs(z) ** 2)))
        path.append(z)
    return np.asarray(np.subtract(path[SETTLING:], np.mean(path[SETTLING:])))


def chaos_gains_db(signal: Iq, order: int, noise_share: float, seed: int = 1) -> list[float]:
    """Return prediction gains: conventional, augmented, and with the conjugate term fitted.

    Models are fitted to the clean first half, and scored on the noisy second half.
    """
    half, noise_power = len(signal) // 2, noise_share * float(np.var(signal))
    observed = signal + np.sqrt(noise_power) * complex_noise(
        np.random.default_rng(seed), len(signal)
    )
    strict = fit_ar(signal[:half], order, widely_linear=False)
    models = (replace(strict, Q_pseudo=None), strict, fit_ar(signal[:half], order))
    return [
        gain_db(observed, estimate(observed, replace(model, R=noise_power)).prediction, half)
        for model in models
    ]


_CHAOS = {
    f"{signal.__name__}-ar{order}": (signal, order)
    for signal, order in ((lorenz, 1), (lorenz, 4), (ikeda, 2), (ikeda, 4))
}


def _ar4(noncircularity: float, rng: np.random.Generator) -> Scores:
    seed, conventional, augmented = draw_seed(rng), list[float](), list[float]()
    for pseudo in ((noncircularity, 0.0), (0.0, noncircularity)):
        signal = ar4_signal(seed, 50000, *pseudo)
        conventional += ar4_gains_db(*signal, ar4_model(0, 0))
        augmented += ar4_gains_db(*signal, ar4_model(*pseudo))
    return {"conventional": conventional, "augmented": augmented}


def _chaos(case: str, rng: np.random.Generator) -> Scores:
    (signal, order), seed = _CHAOS[case], draw_seed(rng)
    gains_db = (chaos_gains_db(signal(), order, share, seed) for share in (0, 0.01))
    methods = ("conventional", "augmented", "with F_conj")
    return dict(zip(methods, zip(*gains_db, strict=True), strict=True))


EXPERIMENTS = {
    "paper-ar4": Experiment(
        "an AR(4) process with noncircular drive or noise",
        Axis("Noncircularity K", NONCIRCULARITIES, (0, 1)),
        [
            Measure(f"{gain} gain (dB), {which}", mean)
            for which in ("drive", "noise")
            for gain in ("Prediction", "Filter")
        ],
        20,
        _ar4,
    ),
    "paper-chaos": Experiment(
        "prediction of the Lorenz attractor and the Ikeda map",
        Axis("Signal", list(_CHAOS)),
        [Measure(f"Gain (dB), {noise}", mean) for noise in ("no noise", "20 dB SNR")],
        10,
        _chaos,
    ),
}
