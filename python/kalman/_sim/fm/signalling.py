# SPDX-License-Identifier: GPL-3.0-or-later
"""What radios send beside plain speech: squelch tones, data, AM and stereo."""

from collections.abc import Iterable, Sequence
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from ...fm._result import Report, Result
from ...fm._settings import Options, plan_for
from ...fm._stream import Stream
from .scenes import load_speech
from .signals import Complex, Real, Speech, noise, transmit

RATE = 48000
BROADCAST_RATE = 480000
_CTCSS_NUMBERS = """
    67.0 69.3 71.9 74.4 77.0 79.7 82.5 85.4 88.5 91.5 94.8 97.4 100.0 103.5 107.2 110.9 114.8
    118.8 123.0 127.3 131.8 136.5 141.3 146.2 151.4 156.7 159.8 162.2 165.5 167.9 171.3 173.8
    177.3 179.9 183.5 186.2 189.9 192.8 196.6 199.5 203.5 206.5 210.7 218.1 225.7 229.1 233.6
    241.8 250.3 254.1
"""
CTCSS_TONES = _CTCSS_NUMBERS.split()
_DCS_NUMBERS = """
    023 025 026 031 032 036 043 047 051 053 054 065 071 072 073 074 114 115 116 122 125 131 132
    134 143 145 152 155 156 162 165 172 174 205 212 223 225 226 243 244 245 246 251 252 255 261
    263 265 266 271 274 306 311 315 325 331 332 343 346 351 356 364 365 371 411 412 413 423 431
    432 445 446 452 454 455 462 464 465 466 503 506 516 523 526 532 546 565 606 612 624 627 631
    632 654 662 664 703 712 723 731 732 734 743 754
"""
DCS_CODES = [f"D{number}N" for number in _DCS_NUMBERS.split()]
TONE_DEVIATION_HZ = 375
DCS_BIT_RATE = 134.4
PILOT_HZ = 19000
# Bit rate, levels in Hz, and the pulse's Gaussian width in symbols.
KEYINGS = {
    "POCSAG 512": (512, (-4500, 4500), 0.05),
    "POCSAG 1200": (1200, (-4500, 4500), 0.1),
    "GMSK 4800": (4800, (-1200, 1200), 0.27),
    "GMSK 9600": (9600, (-2400, 2400), 0.33),
    "4FSK 2400": (2400, (-1050, -350, 350, 1050), 0.25),
    "4FSK 4800": (4800, (-1944, -648, 648, 1944), 0.25),
}


def modulate(frequency_hz: Real, rate: float) -> Complex:
    return np.exp(2j * np.pi * np.cumsum(frequency_hz) / rate)


def _smoothed(values: Real, sigma_samples: float) -> Real:
    gain = np.exp(-2 * (np.pi * sigma_samples * np.fft.rfftfreq(len(values), 1.0)) ** 2)
    return np.fft.irfft(np.fft.rfft(values) * gain, len(values))


def dcs_bits(name: str) -> list[int]:
    """Return the 23 bits of a code such as "D023N", in the order sent."""
    bits = [(0o4000 | int(name[1:4], 8)) >> place & 1 for place in range(12)]
    # The Golay code's check polynomial gives each bit from the twelve before it.
    for n in range(11):
        bits.append(sum(bits[n + k] for k in (0, 1, 2, 3, 4, 7, 10)) % 2)
    return [bit ^ (name[4] == "I") for bit in bits]


def squelch_tone(name: str, time_s: Real, error: float = 0) -> Real:
    """Return a CTCSS tone or DCS code of peak 1, or zeros for "". `error` is of its clock."""
    if not name:
        return np.zeros(len(time_s))
    own_s = time_s * (1 + error)
    if not name.startswith("D"):
        return np.sin(2 * np.pi * float(name) * own_s)
    levels = 2.0 * np.array(dcs_bits(name))[(own_s * DCS_BIT_RATE).astype(int) % 23] - 1
    return _smoothed(levels, 0.001 / (time_s[1] - time_s[0]))


def keyed(name: str, time_s: Real, rng: np.random.Generator) -> Real:
    """Return the frequency in Hz of random data, as "AFSK 1200" or one of KEYINGS."""
    rate = 1 / (time_s[1] - time_s[0])
    symbol_rate, levels_hz, width = KEYINGS.get(name, (1200, (1200, 2200), 0))
    symbol = (time_s * symbol_rate).astype(int)
    hz = _smoothed(rng.choice(levels_hz, symbol[-1] + 1)[symbol], width * rate / symbol_rate)
    return hz if name in KEYINGS else 3000 * modulate(hz, rate).imag


