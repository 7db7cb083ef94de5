# SPDX-License-Identifier: GPL-3.0-or-later
"""Rayleigh fading, and OFDM frames that went through it in the time domain."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...ofdm._plan import Plan
from ..channels import complex_noise, jakes
from ..impairments.basics import phasor

Complexes = NDArray[np.complex128]

TYPICAL_PATHS = tuple((delay, float(np.exp(-delay / 2))) for delay in range(8))


def path_gains(
    rng: np.random.Generator, paths: Sequence[tuple[int, float]], doppler: float, samples: int
) -> Complexes:
    """Return (samples, paths) gains for (delay, power) pairs, scaled to a total power of 1."""
    powers = np.array([power for _, power in paths])
    return np.asarray(jakes(rng, doppler, samples, len(paths)) * np.sqrt(powers / powers.sum()))


def through_paths(
    samples: Complexes, paths: Sequence[tuple[int, float]], gains: Complexes
) -> Complexes:
    """Return the sum of delayed copies, each times its column of `gains`."""
    received = np.zeros(len(samples), complex)
    for (delay, _), gain in zip(paths, gains.T, strict=True):
        received[delay:] += gain[delay:] * samples[: len(samples) - delay]
    return received


def modulate(cells: Complexes, cp_len: int) -> Complexes:
    """Return the samples of (symbols, fft_len) fft-shifted cells."""
    bodies = np.fft.ifft(np.fft.ifftshift(cells, -1), norm="ortho")
    return np.hstack([bodies[:, bodies.shape[1] - cp_len :], bodies]).ravel()


def windows(samples: Complexes, plan: Plan, early: int = 0) -> Complexes:
    """Return (symbols, fft_len, ...): what each FFT sees when it opens `early` samples early."""
    symbols = samples.reshape(-1, plan.cp_len + plan.fft_len, *samples.shape[1:])
    return symbols[:, plan.cp_len - early :][:, : plan.fft_len]


def demodulate(samples: Complexes, plan: Plan, early: int = 0) -> Complexes:
    """Return (symbols, fft_len) fft-shifted cells."""
    return np.fft.fftshift(np.fft.fft(windows(samples, plan, early), norm="ortho"), -1)


@dataclass(frozen=True)
class Frames:
    """Arrays are (frames, symbols, fft_len), but for `taps`, (frames, fft_len)."""

    plan: Plan
    points: Complexes
    received: NDArray[np.complex64]
    taps: NDArray[np.complex64]
    channel: NDArray[np.complex64]
    labels: NDArray[np.uint8]

    def bit_errors(self, equalized: NDArray[np.complex64]) -> NDArray[np.int_]:
        """Return each frame's count of wrong bits."""
        is_data, _ = self.plan.grid(self.received.shape[1])
        ones = np.array([label.bit_count() for label in range(len(self.points))])
        return np.array(
            [
                ones[abs(cells[is_data, None] - self.points).argmin(1) ^ sent[is_data]].sum()
                for cells, sent in zip(equalized, self.labels, strict=True)
            ]
        )

    def error_ratio(self, equalized: NDArray[np.complex64]) -> float:
        """Return the bit errors over those of dividing by the true channel."""
        ideal = self.bit_errors(self.received / self.channel)
        return float(self.bit_errors(equalized).sum() / ideal.sum())


def simulate_frames(
    points: Complexes,
    snr_db: float,
    doppler: float,
    rng: np.random.Generator,
    *,
    plan: Plan = Plan(),  # noqa: B008 (it is frozen)
    frames: int = 100,
    symbols: int = 80,
    paths: Sequence[tuple[int, float]] = TYPICAL_PATHS,
    carrier_offset: float = 0.02,
) -> Frames:
    """Return frames with a channel, a timing error and a carrier offset of their own.

    `doppler` is the greatest shift times the symbol period, and `carrier_offset` the greatest
    in carrier spacings. The taps are a one-symbol estimate, as from a sync word.
    """
    is_data, pilots = plan.grid(symbols)
    period = plan.fft_len + plan.cp_len
    time = np.arange((symbols + 1) * period)
    carriers = np.arange(plan.fft_len) - plan.fft_len // 2
    labels = rng.integers(len(points), size=(frames, *is_data.shape), dtype=np.uint8)
    sync = rng.choice([-1, 1], plan.fft_len) * (is_data | (pilots != 0)).any(0)
    noise_level = np.sqrt(np.mean(abs(points) ** 2) / 10 ** (snr_db / 10))
    received = np.empty((frames, symbols + 1, plan.fft_len), np.complex64)
    channel = np.empty_like(received)
    for k in range(frames):
        sent = modulate(np.vstack([sync, points[labels[k]] * is_data + pilots]), plan.cp_len)
        offset = carrier_offset * rng.uniform(-1, 1) / plan.fft_len
        gains = path_gains(rng, paths, doppler / period, len(time))
        gains *= phasor(offset * time)[:, None]
        early = int(rng.integers(plan.cp_len // 4 + 1))
        noisy = through_paths(sent, paths, gains) + noise_level * complex_noise(rng, len(time))
        received[k] = demodulate(noisy, plan, early)
        delays = np.array([delay + early for delay, _ in paths])
        responses = np.exp(-2j * np.pi * np.outer(delays, carriers) / plan.fft_len)
        channel[k] = windows(gains, plan, early).mean(1) @ responses
    taps = (received[:, 0] * sync).astype(np.complex64)
    return Frames(plan, points, received[:, 1:], taps, channel[:, 1:], labels)
