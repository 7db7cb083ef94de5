# SPDX-License-Identifier: GPL-3.0-or-later
# ruff: noqa: ANN401
"""The OFDM paper's ranking of its estimators, and its beamformer."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._sim.channels import complex_noise, jakes
from .._sim.ofdm import signals as air
from .._sim.ofdm.signals import Complexes
from ..ofdm import equalize, estimate_ar, jakes_coefficients, null_steering
from ..ofdm._ar import METHODS
from ..ofdm._plan import Plan
from .experiment import Axis, Experiment, Measure, Scores, draw_seed
from .intervals import Floats, mean

QPSK = np.exp(0.5j * np.pi * (np.arange(4) + 0.5))


def fading_carriers(
    snr_db: float, doppler: float, seed: int, symbols: int = 600, carriers: int = 32
) -> tuple[Complexes, Complexes, Complexes]:
    """Return received symbols, the QPSK sent, and the channel, independent between carriers."""
    rng = np.random.default_rng(seed)
    channel = jakes(rng, doppler, symbols, carriers)
    sent = rng.choice(QPSK, channel.shape)
    return channel * sent + complex_noise(rng, *sent.shape) / 10 ** (snr_db / 20), sent, channel


def nmse_db(estimate: Complexes, truth: Complexes) -> float:
    return float(10 * np.log10(np.sum(abs(estimate - truth) ** 2) / np.sum(abs(truth) ** 2)))


Predictor = Callable[[Complexes, Complexes], Complexes]


def predict_ar(received: Complexes, sent: Complexes) -> Complexes:
    return np.asarray(estimate_ar(received, sent, 5, 1e-3).prediction)


def predict_modes(received: Complexes, sent: Complexes) -> Complexes:
    everywhere = [range(-32, 32)]
    tracked = equalize(received, None, QPSK, [[]], everywhere, list(sent))
    return np.roll(tracked.prediction, 1, 0)


def steering_db(
    predict: Predictor, seed: int, *, offset_in_training: bool = False, **options: Any
) -> tuple[float, float]:
    """Return how far below matched beamforming the protected and the wanted receiver are.

    Four antennas send in the time domain, at Doppler 0.005 and 0.2 carrier spacings off the
    protected receiver. Each antenna's channels are measured on their own, at 30 dB.
    """
    rng, plan, symbols, antennas = np.random.default_rng(seed), Plan(), 200, 4
    samples = symbols * 80
    offset = np.exp(2j * np.pi * 0.2 / 64 * np.arange(samples))
    gains = [air.path_gains(rng, air.TYPICAL_PATHS, 0.005 / 80, samples) for _ in range(8)]

    def heard(cells: Complexes, link: int) -> Complexes:
        return air.through_paths(air.modulate(cells, 16), air.TYPICAL_PATHS, gains[link])

    predicted = []
    for link in range(2 * antennas):
        training = rng.choice(QPSK, (symbols, 64))
        turn = offset if offset_in_training and link < antennas else 1
        noisy = heard(training, link) * turn + complex_noise(rng, samples) / 10**1.5
        predicted.append(predict(air.demodulate(noisy, plan), training))
    protected, wanted = np.split(np.stack(predicted, -1), 2, -1)
    matched = wanted.conj() / (np.linalg.norm(wanted, axis=-1, keepdims=True) + 1e-30)
    data = rng.choice(QPSK, (symbols, 64))

    def powers(weights: Complexes) -> Floats:
        sums = [
            np.sum([heard(data * weights[..., a], first + a) for a in range(antennas)], 0) * turn
            for first, turn in ((0, offset), (antennas, 1))
        ]
        return np.array([np.mean(abs(air.demodulate(each, plan)[60:]) ** 2) for each in sums])

    ratios = powers(matched) / powers(null_steering(protected, wanted, **options))
    return float(10 * np.log10(ratios[0])), float(10 * np.log10(ratios[1]))


_ORDERS = (2, 5, 10)
_NULLS: dict[str, dict[str, Any]] = {
    "own-carrier": {},
    "paper": {"carrier_offset": 0.2},
    "paper-one-neighbour": {"carrier_offset": 0.2, "neighbours": 1},
    "offset-in-training": {"offset_in_training": True},
}


def _estimators(snr_db: float, rng: np.random.Generator) -> Scores:
    received, sent, channel = fading_carriers(snr_db, 0.01, draw_seed(rng))

    def error_db(method: str, order: int) -> float:
        model = jakes_coefficients(0.01, order) if method == "known" else None
        result = estimate_ar(received, sent, order, 10 ** (-snr_db / 10), method, model)
        return nmse_db(result.prediction[300:], channel[300:])

    return {method: [error_db(method, order) for order in _ORDERS] for method in METHODS}


def _nulls(case: str, rng: np.random.Generator) -> Scores:
    seed = draw_seed(rng)
    return {
        method: [-below_db for below_db in steering_db(predict, seed, **_NULLS[case])]
        for method, predict in (("ekf, order 5", predict_ar), ("equalize", predict_modes))
    }


EXPERIMENTS = {
    "paper-estimators": Experiment(
        "one-step prediction by the AR estimators",
        Axis("SNR (dB)", (10, 20, 30), (-20, 60)),
        [Measure(f"Error (dB), order {order}", mean) for order in _ORDERS],
        5,
        _estimators,
    ),
    "paper-nulls": Experiment(
        "null steering, relative to matched beamforming",
        Axis("Null", list(_NULLS)),
        [Measure(f"{whose} receiver (dB)", mean) for whose in ("Protected", "Wanted")],
        5,
        _nulls,
    ),
}
