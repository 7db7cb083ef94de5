# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's examples on the bare observer and EKF, with and without gain censoring."""

from collections.abc import Iterable
from functools import cache

import numpy as np
from scipy.signal import resample_poly

from .. import _native
from .._sim.channels import complex_noise
from .._sim.fm.scenes import load_speech
from .._sim.fm.signals import Real
from ..fm import ObserverGains
from ..fm._settings import native_gains
from .experiment import Axis, Experiment, Measure, Scores
from .intervals import median

RATE = 8000
LENGTH = 2 * RATE

# The carriers are known here, so the offset state stands still.
FILTERS = {
    "EKF": (True, ObserverGains()),
    "observer": (False, ObserverGains(offset=0)),
    "censored at 3 rad": (False, ObserverGains(offset=0, censor_rad=3)),
    "high gain": (False, ObserverGains(offset=0, frequency=2)),
    "high, censored at 1.5 rad": (False, ObserverGains(offset=0, frequency=2, censor_rad=1.5)),
}
# Carriers and peak deviation, in radians per sample.
SIGNALS = {"one": ((0.0,), 1), "two-narrow": ((0.25, -0.25), 0.25), "two-wide": ((0.25, -0.25), 1)}
_CENSORED = {"one-0db": ("one", 0)} | {f"{signal}-30db": (signal, 30) for signal in SIGNALS}


@cache
def _voice(talker: int) -> Real:
    speech = load_speech()[talker]
    samples = resample_poly(speech.samples, RATE, round(speech.rate))
    return np.asarray(samples - samples.mean())


def _message(talker: int, peak_rad: float, rng: np.random.Generator) -> Real:
    first = rng.integers(len(_voice(talker)) - LENGTH)
    excerpt = _voice(talker)[first : first + LENGTH]
    return np.asarray(excerpt * peak_rad / np.abs(excerpt).max())


def trial(signal: str, snr_db: float, methods: Iterable[str], rng: np.random.Generator) -> Scores:
    """Return the mean squared frequency error in dB, and the percentage of samples censored."""
    carriers, peak_rad = SIGNALS[signal]
    messages = np.array([_message(talker, peak_rad, rng) for talker in range(len(carriers))])
    steps = messages + np.array(carriers)[:, None]
    variance = 10 ** (-snr_db / 10) / 2
    samples = np.exp(1j * (steps.cumsum(axis=1) - steps)).sum(axis=0)
    samples += np.sqrt(2 * variance) * complex_noise(rng, LENGTH)
    scores = {"carrier alone": (10 * np.log10(np.mean(messages**2)), 0.0)}
    for method in methods:
        ekf, gains = FILTERS[method]
        starts = [(1, 0, carrier) for carrier in carriers]
        states, censored = _native.fm_observe(samples, variance, starts, ekf, native_gains(gains))
        error = (states[:, :, 1] + states[:, :, 3]).T - steps
        scores[method] = (10 * np.log10(np.mean(error**2)), 100 * censored / LENGTH)
    return scores


def _examples(snr_db: float, rng: np.random.Generator) -> Scores:
    each = [trial(signal, snr_db, ("EKF", "observer"), rng) for signal in SIGNALS]
    return {method: [scores[method][0] for scores in each] for method in each[0]}


def _censoring(case: str, rng: np.random.Generator) -> Scores:
    signal, snr_db = _CENSORED[case]
    return trial(signal, snr_db, FILTERS, rng)


EXPERIMENTS = {
    "paper-examples": Experiment(
        "the frequency error of the observer and of the EKF",
        Axis("SNR (dB)", (0, 6, 12, 18, 24, 30), (-20, 60)),
        [Measure(f"Median MSE (dB), {signal}", median) for signal in SIGNALS],
        30,
        _examples,
    ),
    "paper-censoring": Experiment(
        "the observer with and without gain censoring",
        Axis("Case", list(_CENSORED)),
        [Measure("Median MSE (dB)", median), Measure("Censored (%)", median)],
        30,
        _censoring,
    ),
}
