# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulate a recording, process it, and compare the result with GNU Radio's stock blocks."""

import argparse
from pathlib import Path

from . import _doa_demo, _fm_demo, _multipath_demo, _ofdm_demo, _widely_linear_demo

_FAMILIES = {
    "fm": _fm_demo.run,
    "doa": _doa_demo.run,
    "ofdm": _ofdm_demo.run,
    "multipath": _multipath_demo.run,
    "widely_linear": _widely_linear_demo.run,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "family",
        nargs="?",
        type=lambda name: name.lower().replace("-", "_"),
        choices=_FAMILIES,
        metavar="FAMILY",
        help=f"only this part: {', '.join(_FAMILIES)}",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("demo-output"),
        metavar="DIR",
        help="each part writes to DIR/FAMILY, over its own earlier files (default: demo-output)",
    )


def run(arguments: argparse.Namespace) -> None:
    for family in [arguments.family] if arguments.family else _FAMILIES:
        _FAMILIES[family](arguments.output / family)
        print()
