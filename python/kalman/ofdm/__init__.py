# SPDX-License-Identifier: GPL-3.0-or-later
"""OFDM channel tracking and null steering."""

from ._ar import ArResult, estimate_ar, jakes_coefficients
from ._decoder import Packet
from ._equalize import Equalized, equalize
from ._null_steering import null_steering
from ._plan import STOCK_OCCUPIED_CARRIERS, STOCK_PILOT_CARRIERS, STOCK_PILOT_SYMBOLS, constellation
from ._stream import Stream

__all__ = [
    "STOCK_OCCUPIED_CARRIERS",
    "STOCK_PILOT_CARRIERS",
    "STOCK_PILOT_SYMBOLS",
    "ArResult",
    "Equalized",
    "Packet",
    "Stream",
    "constellation",
    "equalize",
    "estimate_ar",
    "jakes_coefficients",
    "null_steering",
]
