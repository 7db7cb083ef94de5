# SPDX-License-Identifier: GPL-3.0-or-later
"""Audio SNR beside the stock receiver, and beside the posterior Cramer-Rao bound."""

from functools import partial

import numpy as np
from scipy.signal import stft

from .._native import FmPlan
from .._sim.fm.scenes import ACQUISITION_S, make_scene
from .._sim.fm.signals import Real
from .._sim.fm.stock import stock_audio
from ..fm import demodulate, separate
from .experiment import Axis, Experiment, Measure, Scores, draw_seed
from .intervals import mean

# Silence scores minus infinity, which would hide the other trials.
_LEAST_DB = -50
_DURATION_S = 2
_FRAME_S = 0.032


def bound_db(spoken: Real, plan: FmPlan, cnr_db: float) -> float:
    """Return the best SNR for a lone transmitter of Gaussian audio with this one's spectrogram.

    Each sample holds a fixed Fisher information about the phase, so the bound is the error of a
    Wiener smoother: S N / (S + N) in each cell, with N the phase's noise referred to the audio.
    """
    rate = plan.input_rate_hz
    frame = round(_FRAME_S * rate)
    hz, _, cells = stft(spoken, rate, nperseg=frame, boundary=None, padded=False, scaling="psd")
    in_band = (hz >= plan.audio_low_hz) & (hz <= plan.audio_high_hz)
    hz, voice = hz[in_band, None], np.abs(cells[in_band]) ** 2
    phase_noise = 10 ** (-cnr_db / 10) / plan.channel_width_hz / 2
    emphasis = 1 + (2 * np.pi * hz * plan.deemphasis_s) ** 2
    noise = phase_noise * (hz / plan.deviation_hz) ** 2 / emphasis
    error = np.sum(voice * noise / (voice + noise))
    # The score takes out the smoother's loss of gain, which leaves this ratio less one.
    return float(10 * np.log10(voice.sum() / error - 1))


def trial(ratio_db: float | None, cnr_db: float, rng: np.random.Generator) -> Scores:
    scene = make_scene("nfm", ratio_db, cnr_db, draw_seed(rng), duration_s=_DURATION_S)
    receive = demodulate if ratio_db is None else separate
    sounds = {
        "stock nbfm_rx": [stock_audio(scene.iq, scene.plan)] * 2,
        "gr-kalman": list(receive(scene.iq, scene.rate).audio),
    }
    if ratio_db is not None:
        sounds["gr-kalman, other transmitter off"] = [
            demodulate(carrier + scene.noise, scene.rate).audio[0] for carrier in scene.carriers
        ]
    scores = {
        method: [max(db, _LEAST_DB) for db in scene.snr_db(each, scene.plan.audio_rate_hz)]
        for method, each in sounds.items()
    }
    scored = slice(round(ACQUISITION_S * scene.rate), -round(0.1 * scene.rate))
    scores["bound: posterior CRB"] = [
        bound_db(spoken[scored], scene.plan, cnr_db - below_db)
        for spoken, below_db in zip(scene.spoken, (0, ratio_db or 0), strict=False)
    ]
    return scores


_VOICES = [Measure(f"{voice} voice, SNR (dB)", mean) for voice in ("Stronger", "Weaker")]
EXPERIMENTS = {
    "ratio": Experiment(
        "two voices on one channel, at a CNR of 30 dB",
        Axis("Power ratio (dB)", (0, 1, 3, 6, 10, 15, 20), (0, 60)),
        _VOICES,
        20,
        lambda ratio_db, rng: trial(ratio_db, 30, rng),
    ),
    "cnr": Experiment(
        "two voices on one channel, 6 dB apart",
        Axis("CNR (dB)", (10, 15, 20, 25, 30, 40), (-20, 80)),
        _VOICES,
        20,
        partial(trial, 6),
    ),
    "threshold": Experiment(
        "one weak transmitter",
        Axis("CNR (dB)", (2, 4, 6, 8, 10, 15, 20), (-20, 80)),
        [Measure("Audio SNR (dB)", mean)],
        20,
        partial(trial, None),
    ),
}
