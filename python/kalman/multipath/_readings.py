# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel's figures as text, for the display and the command."""

from collections.abc import Mapping

# Label and unit by the name of the figure.
READINGS = {
    "snr_db": ("SNR per period", "dB"),
    "carrier_hz": ("carrier", "Hz"),
    "clock_ppm": ("clock", "ppm"),
    "mean_delay_s": ("mean delay", "s"),
    "delay_spread_s": ("delay spread", "s"),
    "doppler_spread_hz": ("Doppler spread", "Hz"),
    "rice_factor_db": ("Rice factor", "dB"),
}


def time_unit(seconds: float) -> tuple[float, str]:
    """Return the size and name of the unit that suits this time."""
    for size, name in ((1, "s"), (1e-3, "ms"), (1e-6, "\u00b5s")):
        if abs(seconds) >= size:
            return size, name
    return 1e-9, "ns"


def reading_texts(values: Mapping[str, float]) -> list[str]:
    texts = []
    for name, (label, unit) in READINGS.items():
        if unit == "s":
            size, shown = time_unit(values[name])
            texts.append(f"{label} {values[name] / size:.3g} {shown}")
        else:
            digits = 2 if unit == "Hz" and abs(values[name]) < 10 else 1
            texts.append(f"{label} {values[name]:z.{digits}f} {unit}")
    return texts