def multiplex(left: Real, right: Real, time_s: Real, pilot_hz: float = PILOT_HZ) -> Real:
    """Return the pilot-tone system's signal, with 1 as the peak deviation.

    The subcarrier crosses zero upwards whenever the pilot crosses zero.
    """
    pilot_rad = 2 * np.pi * pilot_hz * time_s + 1
    sides = (left + right) / 2 + (left - right) / 2 * np.sin(2 * pilot_rad)
    return np.asarray(0.9 * sides + 0.09 * np.sin(pilot_rad))


def clock(duration_s: float, rate: float = RATE) -> Real:
    return np.arange(round(duration_s * rate)) / rate


def _excerpt(rng: np.random.Generator, speech: Sequence[Speech] | None) -> Speech:
    voice = (speech or load_speech())[rng.integers(2)]
    return Speech(np.roll(voice.samples, rng.integers(len(voice.samples))), voice.rate)


def talker(
    tone: str,
    time_s: Real,
    rng: np.random.Generator,
    error: float = 0,
    speech: Sequence[Speech] | None = None,
) -> Complex:
    """Return narrowband speech over a squelch tone, within 500 Hz of the centre."""
    plan = plan_for(RATE, "nfm")
    voice = transmit(_excerpt(rng, speech), plan, len(time_s), rng.uniform(-500, 500))
    under_hz = TONE_DEVIATION_HZ * squelch_tone(tone, time_s + rng.random(), error)
    return voice.iq * modulate(under_hz, RATE)


def airband(
    time_s: Real, rng: np.random.Generator, speech: Sequence[Speech] | None = None
) -> Complex:
    """Return AM speech, limited at a depth of 85 %."""
    audio = transmit(_excerpt(rng, speech), plan_for(RATE, "nfm"), len(time_s)).audio
    envelope = 1 + np.clip(0.3 * audio / audio.std(), -0.85, 0.85)
    return np.asarray(envelope * np.exp(2j * np.pi * rng.uniform(-500, 500) * time_s))


def station(
    left_hz: float, right_hz: float, duration_s: float, pilot_hz: float = PILOT_HZ
) -> Complex:
    """Return a broadcast with a sine of peak 0.5 in each ear, or silence for 0 Hz."""
    # Summing at a high rate and dropping samples adds next to no droop.
    fine = 4
    time_s = clock(duration_s, fine * BROADCAST_RATE)
    left, right = (0.5 * np.sin(2 * np.pi * hz * time_s) for hz in (left_hz, right_hz))
    hz = 75000 * multiplex(left, right, time_s, pilot_hz)
    return modulate(hz, fine * BROADCAST_RATE)[::fine]


def with_noise(iq: Complex, cnr_db: float, rng: np.random.Generator, mode: str = "nfm") -> Complex:
    plan = plan_for(BROADCAST_RATE if mode == "wfm" else RATE, mode)
    return iq + noise(plan, len(iq), cnr_db, rng)


def listen(
    iq: Complex,
    rate: float = RATE,
    mode: str = "nfm",
    transmitters: int = 2,
    **options: Unpack[Options],
) -> tuple[Result, list[Report]]:
    stream = Stream(rate, mode, transmitters=transmitters, **options)
    body, reports = stream.process(iq), stream.reports
    return Result.join([body, stream.finish()]), reports + stream.reports


def said(reports: Iterable[Report], field: str, row: int = 0) -> set[str]:
    """Return every tone, or every kind, that was ever named for one transmitter."""
    return {getattr(report, field)[row] for report in reports} - {""}


def amplitude(audio: NDArray[Any], rate: float, hz: float, start_s: float) -> float:
    """Return the peak of a sine in the audio from `start_s` until 0.05 s before its end."""
    part = audio[round(start_s * rate) : -round(0.05 * rate)]
    probe = np.hanning(len(part)) * np.exp(-2j * np.pi * hz * np.arange(len(part)) / rate)
    return float(4 * abs(np.mean(part * probe)))


def stereo_scores_db(
    left: NDArray[Any], right: NDArray[Any], left_hz: float
) -> tuple[float, float]:
    """Return the separation and the SINAD of the sine that was sent to the left ear alone."""
    start_s, rate = 0.3, 48000
    wanted = amplitude(left, rate, left_hz, start_s)
    part = left[round(start_s * rate) : -round(0.05 * rate)]
    rad = 2 * np.pi * left_hz * np.arange(len(part)) / rate
    basis = np.column_stack([np.sin(rad), np.cos(rad), np.ones(len(part))])
    rest = part - basis @ np.linalg.lstsq(basis, part, rcond=None)[0]
    return (
        20 * np.log10(wanted / amplitude(right, rate, left_hz, start_s)),
        20 * np.log10(wanted / np.sqrt(2) / rest.std()),
    )
