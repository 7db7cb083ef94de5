# SPDX-License-Identifier: GPL-3.0-or-later
"""The equalizer object inside GNU Radio's frame equalizer, against the true channel."""

import dataclasses

import numpy as np
import pytest
from gnuradio import digital, kalman
from gnuradio.kalman._sim.ofdm import scenes
from gnuradio.kalman._sim.ofdm.signals import simulate_frames
from gnuradio.kalman.ofdm._plan import Plan, points, square_qam

QAM16 = square_qam(4)


def frames_of(snr_db=30, doppler=0.005, constellation=QAM16, seed=1, **options):
    return simulate_frames(constellation, snr_db, doppler, np.random.default_rng(seed), **options)


def error_ratio(frames):
    return frames.error_ratio(
        scenes.through_frame_equalizer(scenes.kalman_equalizer(frames), frames)
    )


@pytest.mark.parametrize(
    ("name", "snr_db", "doppler", "offset", "limit"),
    [
        ("bpsk", 15, 0.01, 0.02, 1.2),
        ("qpsk", 20, 0.01, 0.02, 1.35),
        ("8psk", 25, 0.01, 0.02, 1.35),
        ("16qam", 30, 0.005, 0.02, 1.2),
        ("16qam", 30, 0.02, 0.02, 2),
        ("16qam", 30, 0.005, 0.1, 1.5),
        ("64qam", 35, 0.005, 0.02, 1.5),
    ],
)
def test_comes_close_to_knowing_the_channel(name, snr_db, doppler, offset, limit):
    assert error_ratio(frames_of(snr_db, doppler, points(name), carrier_offset=offset)) < limit


def test_the_stock_equalizer_does_not():
    frames = frames_of(frames=30)
    assert (
        frames.error_ratio(scenes.through_frame_equalizer(scenes.stock_equalizer(frames), frames))
        > 10
    )


OTHERS = {
    **scenes.OTHER_PLANS,
    "no pilots": (Plan(pilot_carriers=[[]], pilot_symbols=[[]]), scenes.spread_paths(1)),
    "odd size, two islands": (
        Plan(101, 12, [[*range(-45, -20), *range(15, 44)]], [[-20, 44]], [[2, -2j]]),
        scenes.spread_paths(1),
    ),
    "every other carrier": (
        Plan(128, 32, [range(-50, 50, 2)], [[-52, 50]], [[1, 1]]),
        [(0, 1), (9, 1)],
    ),
    "long prefix": (Plan(cp_len=32), [(0, 1), (11, 1), (22, 1)]),
    "carriers counted from 0": (
        Plan(64, 16, [[*range(1, 25), *range(40, 64)]], [[25]], [[1]]),
        [(0, 1)],
    ),
    "late weak echo": (Plan(), [(0, 1), (12, 0.1)]),
}


@pytest.mark.parametrize("name", OTHERS)
def test_other_plans_and_channels(name):
    plan, paths = OTHERS[name]
    count = min(max(4000 // plan.fft_len, 3), 150)
    assert error_ratio(frames_of(25, plan=plan, paths=paths, frames=count)) < 1.5


@pytest.mark.parametrize("constellation", [np.exp(2j * np.pi * np.arange(16) / 16), square_qam(8)])
def test_other_constellations(constellation):
    assert error_ratio(frames_of(35, 0.001, constellation, frames=20, carrier_offset=0.005)) < 1.5


def test_two_transmitters_in_turn():
    near = frames_of(25, 0.0005, paths=[(0, 1), (1, 0.3)], frames=50)
    far = frames_of(32, 0.012, seed=2, paths=[(k, 1) for k in range(12)], frames=50)
    louder = {name: 100 * getattr(near, name) for name in ("received", "taps", "channel")}
    assert error_ratio(scenes.take_turns(dataclasses.replace(near, **louder), far)) < 1.25


@pytest.mark.parametrize("symbols", [1, 3, 1000])
def test_short_and_long_frames(symbols):
    assert error_ratio(frames_of(25, symbols=symbols, frames=min(3000 // symbols, 400))) < 1.4


@pytest.mark.parametrize("level", [1e-6, 3e4])
def test_any_level(level):
    frames = frames_of(frames=10)
    scaled = dataclasses.replace(frames, received=level * frames.received, taps=level * frames.taps)
    expected = scenes.equalized(frames).channel
    assert np.median(abs(scenes.equalized(scaled).channel / level - expected)) < 1e-4


def test_taps_with_no_noise_do_not_mislead():
    frames = frames_of(20, 0.002, frames=40, carrier_offset=0)
    assert error_ratio(dataclasses.replace(frames, taps=frames.channel[:, 0])) < 1.2


def test_taps_on_every_other_carrier():
    frames = frames_of(25, frames=40, paths=scenes.spread_paths(1)[:4])
    frames.taps[:, ::2] = 0
    assert error_ratio(frames) < 1.5


def test_an_empty_end_of_the_last_symbol_does_no_harm():
    frames = frames_of(25, 0.01, points("qpsk"), frames=40, symbols=4)
    empty = frames.plan.bins(frames.plan.occupied_carriers[0][10:])
    frames.received[:, -1, empty] -= (frames.channel * frames.points[frames.labels])[:, -1, empty]
    errors = (scenes.equalized(frames).channel - frames.channel)[:, -1, empty]
    assert np.mean(abs(errors) ** 2) < 0.01


def test_a_jammed_carrier_spares_its_neighbours():
    frames = frames_of(25, frames=40)
    frames.received[..., 45] += 3 * np.exp(0.7j * np.arange(80))
    output = scenes.equalized(frames).symbols
    output[..., 45] = (frames.received / frames.channel)[..., 45]
    others = frames.bit_errors(output) - frames.bit_errors(frames.received / frames.channel)
    assert others.sum() < 0.002 * 4 * 48 * 80 * 40


def test_the_object_equals_the_array_function_and_forgets_on_request():
    frames = frames_of(frames=6)
    equalizer = scenes.kalman_equalizer(frames)
    assert isinstance(equalizer.base(), digital.ofdm_equalizer_base)
    first = scenes.through_frame_equalizer(equalizer, frames)
    np.testing.assert_array_equal(first, scenes.equalized(frames).symbols)
    assert not np.array_equal(scenes.through_frame_equalizer(equalizer, frames), first)
    equalizer.forget()
    np.testing.assert_array_equal(scenes.through_frame_equalizer(equalizer, frames), first)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"fft_len": 8}, "fft_len is 8.*16 to 2048"),
        ({"fft_len": 32}, "fft_len"),
        ({"cp_len": -1}, "cp_len is -1.*0 to 64"),
        ({"symbols_skipped": -1}, "symbols_skipped is -1"),
        ({"constellation": "32qam"}, "16qam"),
        ({"constellation": [0, 0]}, "constellation"),
        ({"constellation": None}, "constellation is None"),
        ({"occupied_carriers": [[1.5]]}, "occupied_carriers is.*carrier numbers"),
        ({"occupied_carriers": 5}, "occupied_carriers is 5"),
        ({"pilot_symbols": [[1, 1]]}, "2 values.*4 pilot_carriers"),
        ({"pilot_symbols": [[1, 1, 1, np.nan]]}, "pilot_symbols"),
    ],
)
def test_bad_settings_are_named(setting, message):
    plan = Plan(occupied_carriers=[range(-40, -34)])
    with pytest.raises(ValueError, match=message):
        kalman.ofdm_equalizer_kalman(**{**vars(plan), "constellation": "qpsk", **setting})
