# SPDX-License-Identifier: GPL-3.0-or-later
"""The array and its recordings, as `doa` and `calibrate` take them."""

import argparse
from collections.abc import Callable
from pathlib import Path

from ..doa import Array
from ..iq._radio.address import is_radio
from . import _numbers, _source
from ._errors import UsageError, as_usage

_SHAPES: dict[str, Callable[..., Array]] = {
    "linear": Array.linear,
    "circular": Array.circular,
    "kraken": Array.kraken,
}
_EXAMPLES = "linear:4:0.5, circular:5:0.34, kraken:0.34 or a CSV file"


def add_arguments(parser: argparse.ArgumentParser, *, array_required: bool) -> None:
    add = parser.add_argument
    add(
        "source",
        nargs="+",
        metavar="SOURCE",
        help="one recording per element in order, one that holds them all, or a radio",
    )
    _source.add_flags(parser)
    add(
        "--array",
        required=array_required,
        help=f"{_EXAMPLES}; spacing or radius in wavelengths, or with a unit, as in kraken:25cm",
    )


def open_array(text: str, frequency_hz: float | None) -> Array:
    shape, *sizes = (word.strip() for word in text.split(":"))
    make = _SHAPES.get(shape.lower())
    if make is None or Path(text).exists():
        if not Path(text).exists():
            raise UsageError(f"--array is {text!r}, which is no file: give {_EXAMPLES}")
        with as_usage({}):
            return Array.from_file(text, frequency_hz)
    if len(sizes) != (1 if shape.lower() == "kraken" else 2):
        raise UsageError(f"--array is {text!r}, but must be like {_EXAMPLES}")
    with as_usage({"frequency_hz": "--frequency"}, "--array: "):
        size, in_metres = _numbers.length(sizes[-1])
        if in_metres and frequency_hz is None:
            raise UsageError(f"--array has the length {sizes[-1]}: give --frequency too")
        return make(*map(_numbers.plain, sizes[:-1]), size, frequency_hz if in_metres else None)


def open_both(
    arguments: argparse.Namespace, channels: int | None = None, *, off_centre: bool = False
) -> tuple[Array | None, _source.Input]:
    """Open --array, if given, and the source, with a channel for each element or `channels`."""
    names = arguments.source
    if any(map(is_radio, names)):
        frequency_hz = arguments.frequency or arguments.center
        array = open_array(arguments.array, frequency_hz) if arguments.array else None
        count = array.elements if array else channels or 2
        return array, _source.Input(names, arguments, channels=count, off_centre=off_centre)

    # An array in metres needs the recording's frequency, and a raw file the number of elements.
    opened, array = _source.Input(names, arguments), None
    if arguments.array:
        center_hz = opened.source.center_frequency
        frequency_hz = arguments.frequency or (center_hz and center_hz + opened.offset_hz)
        array = open_array(arguments.array, frequency_hz)
    stored = opened.source.channels
    wanted = array.elements if array else channels or stored
    if stored == wanted:
        return array, opened
    if stored > 1:
        kind = "files" if stored == len(names) else "channels"
        raise UsageError(
            f"there are {stored} {kind} for {wanted} elements: "
            "give one for each, or one with all interleaved"
        )
    return array, _source.Input(names, arguments, channels=wanted)
