# SPDX-License-Identifier: GPL-3.0-or-later
"""APRS and POCSAG transmitters, whose packets collide."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from .signals import Complex, Real

RATE = 48000
_BAUD = 1200
_GREATEST_ERROR_HZ = 500  # 3 ppm at 2 m

_FLAG = [0, 1, 1, 1, 1, 1, 1, 0]
_LEADING_FLAGS, _TRAILING_FLAGS = 20, 3
_FCS_POLYNOMIAL = 0x8408
_MARK_HZ, _SPACE_HZ = 1200, 2200
_APRS_DEVIATION_HZ = 3000

_PREAMBLE_BITS = 576
_SYNC, _IDLE = 0x7CD215D8, 0x7A89C197
_BCH_POLYNOMIAL = 0x769
_WORDS_PER_BATCH = 16
_POCSAG_DEVIATION_HZ = 4500


def _low_first(value: int, count: int) -> list[int]:
    return [value >> k & 1 for k in range(count)]


def aprs_tones(text: str) -> NDArray[np.int64]:
    """Return an AX.25 UI frame from N0CALL after NRZI: 0 for each mark, and 1 for each space."""
    to, sender = (bytes(2 * letter for letter in call) for call in (b"APRS  ", b"N0CALL"))
    frame = to + b"\xe0" + sender + b"\x61\x03\xf0" + text.encode()
    bits = [bit for byte in frame for bit in _low_first(byte, 8)]
    check = 0xFFFF
    for bit in bits:
        check = check >> 1 ^ (_FCS_POLYNOMIAL if (check ^ bit) & 1 else 0)
    stuffed, ones = [], 0
    for bit in bits + _low_first(~check, 16):
        stuffed.append(bit)
        ones = ones + 1 if bit else 0
        if ones == 5:
            stuffed.append(ones := 0)
    sent = np.array(_FLAG * _LEADING_FLAGS + stuffed + _FLAG * _TRAILING_FLAGS)
    return np.asarray(np.cumsum(sent == 0) % 2)


def aprs(text: str) -> Real:
    """Return a frame's deviation in Hz: 1200 bit/s AFSK."""
    tone_hz = np.repeat(np.where(aprs_tones(text), _SPACE_HZ, _MARK_HZ), RATE // _BAUD)
    return np.asarray(_APRS_DEVIATION_HZ * np.sin(2 * np.pi * np.cumsum(tone_hz) / RATE))


def _codeword(data: int) -> int:
    """Add the BCH(31, 21) check and even parity to 21 bits."""
    remainder = data << 10
    for shift in reversed(range(21)):
        if remainder >> (shift + 10) & 1:
            remainder ^= _BCH_POLYNOMIAL << shift
    word = data << 10 | remainder
    return word << 1 | word.bit_count() % 2


def pocsag(text: str) -> Real:
    """Return the deviation in Hz of a page of up to 40 letters: one batch of 1200 bit/s FSK."""
    address, alphanumeric = 1000, 3  # an address of the batch's first frame
    letters = [bit for letter in text.encode() for bit in _low_first(letter, 7)]
    rows = np.pad(letters, (0, -len(letters) % 20)).reshape(-1, 20)
    words = [_codeword(address // 8 << 2 | alphanumeric)]
    words += [_codeword(1 << 20 | int(row @ 2 ** np.arange(20)[::-1])) for row in rows]
    words = [_SYNC, *words, *[_IDLE] * (_WORDS_PER_BATCH - len(words))]
    bits = [1, 0] * (_PREAMBLE_BITS // 2) + [
        b for word in words for b in _low_first(word, 32)[::-1]
    ]
    levels = np.repeat(1 - 2 * np.array(bits), RATE // _BAUD)
    rise = np.hanning(RATE // _BAUD // 2)
    return np.asarray(_POCSAG_DEVIATION_HZ * np.convolve(levels, rise / rise.sum(), "same"))


def station(
    encode: Callable[[str], Real],
    texts: Sequence[str],
    slot_s: float,
    latest_start_s: float,
    rng: np.random.Generator,
) -> Complex:
    """Return a packet of amplitude 1 in each slot, each with its own start and carrier error."""
    slots = np.zeros((len(texts), round(slot_s * RATE)), complex)
    for slot, text in zip(slots, texts, strict=True):
        hz = encode(text) + rng.uniform(-_GREATEST_ERROR_HZ, _GREATEST_ERROR_HZ)
        first = round(RATE * (0.05 + rng.uniform(0, latest_start_s)))
        slot[first : first + len(hz)] = np.exp(2j * np.pi * np.cumsum(hz) / RATE)
    return slots.ravel()
