# SPDX-License-Identifier: GPL-3.0-or-later
"""Bit errors beside the stock equalizer, and beside dividing by the true channel."""

from functools import partial

import numpy as np

from .._sim.ofdm import scenes
from .._sim.ofdm.signals import simulate_frames
from ..ofdm._plan import square_qam
from .experiment import Axis, Experiment, Measure, Scores
from .intervals import error_rate

_BITS = 4


def trial(doppler: float, snr_db: float, rng: np.random.Generator) -> Scores:
    frames = simulate_frames(square_qam(_BITS), snr_db, doppler, rng, frames=10)
    outputs = {
        "stock simpledfe": scenes.through_frame_equalizer(scenes.stock_equalizer(frames), frames),
        "gr-kalman": scenes.equalized(frames).symbols,
        "bound: true channel": frames.received / frames.channel,
    }
    is_data, _ = frames.plan.grid(frames.received.shape[1])
    sent = _BITS * is_data.sum()
    return {method: [frames.bit_errors(each).mean() / sent] for method, each in outputs.items()}


_ERRORS = [Measure("Bit error rate", error_rate, log=True)]
_SNR = Axis("SNR (dB)", (10, 15, 20, 25, 30, 35), (-20, 80))
EXPERIMENTS = {
    "snr": Experiment(
        "16-QAM in Rayleigh fading, at Doppler 0.005", _SNR, _ERRORS, 40, partial(trial, 0.005)
    ),
    "doppler": Experiment(
        "16-QAM in Rayleigh fading, at 30 dB",
        Axis(
            "Doppler (cycles per symbol)",
            (0.001, 0.002, 0.005, 0.01, 0.02, 0.05),
            (1e-6, 0.5),
            log=True,
        ),
        _ERRORS,
        40,
        lambda doppler, rng: trial(doppler, 30, rng),
    ),
}
