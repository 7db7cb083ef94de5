# SPDX-License-Identifier: GPL-3.0-or-later
"""Where channels lie: how they are named, and how to tune a radio to hear them all."""

import itertools
import math
from collections.abc import Sequence

from ...iq._radio.device import USABLE_SHARE

MOST_CHANNELS = 1000
HIGHEST_RATE = 20e6
#: Those that an RTL-SDR keeps up.
RADIO_RATES = (1.024e6, 2.048e6, 2.4e6)


def is_offset(hz: float) -> bool:
    """No offset is further from the centre than this, and there is no FM below it."""
    return hz <= HIGHEST_RATE / 2


def label(hz: float) -> str:
    """Name a frequency, or an offset."""
    return f"{hz / 1e3:+.9g}kHz" if is_offset(hz) else f"{hz / 1e6:.11g}MHz"


def place_hz(offset_hz: float, center_hz: float | None) -> float:
    """Return a channel's frequency, or its offset where that is not known."""
    frequency_hz = (center_hz or 0) + offset_hz
    return offset_hz if is_offset(frequency_hz) else frequency_hz


def choose_tuning(
    frequencies_hz: Sequence[float], width_hz: float, rate: float | None, center_hz: float | None
) -> tuple[float, float]:
    """Return a sample rate and a centre frequency, choosing those that are None."""
    wanted_hz = sorted(frequencies_hz)
    middle_hz = center_hz or (wanted_hz[0] + wanted_hz[-1]) / 2

    def rate_for(center_hz: float) -> float:
        reach_hz = max(wanted_hz[-1] - center_hz, center_hz - wanted_hz[0])
        return (2 * reach_hz + width_hz) / USABLE_SHARE

    least = rate_for(middle_hz)
    if least > HIGHEST_RATE and not (rate and center_hz):
        raise ValueError(
            f"the channels from {label(wanted_hz[0])} to {label(wanted_hz[-1])} do not fit in "
            "one band: list fewer, or choose some with center_frequency and sample_rate"
        )
    fitting = (each for each in RADIO_RATES if each >= least)
    rate = rate or next(fitting, 1e6 * math.ceil(least / 1e6))
    if center_hz is not None:
        return rate, center_hz
    # Keep the DC spur beside all channels if they leave room, or else in the widest gap.
    clearances_hz = {
        (low + high) / 2: (high - low) / 2 for low, high in itertools.pairwise(wanted_hz)
    } | {middle_hz - rate / 4: wanted_hz[0] - middle_hz + rate / 4}
    return rate, max(
        (each for each in clearances_hz if rate_for(each) <= rate),
        key=lambda each: (round(clearances_hz[each]), -abs(each - middle_hz)),
        default=middle_hz,
    )
