# SPDX-License-Identifier: GPL-3.0-or-later
"""Bursts under interference and unbalanced receivers, for the demo, tests and benchmarks."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..channels import complex_noise
from ..impairments.basics import frequency_offset
from ..impairments.catalogue import receiver
from ..impairments.front_end import iq_imbalance

Real = NDArray[np.float64]
Iq = NDArray[np.complex128]

SPS = 2
TRAINING = 64
USUAL_GAIN_DB = receiver.iq_imbalance.range.typical
USUAL_PHASE_DEG = receiver.IQ_DEG_PER_DB * USUAL_GAIN_DB
_FINE_SPS = 8
_GUARD_SYMBOLS = 24
_PATH_DELAYS = np.array([0, 0.6, 1.3])
_PATH_POWERS = 10 ** (np.array([0, -3, -6]) / 10)


def _root_raised_cosine(cycles_per_symbol: Real, rolloff: float = 0.35) -> Real:
    into_edge = (np.abs(cycles_per_symbol) - (1 - rolloff) / 2) / rolloff
    return np.asarray(np.cos(np.pi / 2 * np.clip(into_edge, 0, 1)))


def _spectrum(symbols: ArrayLike, modulation: str, frequency: Real) -> Iq:
    """Of a signal of unit power with symbol k centred on sample k * _FINE_SPS."""
    if modulation != "gmsk":
        impulses = np.tile(np.fft.fft(symbols), _FINE_SPS)
        return np.asarray(impulses * _FINE_SPS * _root_raised_cosine(frequency))
    # Precoding: the phase turns left on the way to a symbol like the last, and else right.
    turns = np.repeat(np.multiply(symbols, np.roll(symbols, -1)), _FINE_SPS)
    blur = np.exp(-np.log(2) / 2 * (frequency / 0.3) ** 2)
    steps = np.fft.ifft(np.fft.fft(turns) * blur).real * np.pi / 2 / _FINE_SPS
    return np.fft.fft(np.asarray(symbols)[0] * np.exp(1j * (np.cumsum(steps) - steps)))


@dataclass(frozen=True, eq=False)
class Burst:
    samples: Iq
    symbols: Real

    @property
    def training(self) -> Real:
        return self.symbols[:TRAINING]

    def error_rate(self, soft: ArrayLike) -> float:
        """Over the data alone. A symbol of exactly 0 is a guess."""
        agreement = np.sign(np.real(soft)) * self.symbols
        return float(np.mean(1 - agreement[TRAINING:]) / 2)


def burst(
    rng: np.random.Generator,
    modulation: str = "bpsk",
    interferer: str | None = "bpsk",
    *,
    snr_db: float = 20,
    sir_db: float = 0,
    interferer_offset: float = 0,
    carrier_offset: float = 0,
    data: int = 2000,
    symbols: Real | None = None,
) -> Burst:
    """Return a burst after a root-raised-cosine filter, at 2 samples per symbol.

    Each signal has its own static three-path Rayleigh channel of unit power, and the interferer
    a random timing. `snr_db` is Es/N0. Offsets are in cycles per symbol: the carrier's turns both
    signals, as the receiver's own error would.
    """
    sent = rng.choice([-1.0, 1.0], TRAINING + data) if symbols is None else symbols
    count = -(-(len(sent) + 2 * _GUARD_SYMBOLS) // 64) * 64
    frequency = np.fft.fftfreq(count * _FINE_SPS, 1 / _FINE_SPS)

    def over_the_air(stream: ArrayLike, kind: str, delay: float) -> Iq:
        gains = complex_noise(rng, len(_PATH_DELAYS)) * np.sqrt(_PATH_POWERS)
        paths = np.exp(-2j * np.pi * np.outer(frequency, _PATH_DELAYS + delay))
        channel = paths @ gains / np.linalg.norm(gains)
        return np.fft.ifft(_spectrum(stream, kind, frequency) * channel)

    stream = rng.choice([-1.0, 1.0], count)
    stream[_GUARD_SYMBOLS : _GUARD_SYMBOLS + len(sent)] = sent
    received = over_the_air(stream, modulation, 0)
    if interferer:
        points = np.array([1, 1j, -1, -1j] if interferer == "qpsk" else [-1.0, 1.0])
        other = over_the_air(rng.choice(points, count), interferer, rng.random())
        received += 10 ** (-sir_db / 20) * frequency_offset(other, _FINE_SPS, interferer_offset)
    received = frequency_offset(received, _FINE_SPS, carrier_offset)
    received += complex_noise(rng, len(received)) * np.sqrt(_FINE_SPS * 10 ** (-snr_db / 10))
    filtered = np.fft.ifft(np.fft.fft(received) * _root_raised_cosine(frequency))
    samples = filtered[_GUARD_SYMBOLS * _FINE_SPS :: _FINE_SPS // SPS]
    return Burst(samples[: len(sent) * SPS], sent)


@dataclass(frozen=True)
class Channel:
    """A flat Gaussian band, in cycles per sample. A width of 0 is a tone."""

    centre: float
    width: float
    power_db: float = 0
    real: bool = False


THREE_CHANNELS = (Channel(0.2, 0.05), Channel(-0.1, 0.02, -10.5), Channel(-0.2, 0.01, -20))
BESIDE_REAL_SIGNAL = (Channel(0, 0.1, real=True), Channel(0.3, 0.05, -10.5))


def band(
    rng: np.random.Generator, channels: Iterable[Channel], count: int, noise_db: float = -40
) -> Iq:
    total = complex_noise(rng, count) * 10 ** (noise_db / 20)
    for channel in channels:
        if channel.width:
            inside = np.abs(np.fft.fftfreq(count, 1) - channel.centre) <= channel.width / 2
            signal = np.fft.ifft(complex_noise(rng, count) * inside)
        else:
            signal = np.exp(2j * np.pi * (channel.centre * np.arange(count) + rng.random()))
        if channel.real:
            signal = signal.real * np.exp(2j * np.pi * rng.random())
        total += signal * 10 ** (channel.power_db / 20) / np.sqrt(np.mean(np.abs(signal) ** 2))
    return total


def unbalance(
    iq: ArrayLike, gain_db: ArrayLike = USUAL_GAIN_DB, phase_deg: ArrayLike = USUAL_PHASE_DEG
) -> Iq:
    """Return what a receiver with these errors in its Q branch would give."""
    return iq_imbalance(iq, gain_db, phase_deg)
