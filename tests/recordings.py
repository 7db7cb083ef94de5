# SPDX-License-Identifier: GPL-3.0-or-later
"""Short simulated recordings of each family, which the tests of streams and examples share."""

from functools import cache

import numpy as np
from gnuradio import digital, kalman
from gnuradio.kalman._sim.channels import complex_noise
from gnuradio.kalman._sim.doa.scenes import CIRCLE
from gnuradio.kalman._sim.fm.scenes import load_speech
from gnuradio.kalman._sim.ofdm.link import random_packets, transmit

from benchmarks.fm_channels import Talk, simulate_band

RATE = 250_000
CHANNELS_HZ = [-37_500, 0, 25_000]
TALKS = [Talk(-37_300, 0.2, 1.2, -30), Talk(-37_700, 0.6, 1.6, -36, 1), Talk(25_100, 0, 0.8, -20)]
#: Offset and bearing of each source.
SOURCES = [(40_000, 55), (-60_000, -120)]
ECHOES = [(30, 1), (41, 0.4j)]


def _tone(hz, length):
    return np.exp(2j * np.pi * hz / RATE * np.arange(length))


@cache
def fm_band():
    return simulate_band(TALKS, load_speech(), RATE, 1.6, -70, "nfm").astype(np.complex64)


@cache
def five_antennas():
    """Each source is a tone 1 kHz above its offset."""
    length = 70_001
    heard = sum(np.outer(_tone(hz + 1000, length), CIRCLE.steering(deg)) for hz, deg in SOURCES)
    return (heard + complex_noise(np.random.default_rng(71), length, 5)).astype(np.complex64)


@cache
def payloads():
    return random_packets(np.random.default_rng(72), 12, 150)


@cache
def ofdm_bursts(offset_hz=0):
    """Long enough for packets to come both before and after the search for their mode has ended."""
    bursts = transmit(digital.ofdm_tx(bps_payload=2), payloads())
    samples = np.concatenate([np.pad(burst, (25_000, 0)) for burst in bursts]) / 60
    samples += 0.004 * complex_noise(np.random.default_rng(73), len(samples))
    return (samples * _tone(offset_hz, len(samples))).astype(np.complex64)


@cache
def sounding():
    sent = np.resize(kalman.multipath.waveform(), 70_001)
    heard = sum(gain * np.roll(sent, delay) for delay, gain in ECHOES)
    return (heard + 0.3 * complex_noise(np.random.default_rng(74), len(sent))).astype(np.complex64)
