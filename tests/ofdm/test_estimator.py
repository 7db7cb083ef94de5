# SPDX-License-Identifier: GPL-3.0-or-later
"""What the estimator says besides the symbols, and what it promises as a block."""

import dataclasses

import numpy as np
import pytest
from gnuradio import digital, kalman
from gnuradio.kalman._evaluation.ofdm_paper import nmse_db
from gnuradio.kalman._sim.channels import complex_noise
from gnuradio.kalman._sim.ofdm import scenes
from gnuradio.kalman._sim.ofdm.signals import simulate_frames
from gnuradio.kalman.ofdm._plan import Plan, square_qam

from tests.support import tag

from .vectors import run_vectors

IS_DATA, PILOTS = Plan().grid(80)
USED = (IS_DATA | (PILOTS != 0))[0]
FIGURES = ("snr_db", "doppler", "delay_spread", "carrier_offset")


def frames_of(snr_db=25, doppler=0.005, **options):
    return simulate_frames(square_qam(4), snr_db, doppler, np.random.default_rng(3), **options)


def estimator(**options):
    return kalman.ofdm_estimator(**{**vars(Plan()), "constellation": square_qam(4), **options})


def run(frames, tags=None, most_items=None, **options):
    tags = scenes.frame_tags(frames) if tags is None else tags
    return run_vectors(estimator(**options), [frames.received], "ccfcf", tags, most_items)


def streams_of(result):
    arrays = (result.symbols, result.channel, result.variance, result.prediction, result.llr)
    return [each.reshape(result.symbols[..., 0].size, -1) for each in arrays]


@pytest.mark.parametrize(("snr_db", "doppler"), [(20, 0.001), (25, 0.005), (30, 0.015)])
def test_variance_describes_the_error(snr_db, doppler):
    frames = frames_of(snr_db, doppler, frames=40)
    result = scenes.equalized(frames)
    squared = abs(result.channel - frames.channel)[..., USED] ** 2 / result.variance[..., USED]
    assert 0.4 < np.median(squared.mean((1, 2))) < 2.5


@pytest.mark.parametrize("doppler", [0.003, 0.015])
def test_reports_the_link(doppler):
    paths = [(0, 1), (3, 1), (6, 1)]
    result = scenes.equalized(frames_of(25, doppler, frames=60, paths=paths, carrier_offset=0))
    assert result.signal.all()
    assert 10 * np.log10(np.mean(10 ** (result.snr_db / 10))) == pytest.approx(25, abs=1)
    assert np.median(result.doppler) == pytest.approx(doppler, rel=0.35)
    assert np.median(result.delay_spread) == pytest.approx(np.std([0, 3, 6]), rel=0.15)


def test_prediction_beats_holding_the_channel():
    frames = frames_of(30, 0.01, frames=20)
    later, now = frames.channel[:, 15:, USED], frames.channel[:, 10:-5, USED]
    predicted = scenes.equalized(frames, horizon=5).prediction[:, 10:-5, USED]
    assert nmse_db(predicted, later) < nmse_db(now, later) - 8


def test_bit_ratios_are_honest_odds():
    frames = frames_of(18, 0.002, frames=40)
    result = scenes.equalized(frames)
    assert not result.llr[:, ~IS_DATA].any()
    llr = result.llr[:, IS_DATA]
    wrong = (llr > 0) != frames.labels[:, IS_DATA, None] >> np.arange(4)[::-1] & 1
    assert wrong.sum() == frames.bit_errors(result.symbols).sum()
    for low, high in ((0.5, 1.5), (2, 4)):
        chosen = (abs(llr) > low) & (abs(llr) < high)
        claimed = np.mean(1 / (1 + np.exp(abs(llr[chosen]))))
        assert wrong[chosen].mean() == pytest.approx(claimed, rel=0.4)


@pytest.mark.parametrize("level", [0, 1e-6, 1, np.nan])
@pytest.mark.parametrize("with_taps", [True, False])
def test_no_signal_is_an_answer(level, with_taps):
    noise = level * complex_noise(np.random.default_rng(1), 200, 11, 64)
    result = kalman.ofdm.equalize(noise[:, 1:], noise[:, 0] if with_taps else None, "qpsk")
    assert not result.signal.any()
    assert not any(each.any() for each in (result.symbols, result.channel, result.llr))
    assert np.isfinite(result.variance).all()
    assert (result.variance[..., USED] > 0).all()
    assert np.isnan(result.snr_db).all()


@pytest.mark.parametrize("value", [np.nan, np.inf, 0, 1e38, 1e-42, 1e6, 300])
@pytest.mark.parametrize("where", ["cell", "symbols", "frame", "tap", "taps"])
def test_recovers_from_bad_samples(value, where):
    frames = frames_of(30, 0.002, frames=4)
    received, taps = frames.received.copy(), frames.taps.copy()
    target, place = {
        "cell": (received, (1, 20, 25)),
        "symbols": (received, (1, slice(20, 24))),
        "frame": (received, 1),
        "tap": (taps, (1, 25)),
        "taps": (taps, 1),
    }[where]
    target[place] = value
    damaged = dataclasses.replace(frames, received=received, taps=taps)
    result = scenes.equalized(damaged)
    by_object = scenes.through_frame_equalizer(scenes.kalman_equalizer(frames), damaged)
    assert all(np.isfinite(each).all() for each in (*streams_of(result), by_object))
    first_good = 1 if where in ("cell", "symbols") else 2
    assert (
        nmse_db(result.channel[first_good:, 40:, USED], frames.channel[first_good:, 40:, USED])
        < -28
    )


