# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM paper's ranking of its estimators, and its beamformer."""

import numpy as np
from gnuradio import kalman
from gnuradio.kalman.ofdm._ar import METHODS

from . import ofdm_paper_scenes as scenes
from .table import heading, row

SEEDS = range(60, 65)


def _prediction_db(method: str, snr_db: float, order: int, seed: int) -> float:
    received, sent, channel = scenes.fading_carriers(snr_db, 0.01, seed)
    model = kalman.ofdm.jakes_coefficients(0.01, order) if method == "known" else None
    result = kalman.ofdm.estimate_ar(received, sent, order, 10 ** (-snr_db / 10), method, model)
    return scenes.nmse_db(result.prediction[300:], channel[300:])


def run() -> None:
    heading("SNR (dB)", "Order", *(f"`{method}`" for method in METHODS))
    for snr_db in (10, 20, 30):
        for order in (2, 5, 10):
            scores = [[_prediction_db(m, snr_db, order, seed) for seed in SEEDS] for m in METHODS]
            row(snr_db, order, *(f"{mean:.1f}" for mean in np.mean(scores, 1)))

    print()
    heading("Prediction", "Null", "Protected receiver (dB)", "Wanted receiver (dB)")
    for predictor, name in (
        (scenes.predict_ar, "`ekf`, order 5"),
        (scenes.predict_modes, "`equalize`"),
    ):
        for null, options in {
            "own carrier": {},
            "the paper's, no neighbours": {"carrier_offset": 0.2},
            "the paper's, one neighbour": {"carrier_offset": 0.2, "neighbours": 1},
            "own carrier, offset left in the training": {"offset_in_training": True},
        }.items():
            below_db = [scenes.steering_db(predictor, seed, **options) for seed in SEEDS]
            row(name, null, *(f"{-mean:.1f}" for mean in np.mean(below_db, 0)))
