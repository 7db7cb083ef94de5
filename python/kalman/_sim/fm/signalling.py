# SPDX-License-Identifier: GPL-3.0-or-later
"""What radios send beside plain speech: squelch tones, data, AM and stereo, at 48 kS/s or more."""

import numpy as np

from .signals import Complex, Real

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
    gain = np.exp(-2 * (np.pi * sigma_samples * np.fft.rfftfreq(len(values))) ** 2)
    return np.fft.irfft(np.fft.rfft(values) * gain, len(values))


def dcs_bits(name: str) -> list[int]:
    """Return the 23 bits of a code such as "D023N", in the order sent."""
    data = [(0o4000 | int(name[1:4], 8)) >> place & 1 for place in range(12)]
    # The Golay code's check polynomial gives each bit from the twelve before it.
    bits = data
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
