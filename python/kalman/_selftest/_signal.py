# SPDX-License-Identifier: GPL-3.0-or-later
"""The known signal: a pilot tone and a band for each family, side by side, in one short loop.

No band lies on DC or on another's mirror image.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from .._sim.ofdm.link import random_packets, transmit
from ..multipath import waveform
from ..ofdm._transmitter import ofdm_tx

Complexes = NDArray[np.complex128]

BAND_RATE = 100e3
LOWEST_RATE, HIGHEST_RATE = 1e6, 4e6
PILOT_HZ, FM_HZ, OFDM_HZ, SOUNDER_HZ = -60e3, 130e3, -240e3, 340e3

# In samples at BAND_RATE: whole periods of the sounder, and whole packets.
_LOOP = 20_400
LOOP_S = _LOOP / BAND_RATE
PACKET_SAMPLES = 2040
PAYLOAD_BITS = 2
_PACKET_BYTES = 200

#: Each FM transmitter's amplitude and tone. The tones fit the loop, and share no harmonic.
FM_TRANSMITTERS = ((1.0, 143 / LOOP_S), (0.5, 235 / LOOP_S))
_FM_DEVIATION_HZ = 1500
#: Delay in samples, and gain. The sounder's and the OFDM band go through these.
PATHS = ((0, 1), (5, 0.5j), (11, -0.25))
_PEAK = 0.7


def check_rate(sample_rate: float) -> None:
    bands = sample_rate / BAND_RATE
    # A synthesiser may miss the rate by as little as a crystal does.
    if not LOWEST_RATE <= round(bands) * BAND_RATE <= HIGHEST_RATE or (
        abs(bands / round(bands) - 1) > 1e-5
    ):
        raise ValueError(
            f"the sample rate is {sample_rate:.10g}, but the test needs a multiple of 100k "
            "from 1M to 4M: give --rate one that the radio has"
        )


def packets() -> list[bytes]:
    return random_packets(np.random.default_rng(1), _LOOP // PACKET_SAMPLES, _PACKET_BYTES)


def _fm() -> Complexes:
    time_s = np.arange(_LOOP) / BAND_RATE
    carriers = [
        amplitude * np.exp(1j * _FM_DEVIATION_HZ / tone_hz * np.sin(2 * np.pi * tone_hz * time_s))
        for amplitude, tone_hz in FM_TRANSMITTERS
    ]
    return np.asarray(np.sum(carriers, axis=0))


def _ofdm() -> Complexes:
    bursts = transmit(ofdm_tx(bps_payload=PAYLOAD_BITS), packets())
    return np.concatenate([np.pad(burst, (0, PACKET_SAMPLES - len(burst))) for burst in bursts])


def _with_echoes(samples: Complexes) -> Complexes:
    return np.asarray(np.sum([gain * np.roll(samples, delay) for delay, gain in PATHS], axis=0))


@functools.cache
def known_signal(sample_rate: float) -> NDArray[np.complex64]:
    """Return one loop, with a peak of 0.7."""
    check_rate(sample_rate)
    bands = {
        PILOT_HZ: np.ones(_LOOP, complex),
        FM_HZ: _fm(),
        OFDM_HZ: _with_echoes(_ofdm()),
        SOUNDER_HZ: _with_echoes(np.resize(waveform().astype(complex), _LOOP)),
    }
    spectrum = np.zeros(_LOOP * round(sample_rate / BAND_RATE), complex)
    for centre_hz, samples in bands.items():
        bins = round(centre_hz * LOOP_S) + np.arange(-_LOOP // 2, _LOOP // 2)
        spectrum[bins] += np.fft.fftshift(np.fft.fft(samples)) / np.linalg.norm(samples)
    loop = np.fft.ifft(spectrum)
    return np.asarray(loop * _PEAK / np.abs(loop).max(), np.complex64)
