# SPDX-License-Identifier: GPL-3.0-or-later
"""The scenes of the OFDM paper's estimators and beamformer, for benchmarks and tests."""

from collections.abc import Callable

import numpy as np
from gnuradio import kalman
from gnuradio.kalman.ofdm import _simulation as air
from gnuradio.kalman.ofdm._plan import Plan

QPSK = np.exp(0.5j * np.pi * (np.arange(4) + 0.5))


def fading_carriers(
    snr_db: float, doppler: float, seed: int, symbols: int = 600, carriers: int = 32
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return received symbols, the QPSK sent, and the channel, independent between carriers."""
    rng = np.random.default_rng(seed)
    channel = air.jakes(rng, doppler, symbols, carriers)
    sent = rng.choice(QPSK, channel.shape)
    return channel * sent + air.gaussian(rng, *sent.shape) / 10 ** (snr_db / 20), sent, channel


def nmse_db(estimate: np.ndarray, truth: np.ndarray) -> float:
    return float(10 * np.log10(np.sum(abs(estimate - truth) ** 2) / np.sum(abs(truth) ** 2)))


Predictor = Callable[[np.ndarray, np.ndarray], np.ndarray]


def predict_ar(received: np.ndarray, sent: np.ndarray) -> np.ndarray:
    return np.asarray(kalman.ofdm.estimate_ar(received, sent, 5, 1e-3).prediction)


def predict_modes(received: np.ndarray, sent: np.ndarray) -> np.ndarray:
    everywhere = [range(-32, 32)]
    tracked = kalman.ofdm.equalize(received, None, QPSK, [[]], everywhere, sent)
    return np.roll(tracked.prediction, 1, 0)


def steering_db(
    predict: Predictor, seed: int, *, offset_in_training: bool = False, **options: float
) -> tuple[float, float]:
    """Return how far below matched beamforming the protected and the wanted receiver are.

    Four antennas send in the time domain, at Doppler 0.005 and 0.2 carrier spacings off the
    protected receiver. Each antenna's channels are measured on their own, at 30 dB.
    """
    rng, plan, symbols, antennas = np.random.default_rng(seed), Plan(), 200, 4
    samples = symbols * 80
    offset = np.exp(2j * np.pi * 0.2 / 64 * np.arange(samples))
    gains = [air.path_gains(rng, air.TYPICAL_PATHS, 0.005 / 80, samples) for _ in range(8)]

    def heard(cells: np.ndarray, link: int) -> np.ndarray:
        return air.through_paths(air.modulate(cells, 16), air.TYPICAL_PATHS, gains[link])

    predicted = []
    for link in range(2 * antennas):
        training = rng.choice(QPSK, (symbols, 64))
        turn = offset if offset_in_training and link < antennas else 1
        noisy = heard(training, link) * turn + air.gaussian(rng, samples) / 10**1.5
        predicted.append(predict(air.demodulate(noisy, plan), training))
    protected, wanted = np.split(np.stack(predicted, -1), 2, -1)
    matched = wanted.conj() / (np.linalg.norm(wanted, axis=-1, keepdims=True) + 1e-30)
    data = rng.choice(QPSK, (symbols, 64))

    def powers(weights: np.ndarray) -> np.ndarray:
        sums = [
            sum(heard(data * weights[..., a], first + a) for a in range(antennas)) * turn
            for first, turn in ((0, offset), (antennas, 1))
        ]
        return np.array([np.mean(abs(air.demodulate(each, plan)[60:]) ** 2) for each in sums])

    ratios = powers(matched) / powers(kalman.ofdm.null_steering(protected, wanted, **options))
    return float(10 * np.log10(ratios[0])), float(10 * np.log10(ratios[1]))
