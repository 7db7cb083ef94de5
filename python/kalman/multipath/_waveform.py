# SPDX-License-Identifier: GPL-3.0-or-later
"""Periodic waveforms to sound a channel with."""

import math

import numpy as np
from numpy.typing import NDArray

from .._arguments import number, whole_number

SEQUENCES = ("m-sequence", "zadoff-chu")
_MOST_SAMPLES = 1 << 18


def _m_sequence(chips: int) -> NDArray[np.complex128]:
    if chips & (chips + 1):
        above = (1 << chips.bit_length()) - 1
        raise ValueError(
            f"chips is {chips}, but must be one less than a power of two for an m-sequence, "
            f"such as {above // 2} or {above}"
        )
    from scipy.signal import max_len_seq  # noqa: PLC0415

    return np.asarray(1 - 2.0 * max_len_seq(chips.bit_length())[0], complex)


def _zadoff_chu(chips: int, root: int) -> NDArray[np.complex128]:
    if not 0 < root < chips or math.gcd(root, chips) != 1:
        raise ValueError(
            f"root is {root}, but must be from 1 to {chips - 1} and share no factor with chips"
        )
    n = np.arange(chips, dtype=np.int64)
    return np.asarray(np.exp(-1j * np.pi * (root * n * (n + chips % 2) % (2 * chips)) / chips))


def _root_raised_cosine(
    cycles_per_chip: NDArray[np.float64], rolloff: float
) -> NDArray[np.float64]:
    into_edge = (np.abs(cycles_per_chip) - 0.5) / max(rolloff, 1e-12) + 0.5
    return np.asarray(np.cos(np.pi / 2 * np.clip(into_edge, 0, 1)))


def waveform(
    sequence: str = "m-sequence",
    chips: int = 255,
    samples_per_chip: int = 2,
    rolloff: float = 0.25,
    root: int = 1,
) -> NDArray[np.complex64]:
    """Return one period of a sounding waveform, with a peak of 1.

    Args:
        sequence: "m-sequence", or "zadoff-chu" for radios that share a frequency reference.
        chips: Its length. The period must outlast the latest echo.
        samples_per_chip: At 1 there is no pulse shaping.
        rolloff: Of the root-raised-cosine pulse, which is applied cyclically.
        root: Of a Zadoff-Chu sequence.

    Raises:
        ValueError: If an argument is out of range.
    """
    if sequence not in SEQUENCES:
        raise ValueError(f"sequence is {sequence!r}, but must be 'm-sequence' or 'zadoff-chu'")
    count = whole_number("chips", chips)
    step = whole_number("samples_per_chip", samples_per_chip)
    if not 1 <= step <= 64:
        raise ValueError(f"samples_per_chip is {step}, but must be from 1 to 64")
    if not 31 <= count <= _MOST_SAMPLES // step:
        raise ValueError(f"chips is {count}, but must be from 31 to {_MOST_SAMPLES // step}")
    if not 0 <= number("rolloff", rolloff) <= 1:
        raise ValueError(f"rolloff is {rolloff}, but must be from 0 to 1")
    if sequence == "m-sequence":
        samples = _m_sequence(count)
    else:
        samples = _zadoff_chu(count, whole_number("root", root))
    if step > 1:
        pulse = _root_raised_cosine(np.fft.fftfreq(count * step, 1 / step), float(rolloff))
        samples = np.fft.ifft(np.tile(np.fft.fft(samples), step) * pulse)
    return np.asarray(samples / np.abs(samples).max(), np.complex64)
