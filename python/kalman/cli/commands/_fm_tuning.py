# SPDX-License-Identifier: GPL-3.0-or-later
"""Which signal `fm` takes when it is not told, and what it says of those that it did not take."""

import argparse
from collections.abc import Sequence

from ...fm._monitor.band import GREATEST_ERROR
from ...fm._monitor.places import is_offset, label
from ...fm._monitor.roamers import HARMLESS_ERROR
from ...iq import Signal
from ...iq._signals import cnr_db

# The receiver finds no weaker carrier.
_LEAST_CNR_DB = 2
_MUCH_STRONGER_DB = 20
_MOST_NAMED = 3
# Widths that hold 99 % of the power. Carson's rule gives 11 kHz for nfm and 16 for nfm-wide.
_WIDEST_NFM_HZ = 11e3
_NARROWEST_BROADCAST_HZ = 40e3
_WIDEST_VOICE_HZ = 20e3
_BROADCAST_RATE = 200e3


def kilohertz(offset_hz: float) -> str:
    """Return an offset as --offset takes it."""
    return f"{offset_hz / 1e3:z.1f}k"


def place(offset_hz: float, center_hz: float | None) -> str:
    offset_hz = round(offset_hz, -2) + 0.0
    frequency_hz = (center_hz or 0) + offset_hz
    return label(offset_hz) + ("" if is_offset(frequency_hz) else f" ({label(frequency_hz)})")


def audible(signals: Sequence[Signal], width_hz: float) -> list[Signal]:
    return [
        each for each in signals if each.kind == "signal" and cnr_db(each, width_hz) > _LEAST_CNR_DB
    ]


def within(signals: Sequence[Signal], offset_hz: float, reach_hz: float) -> list[Signal]:
    return [each for each in signals if abs(each.offset_hz - offset_hz) <= reach_hz]


def choose_offset_hz(signals: Sequence[Signal], width_hz: float, afc_hz: float) -> float:
    """Return 0 for a signal at the centre or for none, and otherwise the strongest's offset."""
    candidates = audible(signals, width_hz)
    candidates = within(candidates, 0, afc_hz + GREATEST_ERROR * width_hz) or candidates
    if not candidates or abs(candidates[0].offset_hz) <= afc_hz + HARMLESS_ERROR * width_hz:
        return 0
    return round(candidates[0].offset_hz, -2)


def stronger(signals: Sequence[Signal], heard_db: float | None) -> list[Signal]:
    """Return those that dwarf what was heard. If nothing was, a spur may be what was wanted."""
    if heard_db is None:
        return [each for each in signals if each.kind != "image"][:1]
    least_db = heard_db + _MUCH_STRONGER_DB
    return [each for each in signals if each.kind == "signal" and each.power_db >= least_db][
        :_MOST_NAMED
    ]


def describe(signal: Signal, heard_db: float | None, where: str) -> str:
    if heard_db is not None:
        return f"A signal {signal.power_db - heard_db:.0f} dB stronger is at {where}"
    if signal.kind == "spur":
        return f"A steady carrier, which may be a spur, is at {where}"
    return f"The strongest signal is at {where}"


def better_mode(signal: Signal, mode: str, sample_rate: float) -> str | None:
    """Return the mode that the signal's width calls for, if it is another."""
    if signal.width_hz > _NARROWEST_BROADCAST_HZ:
        return "wfm" if mode != "wfm" and sample_rate >= _BROADCAST_RATE else None
    if mode == "wfm" and signal.width_hz > _WIDEST_VOICE_HZ:
        return None
    if mode not in ("nfm", "wfm"):
        return None
    fitting = "nfm-wide" if signal.width_hz > _WIDEST_NFM_HZ else "nfm"
    return None if fitting == mode else fitting


def print_mode_advice(
    signals: Sequence[Signal], arguments: argparse.Namespace, sample_rate: float
) -> None:
    """Judge by the first of those listened to, unless the user has set the width."""
    if not signals or arguments.deviation or arguments.channel_width:
        return
    if better := better_mode(signal := signals[0], arguments.mode, sample_rate):
        print(
            f"The signal at {place(signal.offset_hz, None)} is {signal.width_hz / 1e3:.0f} kHz "
            f"wide, which does not suit {arguments.mode}: try --mode {better}"
        )
