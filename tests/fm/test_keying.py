# SPDX-License-Identifier: GPL-3.0-or-later
"""Who is on the air, and on which output."""

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman._sim.fm.scenes import make_scene

from tests.support import Bench, spans_s


def keyed(scene, *spans):
    time_s = scene.time_s
    return scene.noise + sum(
        carrier * ((start_s <= time_s) & (time_s < stop_s))
        for carrier, (start_s, stop_s) in zip(scene.carriers, spans, strict=True)
    )


@pytest.mark.parametrize("second_stop_s", [2.5, 3.7])
@pytest.mark.parametrize("ratio_db", [-10, -6, -3, 3, 6, 10])
def test_each_voice_keeps_its_output(ratio_db, second_stop_s):
    scene = make_scene(ratio_db=ratio_db, seed=4)
    spans = [(0.503, 3.1), (1.501, second_stop_s)]
    result = kalman.fm.separate(keyed(scene, *spans), scene.rate)
    for output, span in enumerate(spans):
        np.testing.assert_allclose(
            spans_s(result.active[output], result.audio_rate), [span], atol=0.01
        )
        assert scene.snr_db(result.audio, result.audio_rate, span)[output] > 16
    assert not result.audio[~result.active].any()


def test_a_newcomer_takes_the_free_output():
    scene = make_scene(seed=4)
    iq = keyed(scene, (0, 1), (0.5, 4)) + scene.carriers[0] * (scene.time_s > 2)
    result = kalman.fm.separate(iq, scene.rate)
    np.testing.assert_allclose(
        spans_s(result.active[0], result.audio_rate), [(0, 1), (2, 4)], atol=0.01
    )
    assert min(scene.snr_db(result.audio, result.audio_rate, (2.1, 3.9))) > 18


def rayleigh(time_s, doppler_hz):
    angle, phase = np.random.default_rng(3).uniform(0, 2 * np.pi, (2, 16, 1))
    return np.exp(1j * (2 * np.pi * doppler_hz * np.cos(angle) * time_s + phase)).sum(axis=0) / 4


HAZARDS = {
    "clean": lambda iq, _: iq,
    "off tune": lambda iq, time_s: iq * np.exp(2j * np.pi * 3000 * time_s),
    "over-deviated": lambda iq, _: iq**2,
    "flutter": lambda iq, time_s: iq * rayleigh(time_s, 20),
    "hum": lambda iq, time_s: iq * (1 + 0.03 * np.sin(2 * np.pi * 120 * time_s)),
    "test tone": lambda _, time_s: np.exp(4j * np.sin(2 * np.pi * 1000 * time_s)),
    "ignition noise": lambda iq, _: iq + 30 * (np.arange(len(iq)) % 4800 == 100),
    "adjacent channel": lambda iq, time_s: iq + 10 * iq[::-1] * np.exp(2j * np.pi * 12500 * time_s),
}


@pytest.mark.parametrize("cnr_db", [12, 25, 50])
@pytest.mark.parametrize("hazard", HAZARDS)
def test_one_transmitter_is_never_two(hazard, cnr_db):
    scene = make_scene(ratio_db=None, cnr_db=cnr_db, seed=6)
    iq = HAZARDS[hazard](scene.carriers[0], scene.time_s) + scene.noise
    result = kalman.fm.separate(iq, scene.rate)
    assert result.active[0].mean() > 0.9
    assert not result.active[1].any()
    assert not result.audio[1].any()


@pytest.mark.parametrize("block", [kalman.fm_receiver, kalman.fm_separator])
def test_tags_and_status_report_each_transmitter(block):
    scene = make_scene(seed=4, carriers_hz=(-140, 230))
    spans = [(0.5, 3), (1.5, 4)]
    run = Bench(block(scene.rate), 0.1 * keyed(scene, *spans)).run()
    for tags, span in zip(run.tags, spans, strict=True):
        assert [key for _, key in tags] == ["fm_start", "fm_stop"]
        np.testing.assert_allclose([offset / 16000 for offset, _ in tags], span, atol=0.01)

    def status_at(time_s):
        return [status for status in run.status if status["time_s"] <= time_s][-1]

    assert [status_at(time_s)["count"] for time_s in (0.2, 1, 2, 3.5)] == [0, 1, 2, 1]
    np.testing.assert_allclose(status_at(2)["power_db"], [-20, -26], atol=0.3)
    np.testing.assert_allclose(status_at(2)["offset_hz"], [-140, 230], atol=15)
    np.testing.assert_allclose(status_at(2)["cnr_db"], [30, 24], atol=2)
    np.testing.assert_allclose(status_at(3.5)["power_db"], [np.nan, -26], atol=0.3)
