# SPDX-License-Identifier: GPL-3.0-or-later
"""The array and its recordings, as `doa` and `calibrate` take them."""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..doa import Array
from ..iq._channels import interleaved, side_by_side
from ..iq._radio.radio import is_radio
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


class ArraySource:
    """The `first` of them gives the rate and the tuning."""

    def __init__(self, arguments: argparse.Namespace, channels: int, *, off_centre: bool) -> None:
        names = arguments.source
        self._sources = [
            _source.Source(
                name, arguments, channels=channels // len(names) or 1, off_centre=off_centre
            )
            for name in names
        ]
        self.first = self._sources[0]
        self.files = [path for source in self._sources for path in source.files]
        #: As the recordings have them. A raw file does not say.
        self.stored_channels = sum(source.channels for source in self._sources)
        if len({source.sample_rate for source in self._sources}) > 1:
            raise UsageError(
                "the recordings differ in sample rate: check that they belong together"
            )

    def snapshots(self, channels: int) -> Iterator[NDArray[np.complex64]]:
        streams = [source.chunks(shown=source is self.first) for source in self._sources]
        if self.stored_channels == 1:
            return interleaved(streams[0], channels)
        if self.stored_channels != channels:
            kind = "files" if self.stored_channels == len(streams) else "channels"
            raise UsageError(
                f"there are {self.stored_channels} {kind} for {channels} elements: "
                "give one for each, or one with all interleaved"
            )
        return side_by_side(streams)


def open_both(
    arguments: argparse.Namespace, channels: int, *, off_centre: bool = False
) -> tuple[Array | None, ArraySource]:
    """Open --array, if given, and the source. `channels` is for a radio with no array."""
    # A radio needs the number of elements, and an array in metres the recording's frequency.
    array = None
    if arguments.array and (arguments.frequency or any(map(is_radio, arguments.source))):
        array = open_array(arguments.array, arguments.frequency or arguments.center)
    source = ArraySource(arguments, array.elements if array else channels, off_centre=off_centre)
    if arguments.array and array is None:
        center = source.first.center_frequency
        array = open_array(arguments.array, center and center + source.first.offset_hz)
    return array, source
