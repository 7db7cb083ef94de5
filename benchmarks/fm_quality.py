# SPDX-License-Identifier: GPL-3.0-or-later
"""Output SNR of each method, and of GNU Radio's receivers, on the same channels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import kalman
from gnuradio.kalman._sim.fm.scenes import Scene, make_scene, settings_for
from gnuradio.kalman._sim.fm.signals import Speech
from gnuradio.kalman._sim.fm.stock import stock_audio

from .table import heading, row

SEEDS = range(20, 28)
CASES: dict[str, dict[str, Any]] = {
    "nfm, 1 dB apart": {"ratio_db": 1},
    "nfm, 3 dB": {"ratio_db": 3},
    "nfm, 6 dB": {},
    "nfm, 10 dB": {"ratio_db": 10},
    "nfm, 20 dB": {"ratio_db": 20},
    "nfm, 6 dB, CNR 20 dB": {"cnr_db": 20},
    "nfm, 6 dB, CNR 40 dB": {"cnr_db": 40},
    "nfm, 6 dB, fading ±2 dB at 1 Hz": {"fading": (2, 1)},
    "nfm, 6 dB, fading ±2 dB at 5 Hz": {"fading": (2, 5)},
    "nfm, 6 dB, carriers 3 Hz apart": {"carriers_hz": (100, 103)},
    "nfm, equal powers": {"ratio_db": 0},
    "nfm-wide, 6 dB": {"mode": "nfm-wide"},
    "wfm stereo, 6 dB": {"mode": "wfm", "duration_s": 2},
    "nfm, one transmitter, CNR 5.7 dB": {"ratio_db": None, "cnr_db": 5.7},
    "nfm, one transmitter, CNR 30 dB": {"ratio_db": None},
}


def scores(scene: Scene, mode: str, method: str) -> list[float]:
    if method == "stock":
        sound = stock_audio(scene.iq, scene.plan)
        return scene.snr_db([sound, sound], scene.plan.audio_rate_hz)
    result = kalman.fm.separate(scene.iq, scene.rate, mode, **settings_for(method))
    return scene.snr_db(result.audio, result.audio_rate)


def run(speech: Sequence[Speech]) -> None:
    heading("Case", "Stock receiver", "`smoother`", "`fast`", "`fake-are`", "`ekf`")
    for title, case in CASES.items():
        scenes = [make_scene(seed=seed, speech=speech, **case) for seed in SEEDS]
        cells = []
        for method in ("stock", "smoother", "fast", "fake-are", "ekf"):
            each = [scores(scene, case.get("mode", "nfm"), method) for scene in scenes]
            # Silence scores minus infinity, which would hide the other seeds.
            cells.append(" / ".join(f"{db:.0f}" for db in np.maximum(each, -50).mean(axis=0)))
        row(title, *cells)
