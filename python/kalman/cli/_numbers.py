# SPDX-License-Identifier: GPL-3.0-or-later
"""Numbers as radio users type them: 2.4M, 2400k, 2.4e6, 2.4 MHz, 75us."""

import argparse
import re

_NUMBER = r"(?P<digits>[+-]?(?:\d+\.?\d*|\.\d+))(?:e(?P<exponent>[+-]?\d{1,2}))?"


def _parse(text: str, prefixes: dict[str, int], units: str, examples: str) -> float:
    typed = text.strip().lower().replace("\u2212", "-").replace("_", "")
    if "," in typed:
        raise argparse.ArgumentTypeError(
            f"the comma in {text!r} could mean decimals or thousands: write it like {examples}"
        )
    match = re.fullmatch(rf"{_NUMBER}\s*(?P<prefix>{'|'.join(prefixes)})?(?:{units})?", typed)
    if match is None:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number: write it like {examples}")
    exponent = int(match["exponent"] or 0) + prefixes.get(match["prefix"], 0)
    # Through text, so that 1.001M is exactly 1001000.
    return float(f"{match['digits']}e{exponent}")


def hertz(text: str) -> float:
    return _parse(text, {"k": 3, "m": 6, "g": 9}, "hz|s/s|sps|s", "2.4M, 2400k or 2.4e6")


def seconds(text: str) -> float:
    return _parse(text, {"m": -3, "u": -6, "\u00b5": -6, "\u03bc": -6}, "s", "75us or 75e-6")


def decibels(text: str) -> float:
    return _parse(text, {}, "db", "10 or 7.5dB")


def plain(text: str) -> float:
    return _parse(text, {}, "", "0.08 or 8e-2")


def band(text: str) -> tuple[float, float]:
    edges = re.split(r"(?<![eE])[:\u2013-]", text)
    if len(edges) != 2:
        raise argparse.ArgumentTypeError(f"{text!r} is not a band: write it like 300:3k")
    return hertz(edges[0]), hertz(edges[1])


def length(text: str) -> tuple[float, bool]:
    """Return a size, and whether it is in metres and not in wavelengths."""
    size = _parse(text, {"mm": -3, "cm": -2, "m": 0}, "", "0.5 (wavelengths), 25cm or 0.25m")
    return size, text.strip().lower().endswith("m")
