# SPDX-License-Identifier: GPL-3.0-or-later
"""The array and its recordings, as `doa` and `calibrate` take them."""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..doa import Array
from ..iq._channels import interleaved, side_by_side
from ..iq._reader import Reader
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
        type=Path,
        nargs="+",
        metavar="SOURCE",
        help="raw IQ: one file per element in order, or one with all interleaved",
    )
    _source.add_format_arguments(parser)
    add(
        "--array",
        required=array_required,
        help=f"{_EXAMPLES}; spacing or radius in wavelengths, or with a unit, as in kraken:25cm",
    )
    add(
        "--frequency",
        type=_numbers.hertz,
        metavar="HZ",
        help="the signal's, for an array whose size has a unit",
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


def open_readers(arguments: argparse.Namespace, channels: int) -> list[Reader]:
    if len(arguments.source) not in (1, channels):
        raise UsageError(
            f"there are {len(arguments.source)} files for {channels} elements: "
            "give one for each, or one with all interleaved"
        )
    return [
        _source.open_source(path, arguments.rate, arguments.format) for path in arguments.source
    ]


def snapshots(readers: list[Reader], channels: int) -> Iterator[NDArray[np.complex64]]:
    streams = [
        _source.pieces_with_progress(reader, shown=reader is readers[0]) for reader in readers
    ]
    return (
        interleaved(streams[0], channels) if len(readers) == 1 else side_by_side(streams, readers)
    )
