# SPDX-License-Identifier: GPL-3.0-or-later
"""CTCSS and DCS: their names, the tone squelch and the notch."""

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman._sim.fm import signalling as sim
from gnuradio.kalman._sim.fm.scenes import load_speech

from tests.support import Bench, in_chunks, reference_file, spans_s

RATE = sim.RATE


def voice(tone, duration_s=1.5, seed=1, error=0):
    return sim.talker(tone, sim.clock(duration_s), np.random.default_rng(seed), error)


def received(iq, cnr_db=30):
    return sim.with_noise(iq, cnr_db, np.random.default_rng(2))


def tones_in(iq):
    return sim.said(sim.listen(iq, transmitters=1, fast=True)[1], "tone")


def double(first, second, ratio_db=6):
    return received(voice(first, seed=3) + 10 ** (-ratio_db / 20) * voice(second, seed=4))


def test_the_simulated_code_is_the_known_word():
    assert sum(bit << place for place, bit in enumerate(sim.dcs_bits("D023N"))) == 0x763813


@pytest.mark.parametrize(
    ("error", "codes"), [(-0.005, slice(0, None, 2)), (0.005, slice(1, None, 2))]
)
def test_every_tone_and_code_from_a_transmitter_that_is_off(error, codes):
    for seed, tone in enumerate(sim.CTCSS_TONES + sim.DCS_CODES[codes]):
        assert tones_in(received(voice(tone, 0.6, seed, error), 20)) == {tone}


@pytest.mark.parametrize(("sent", "name"), [("D047I", "D023N"), ("D023I", "D047N")])
def test_an_inverted_code_is_its_normal_alias(sent, name):
    iq = received(voice(sent, 0.8))
    assert tones_in(iq) == {name}
    for setting in sent, name.lower(), name[:4]:
        assert kalman.fm.demodulate(iq, RATE, tone=setting).active.mean() > 0.5
    assert not kalman.fm.demodulate(iq, RATE, tone=name[:4] + "I").active.any()


@pytest.mark.parametrize("ratio_db", [3, 12])
@pytest.mark.parametrize("sent", [("88.5", "123.0"), ("D114N", "D445N"), ("100.0", "")])
def test_each_voice_of_a_double_has_its_own(sent, ratio_db):
    reports = sim.listen(double(*sent, ratio_db))[1]
    assert [sim.said(reports, "tone", row) for row in (0, 1)] == [{tone} - {""} for tone in sent]


def test_the_pitch_of_unfiltered_speech_is_no_tone():
    for speech in load_speech():
        time_s = sim.clock(6)
        sound = np.interp(time_s * speech.rate, np.arange(len(speech.samples)), speech.samples)
        assert not tones_in(received(sim.modulate(600 * sound / sound.std(), RATE)))


@pytest.mark.parametrize(
    ("hz", "deviation_hz"),
    [(100, 40), (134.4, 375), (256, 5000), (0, 0)],
    ids=["mains hum", "the end of a DCS call", "a pager's preamble", "a bare carrier"],
)
def test_other_steady_tones_are_not_named(hz, deviation_hz):
    frequency_hz = deviation_hz * np.sin(2 * np.pi * 0.997 * hz * sim.clock(1))
    assert not tones_in(received(sim.modulate(frequency_hz, RATE)))


@pytest.mark.parametrize(
    "name",
    [
        "fm/p25_control_48ksps.cf32",
        "fm/dmr_control_48ksps.cf32",
        "fm/dmr_weak_48ksps.cf32",
        "formats/dmr_call_48k.sigmf-data",
    ],
)
def test_real_digital_signals_have_none(name):
    reports = sim.listen(np.fromfile(reference_file(f"data/{name}"), np.complex64))[1]
    assert not sim.said(reports, "tone", 0) | sim.said(reports, "tone", 1)


@pytest.mark.parametrize(
    ("setting", "row", "wait_s"), [(123, 0, 0.25), ("123.0", 0, 0.25), ("D023N", 1, 0.4)]
)
def test_the_squelch_passes_only_its_voice(setting, row, wait_s):
    iq = double("123.0", "D023N")
    result, plain = (kalman.fm.separate(iq, RATE, tone=tone) for tone in (setting, None))
    [[start_s, stop_s]] = spans_s(result.active[row], result.audio_rate)
    assert start_s < wait_s
    assert stop_s > 1.45
    assert not result.audio[1 - row].any()
    np.testing.assert_allclose(result.audio[row, 8000:-800], plain.audio[row, 8000:-800], atol=1e-3)


@pytest.mark.parametrize("gap_s", [0, 0.2])
def test_the_next_talker_does_not_inherit_the_tone(gap_s):
    iq = np.concatenate([voice("88.5", 1), np.zeros(round(gap_s * RATE)), voice("", 2, seed=5)])
    result = kalman.fm.demodulate(received(iq), RATE, tone=88.5)
    [[_, stop_s]] = spans_s(result.active[0], result.audio_rate)
    assert 0.95 < stop_s < (1.1 if gap_s else 2)


@pytest.mark.parametrize("tone", ["203.5", "210.7", "225.7", "241.8", "254.1"])
@pytest.mark.parametrize("audio_rate", [8000, 44100])
def test_no_hum(tone, audio_rate):
    iq = received(voice(tone, error=0.005))
    audio = kalman.fm.demodulate(iq, RATE, audio_rate=audio_rate).audio[0]
    assert sim.amplitude(audio, audio_rate, 1.005 * float(tone), 0.5) < 0.01 * audio.std()


def test_the_notch_leaves_the_voice_alone():
    plain, notched = (
        kalman.fm.demodulate(received(voice(tone), 50), RATE).audio[0, 8000:-800]
        for tone in ("", "254.1")
    )
    assert np.std(notched - plain) < 0.02 * plain.std()


def test_a_band_from_zero_keeps_the_tone():
    audio = kalman.fm.demodulate(received(voice("254.1")), RATE, "data").audio[0]
    assert sim.amplitude(audio, 48000, 254.1, 0.5) == pytest.approx(375 / 5000, rel=0.05)


@pytest.mark.parametrize("cuts", ["tiny", "random"])
def test_cuts_change_nothing(cuts):
    iq = double("250.3", "D023N").astype(np.complex64)
    whole, reports = sim.listen(iq, tone=250.3)
    stream, parts, cut_reports = kalman.fm.Stream(RATE, tone=250.3), [], []
    for part in in_chunks(stream, iq, cuts):
        parts.append(part)
        cut_reports += stream.reports
    np.testing.assert_array_equal(kalman.fm.Result.join(parts).audio, whole.audio)
    np.testing.assert_array_equal(kalman.fm.separate(iq, RATE, tone=250.3).audio, whole.audio)
    assert repr(cut_reports) == repr(reports)


@pytest.mark.parametrize("block", [kalman.fm_receiver, kalman.fm_separator])
def test_the_status_names_tone_and_kind(block):
    status = Bench(block(RATE), received(voice("88.5"))).run().status
    assert (status[0]["tone"], status[0]["kind"]) == (["", ""], ["", ""])
    assert (status[-3]["tone"], status[-3]["kind"]) == (["88.5", ""], ["fm", ""])


def test_broadcasts_have_no_tone_squelch():
    with pytest.raises(ValueError, match="must be unset with mode 'wfm'"):
        kalman.fm.Stream(240000, "wfm", tone=88.5)
