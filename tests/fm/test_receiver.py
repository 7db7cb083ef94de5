# SPDX-License-Identifier: GPL-3.0-or-later
"""Tuning, rates, DC removal, audio shaping and squelch."""

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman._sim.fm.scenes import make_scene
from gnuradio.kalman._sim.fm.stock import stock_audio
from gnuradio.kalman.fm._settings import plan_for

from tests.support import Bench


def tone_iq(rate, tone_hz, deviation_hz, carrier_hz=0, duration_s=0.5):
    """The frequency is carrier + deviation * cos(2 pi tone t)."""
    turn = 2 * np.pi * np.arange(round(duration_s * rate)) / rate
    return np.exp(1j * (carrier_hz * turn + deviation_hz / tone_hz * np.sin(tone_hz * turn)))


def tone_response(result, tone_hz):
    """Return the complex amplitude of the tone in the audio from 0.2 to 0.4 s."""
    n = np.arange(round(0.2 * result.audio_rate), round(0.4 * result.audio_rate))
    return 2 * np.mean(result.audio[0, n] * np.exp(-2j * np.pi * tone_hz * n / result.audio_rate))


def assert_tone(result, tone_hz, amplitude, deemphasis_s):
    # A phase step is the mean frequency over the sample before.
    lag = np.exp(-1j * np.pi * tone_hz / result.rate)
    wanted = amplitude * lag / (1 + 2j * np.pi * tone_hz * deemphasis_s)
    assert tone_response(result, tone_hz) == pytest.approx(wanted, rel=0.02)


@pytest.mark.parametrize(
    ("rate", "offset_hz"),
    [
        (12500, 0),
        (16000, 0),
        (44100, -9000),
        (100e3 / 3, 1234.5),
        (250000, 1e5),
        (2048000, -3e5),
        (20e6, 7e6),
    ],
)
def test_any_input_rate_and_offset(rate, offset_hz):
    iq = tone_iq(rate, 1000, 1500, offset_hz + 200)
    result = kalman.fm.demodulate(iq, rate, offset_hz=offset_hz)
    assert_tone(result, 1000, 0.6, 750e-6)
    assert result.frequency[0, 3200:6400].mean() == pytest.approx(200, abs=1)


@pytest.mark.parametrize("audio_rate", [8000, 11025, 44100, 48000])
@pytest.mark.parametrize("tone_hz", [320, 2900])
def test_any_audio_rate(tone_hz, audio_rate):
    result = kalman.fm.demodulate(tone_iq(48000, tone_hz, 1000), 48000, audio_rate=audio_rate)
    assert result.audio.shape == (1, np.ceil(audio_rate / 2))
    assert_tone(result, tone_hz, 0.4, 750e-6)


@pytest.mark.parametrize("rate", [200000, 240000, 1e6])
@pytest.mark.parametrize("tone_hz", [60, 1000, 14000])
def test_broadcast_audio(tone_hz, rate):
    result = kalman.fm.demodulate(tone_iq(rate, tone_hz, 30000, 2000), rate, "wfm")
    assert_tone(result, tone_hz, 0.4, 75e-6)


def test_overrides_of_the_mode():
    options = {"deviation_hz": 8000, "deemphasis_s": 50e-6, "audio_band_hz": (100, 6000)}
    for tone_hz in (120, 5500):
        result = kalman.fm.demodulate(tone_iq(96000, tone_hz, 4000), 96000, **options)
        assert_tone(result, tone_hz, 0.5, 50e-6)


@pytest.mark.parametrize(
    ("mode", "rate", "tone_hz"), [("nfm", 48000, 100), ("nfm", 48000, 3600), ("wfm", 240000, 19000)]
)
def test_squelch_tones_and_the_pilot_are_removed(mode, rate, tone_hz):
    deviation_hz = 500 if mode == "nfm" else 7500
    result = kalman.fm.demodulate(tone_iq(rate, tone_hz, deviation_hz), rate, mode)
    assert result.active[0].mean() > 0.9
    assert abs(tone_response(result, tone_hz)) < 3e-4


@pytest.mark.parametrize("mode", ["nfm", "wfm"])
def test_as_loud_as_the_stock_receiver(mode):
    plan = plan_for(240000, mode)
    iq = tone_iq(240000, 1000, plan.deviation_hz / 2)
    settled = slice(round(0.1 * plan.audio_rate_hz), round(0.4 * plan.audio_rate_hz))
    ours = kalman.fm.demodulate(iq, 240000, mode).audio[0]
    assert ours[settled].std() == pytest.approx(stock_audio(iq, plan)[settled].std(), rel=0.03)


@pytest.mark.parametrize("offset_hz", [0, 2000])
def test_a_dc_spur_in_the_channel_is_removed(offset_hz):
    scene = make_scene(seed=4, carriers_hz=(offset_hz - 140, offset_hz + 230))
    iq = sum(scene.carriers) * (scene.time_s > 1) + scene.noise + 0.1
    weaker_db = {}
    for remove_dc in (False, True):
        result = kalman.fm.separate(iq, scene.rate, offset_hz=offset_hz, remove_dc=remove_dc)
        weaker_db[remove_dc] = scene.snr_db(result.audio, result.audio_rate, (1.1, 3.9))[1]
    assert not result.active[:, :15000].any()
    assert weaker_db[True] > max(19, weaker_db[False] + 5)


def test_dc_removal_spares_a_carrier_at_exactly_0_hz():
    scene = make_scene(ratio_db=None, seed=4, carriers_hz=(0, 0))
    result = kalman.fm.separate(scene.iq, scene.rate, remove_dc=True)
    assert scene.snr_db(result.audio, result.audio_rate)[0] > 30
    assert_tone(
        kalman.fm.separate(tone_iq(48000, 1000, 500), 48000, remove_dc=True), 1000, 0.2, 750e-6
    )


def test_a_strong_transmission_leaves_no_false_spur():
    scene = make_scene(ratio_db=None, cnr_db=60, seed=4, carriers_hz=(20, 0))
    iq = scene.carriers[0] * (scene.time_s < 1) + scene.noise
    result = kalman.fm.separate(iq, scene.rate, remove_dc=True)
    assert not result.active[:, 16200:].any()


def test_a_closed_squelch_gives_zeros_and_keeps_the_stream():
    scene = make_scene(seed=4, ratio_db=10, duration_s=1)
    block = kalman.fm_receiver(scene.rate)
    block.set_squelch_db(26)
    stronger, weaker = Bench(block, scene.iq).run().streams
    assert len(stronger) == len(weaker) == 16000
    assert np.count_nonzero(stronger) > 12000
    assert not weaker[4000:].any()


def test_set_offset_moves_the_channel():
    block = kalman.fm_receiver(96000, transmitters=1)
    block.set_offset_hz(25000)
    status = Bench(block, tone_iq(96000, 1000, 1500, 25300)).run().status
    assert status[3]["offset_hz"] == pytest.approx([300], abs=2)


@pytest.mark.parametrize(("mode", "rate"), [("nfm", 12500), ("nfm", 2.4e6), ("nfm-wide", 48000)])
def test_narrowband_delay_is_at_most_250_ms(mode, rate):
    block = kalman.fm_receiver(rate, mode, audio_rate=48000)
    assert block.delay() / block.output_rate() <= 0.25


def test_a_misspelt_setting_is_refused():
    with pytest.raises(TypeError, match=r"no setting 'offset'.*offset_hz"):
        kalman.fm.separate([], 48000, offset=5)