@pytest.mark.parametrize("most_items", [None, 1, 37])
def test_block_equals_array_function_however_input_is_cut(most_items):
    frames = frames_of(frames=5)
    frames.received[1, 7] = np.nan
    expected = scenes.equalized(frames, horizon=3)
    got = run(frames, most_items=most_items, horizon=3, sample_rate=8e5)
    for stream, wanted in zip(got.streams, streams_of(expected), strict=True):
        np.testing.assert_array_equal(stream, wanted)
    status = {key: np.array([each[key] for each in got.status]) for key in got.status[0]}
    for key in FIGURES:
        np.testing.assert_array_equal(status[key], getattr(expected, key))
    np.testing.assert_allclose(status["doppler_hz"], 1e4 * expected.doppler)
    np.testing.assert_allclose(status["delay_spread_s"], expected.delay_spread / 8e5)
    assert status["item"].tolist() == [0, 80, 160, 240, 320]


def test_without_taps_it_starts_from_the_pilots_and_goes_on():
    plan = scenes.scattered_plan(128, 4)
    whole = frames_of(30, 0.005, plan=plan, frames=1, symbols=12 * 10 + 5)
    block = estimator(**vars(plan), fixed_frame_len=12)
    _, channel = run_vectors(block, [whole.received], "cc").streams
    used = whole.taps[0] != 0
    assert nmse_db(channel[:, used], whole.channel[0][:, used]) < -28


@pytest.mark.parametrize("offset", [-3, 2])
def test_a_whole_carrier_offset_is_removed_as_by_the_stock_block(offset):
    frames = frames_of(frames=2, symbols=7)
    turn = np.exp(2j * np.pi * offset * 16 / 64 * np.arange(1, 8))[:, None]
    moved, tags = np.roll(frames.received, offset, -1) * turn, scenes.frame_tags(frames, offset)
    stock = digital.ofdm_frame_equalizer_vcvc(
        scenes.kalman_equalizer(frames), 16, "frame_len", True
    )
    expected, got = (run_vectors(block, [moved], "c", tags) for block in (stock, estimator()))
    assert np.median(abs(got.streams[0] - expected.streams[0])[:, USED]) < 1e-4
    states = [[v for _, key, v in each.tags[0] if key.endswith("taps")] for each in (got, expected)]
    np.testing.assert_allclose(*states, atol=1e-3)
    assert got.status[0]["carrier_offset"] == pytest.approx(offset, abs=0.03)


def test_tags_pass_and_a_retune_forgets():
    frames = frames_of(frames=2)
    second = dataclasses.replace(frames, received=frames.received[1:], taps=frames.taps[1:])
    for frequency, is_fresh in ((1e8, False), (2e8, True)):
        extra = [tag(0, "rx_freq", 1e8), tag(80, "rx_freq", frequency), tag(93, "note", 1)]
        got = run(frames, scenes.frame_tags(frames) + extra)
        assert all((93, "note", 1) in tags and (80, "frame_len", 80) in tags for tags in got.tags)
        assert np.array_equal(got.streams[0][80:], scenes.equalized(second).symbols[0]) == is_fresh


@pytest.mark.parametrize("length", ["text", -5, 2**31, 1000, 50.0])
def test_a_wrong_tag_costs_only_its_frame(length):
    frames = frames_of(frames=2)
    wrong = [("frame_len", length), ("ofdm_sync_chan_taps", 3), ("ofdm_sync_carr_offset", "x")]
    got = run(frames, [tag(0, *each) for each in wrong] + scenes.frame_tags(frames)[3:])
    assert nmse_db(got.streams[1][80:, USED], frames.channel[1][:, USED]) < -25


def test_shapes_and_settings():
    frames = frames_of(frames=2)
    one = kalman.ofdm.equalize(frames.received[0].tolist(), frames.taps[0], "16-QAM")
    assert one.llr.shape == (80, 64, 4)
    assert one.snr_db == pytest.approx(scenes.equalized(frames).snr_db[0], abs=0.01)
    assert kalman.ofdm.equalize(np.zeros((0, 5, 64)), None, "bpsk").llr.shape == (0, 5, 64, 1)
    assert kalman.ofdm.equalize(np.zeros((0, 64)), None, "bpsk").symbols.shape == (0, 64)
    with pytest.raises(ValueError, match=r"taps has shape \(64,\), but must be \(2, 64\)"):
        kalman.ofdm.equalize(frames.received, frames.taps[0], "qpsk")
    with pytest.raises(ValueError, match="horizon is -1, but must be from 0 to 1000"):
        estimator().set_horizon(-1)
    with pytest.raises(ValueError, match="fixed_frame_len is 0"):
        estimator(frame_length_tag_key="")
