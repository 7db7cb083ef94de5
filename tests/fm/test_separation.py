# SPDX-License-Identifier: GPL-3.0-or-later
"""The quality of the smoother on synthetic voices; test_recordings.py has it on real ones."""

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman._sim.fm.scenes import make_scene
from gnuradio.kalman._sim.fm.stock import stock_audio


def mean_snr_db(mode="nfm", seeds=(2, 3, 4), fast=False, **case):
    scores = []
    for seed in seeds:
        scene = make_scene(mode, seed=seed, **case)
        result = kalman.fm.separate(scene.iq, scene.rate, mode, fast=fast)
        scores.append(scene.snr_db(result.audio, result.audio_rate))
    return np.mean(scores, axis=0)


@pytest.mark.parametrize(
    ("case", "floor_db"),
    [
        ({"ratio_db": 3}, (24, 20)),
        ({"ratio_db": 6}, (25, 19)),
        ({"ratio_db": 10}, (27, 17)),
        ({"mode": "nfm-wide"}, (31, 24)),
        ({"mode": "wfm", "duration_s": 1.5, "seeds": (2, 3)}, (43, 35)),
        ({"carriers_hz": (100, 103)}, (20, 13)),
    ],
    ids=str,
)
def test_both_voices_reach_their_floor(case, floor_db):
    assert np.all(mean_snr_db(**case) >= floor_db)


def test_the_fast_preset_costs_a_few_db():
    cost_db = mean_snr_db() - mean_snr_db(fast=True)
    assert np.all(cost_db < 4)
    assert np.all(cost_db != 0), "the preset has no effect"


def test_fading_costs_at_most_4_db():
    assert np.all(mean_snr_db(fading=(2, 1)) >= mean_snr_db() - 4)


def test_one_weak_signal_beats_the_stock_receiver():
    scene = make_scene(ratio_db=None, cnr_db=5.7, seed=2)
    result = kalman.fm.demodulate(scene.iq, scene.rate)
    (ours_db,) = scene.snr_db(result.audio, result.audio_rate)
    (stock_db,) = scene.snr_db([stock_audio(scene.iq, scene.plan)], scene.plan.audio_rate_hz)
    assert ours_db > stock_db + 7


def test_frequency_of_two_bare_carriers():
    time_s = np.arange(48000) / 48000
    iq = np.exp(2j * np.pi * 700 * time_s) + 0.5 * np.exp(-2j * np.pi * 1100 * time_s)
    result = kalman.fm.separate(iq, 48000)
    np.testing.assert_allclose(result.frequency[:, 4000:-400].mean(axis=1), [700, -1100], atol=1)


@pytest.mark.parametrize(("mode", "rate", "duration_s"), [("nfm", 48000, 2), ("wfm", 480000, 0.6)])
def test_rebuilt_iq_is_each_transmitter_alone(mode, rate, duration_s):
    scene = make_scene(mode, seed=4, duration_s=duration_s)
    result = kalman.fm.separate(scene.iq, rate, mode)
    truth = np.array(scene.carriers)[:, :: rate // result.rate]
    settled = slice(result.rate // 4, -100)
    error_db = 10 * np.log10(np.mean(np.abs(result.iq - truth)[:, settled] ** 2, axis=1))
    assert np.all(error_db < -24)


def test_the_score_is_the_textbook_ratio():
    scene = make_scene(ratio_db=None)
    spoken = scene.spoken[0]
    whistle = np.sqrt(2) * np.sin(2 * np.pi * 1234 * scene.time_s)
    heard = -3 * np.roll(spoken + whistle * spoken.std() / 10, 17)
    assert scene.snr_db([heard], scene.rate, (0, 4))[0] == pytest.approx(20, abs=0.1)
