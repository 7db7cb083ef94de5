# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole packets, from GNU Radio's transmitter and from ours."""

import gc
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import digital, kalman
from gnuradio.kalman._sim.channels import complex_noise
from gnuradio.kalman._sim.ofdm.link import over_the_air, random_packets, receive, transmit
from gnuradio.kalman._sim.ofdm.scenes import scattered_plan


def link(count=10, length=100, transmitter=kalman.ofdm_tx, **settings):
    rng = np.random.default_rng(1)
    packets = random_packets(rng, count, length)
    return packets, transmit(transmitter(**settings), packets), rng


def with_echo(bursts, rng, snr_db=35, offset=0.0):
    clean = np.convolve(np.concatenate([np.pad(b, (900, 0)) for b in bursts]), [1, 0, 0.4j], "same")
    clean *= np.exp(2j * np.pi * offset * np.arange(len(clean))) / np.std(bursts[0])
    return (clean + complex_noise(rng, len(clean)) / 10 ** (snr_db / 20)).astype(np.complex64)


SETTINGS = [
    {},
    {"bps_payload": 3, "bps_header": 2, "scramble_bits": True},
    {"bps_payload": 2, "sync_word2": ()},
    {"bps_payload": 2, "fft_len": 128, "cp_len": 20},
]


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_sends_and_decodes_what_the_stock_transmitter_does(settings):
    packets, stock, rng = link(transmitter=digital.ofdm_tx, **settings)
    np.testing.assert_array_equal(link(**settings)[1], stock)
    samples = with_echo(stock, rng)
    # With one sync word, the stock search for the carrier offset often fails, in both receivers.
    wanted = receive(digital.ofdm_rx(**settings), samples) if "sync_word2" in settings else packets
    assert {*packets} >= {*receive(kalman.ofdm_rx(**settings), samples)} >= {*wanted} != set()


@pytest.mark.parametrize("bits", [1, 4, 6])
@pytest.mark.parametrize("length", [1, 4091])
def test_the_shortest_and_longest_packets(bits, length):
    packets, bursts, rng = link(3, length, bps_payload=bits)
    assert receive(kalman.ofdm_rx(bps_payload=bits), with_echo(bursts, rng)) == packets


@pytest.mark.parametrize("method", ["simpledfe", "hoyw", "ekf", "soekf", "ukf", "qkf", "ckf"])
def test_the_other_equalizers_decode_a_steady_channel(method):
    packets, bursts, rng = link(bps_payload=3)
    assert receive(kalman.ofdm_rx(bps_payload=3, method=method), with_echo(bursts, rng)) == packets


def test_a_large_plan_with_scattered_pilots():
    settings = {**vars(scattered_plan(512)), "bps_payload": 4}
    packets, bursts, rng = link(4, 3000, **settings)
    assert receive(kalman.ofdm_rx(**settings), with_echo(bursts, rng)) == packets


@pytest.mark.parametrize("level", [1e-6, 3e4])
@pytest.mark.parametrize("spacings", [-3.7, 2.3])
def test_any_level_and_carrier_offset(level, spacings):
    packets, bursts, rng = link(bps_payload=4)
    samples = level * with_echo(bursts, rng, offset=spacings / 64)
    assert receive(kalman.ofdm_rx(bps_payload=4), samples) == packets


@pytest.mark.parametrize(("doppler", "least_ratio"), [(0, 1), (0.01, 5)])
def test_passes_more_packets_than_the_stock_receiver(doppler, least_ratio):
    packets, bursts, rng = link(200, 476, digital.ofdm_tx, bps_payload=2)
    samples = over_the_air(bursts, 30, doppler, rng)
    stock = receive(digital.ofdm_rx(bps_payload=2), samples)
    plain, repaired = (receive(kalman.ofdm_rx(bps_payload=2, repair=r), samples) for r in (0, 1))
    assert {*plain} < {*repaired} <= {*packets}
    assert len(repaired) >= least_ratio * len(stock) > 0
    assert len(plain) > len(stock)
    assert receive(kalman.ofdm_rx(bps_payload=2, method="simpledfe"), samples) == stock


@pytest.mark.parametrize("bits", [1, 3, 6])
def test_repair_finds_the_bits_of_any_modulation(bits):
    settings = {"bps_payload": bits, "scramble_bits": True}
    packets, bursts, rng = link(60, 200, **settings)
    samples = over_the_air(bursts, {1: 22, 3: 28, 6: 35}[bits], 0.004, rng)
    plain, repaired = (receive(kalman.ofdm_rx(**settings, repair=r), samples) for r in (0, 1))
    assert {*repaired} <= {*packets}
    assert len(repaired) >= len(plain) + 5


@pytest.mark.parametrize("value", [np.nan, np.inf, 0, 1e38, 1e6])
def test_recovers_from_bad_samples(value):
    packets, bursts, rng = link()
    samples = with_echo(bursts, rng)
    samples[1000 : len(samples) // 2 : 7] = value
    assert receive(kalman.ofdm_rx(), samples)[-4:] == packets[-4:]


@pytest.mark.parametrize("length", [0, 1, 100000])
def test_noise_gives_no_packet(length):
    assert receive(kalman.ofdm_rx(), complex_noise(np.random.default_rng(1), length)) == []


def test_a_recording_may_end_within_a_packet():
    packets, bursts, rng = link(3, 2000)
    assert receive(kalman.ofdm_rx(), with_echo(bursts, rng)[:-9000]) == packets[:2]


@pytest.mark.parametrize("block", [kalman.ofdm_tx, kalman.ofdm_rx])
@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"bps_payload": 5}, "bps_payload is 5, but must be one of 1, 2, 3, 4, 6"),
        ({"sync_word1": [1]}, "sync_word1 has 1 values"),
        ({"occupied_carriers": [[1, 2]]}, "32 in the first"),
        ({"fft_len": 4096}, "fft_len is 4096"),
    ],
)
def test_bad_settings_are_named(block, setting, message):
    with pytest.raises(ValueError, match=message):
        block(**setting)


@pytest.mark.parametrize("block", [kalman.ofdm_rx, kalman.ofdm_tx])
def test_debug_log_says_that_it_writes_nothing(block):
    with pytest.warns(UserWarning, match="debug_log writes no files"):
        block(debug_log=True)


def test_decoding_many_recordings_leaves_no_buffers():
    def shared_buffers():
        gc.collect()
        return len(re.findall("SYSV|gnuradio-[0-9]", Path("/proc/self/maps").read_text()))

    before = shared_buffers()
    for _ in range(3):
        stream = kalman.ofdm.Stream(1e6)
        assert stream.process(np.zeros(1000)) + stream.finish() == []
    assert shared_buffers() <= before
