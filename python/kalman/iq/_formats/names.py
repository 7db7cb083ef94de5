# SPDX-License-Identifier: GPL-3.0-or-later
"""The rate and centre frequency that recording programs and people put in a file's name."""

import re
from dataclasses import dataclass

from .layout import positive

_EXPONENTS = {"": 0, "k": 3, "m": 6, "g": 9}
_NUMBER = r"(?<![\d.,])(\d+(?:[.,p]\d+)?(?:e\d{1,2})?)"
_FREQUENCY = re.compile(rf"{_NUMBER}[ _-]?([kmg]?)hz(?![a-z])")
_RATE = re.compile(rf"{_NUMBER}[ _-]?([km]?)sps(?![a-z])")
_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc")
_KIWI = re.compile(r"\d{8}t\d{6}z_(\d+)_")
# A bare M or k could be either figure, so they count only in rtl_433's own arrangements.
_RTL_433 = re.compile(rf"{_NUMBER}m_{_NUMBER}k(?![a-z\d])")
_RTL_433_NO_RATE = re.compile(rf"g\d+_{_NUMBER}m(?![a-z\d])")


@dataclass(frozen=True)
class Named:
    """Several values of a kind mean that the name is ambiguous."""

    rates: frozenset[float] = frozenset()
    frequencies: frozenset[float] = frozenset()
    is_gqrx: bool = False


def _readings(digits: str, prefix: str) -> set[float]:
    """14,053 could have decimals or thousands, so it has both readings."""
    mantissa, _, exponent = digits.partition("e")
    texts = {re.sub("[,p]", ".", mantissa)}
    if re.fullmatch(r"\d{1,3},\d{3}", mantissa):
        texts.add(mantissa.replace(",", ""))
    values = (float(f"{text}e{int(exponent or 0) + _EXPONENTS[prefix]}") for text in texts)
    return {value for value in values if positive(value)}


def read_name(name: str) -> Named:
    name = name.lower()
    if match := _GQRX.search(name):
        return Named(frozenset(_readings(match[2], "")), frozenset(_readings(match[1], "")), True)
    rates = {value for found in _RATE.findall(name) for value in _readings(*found)}
    frequencies = {value for found in _FREQUENCY.findall(name) for value in _readings(*found)}
    if match := _KIWI.match(name):
        frequencies = _readings(match[1], "")
    elif match := _RTL_433.search(name):
        frequencies = _readings(match[1], "m")
        rates |= _readings(match[2], "k")
    elif match := _RTL_433_NO_RATE.match(name):
        frequencies = _readings(match[1], "m")
    return Named(frozenset(rates), frozenset(frequencies))
