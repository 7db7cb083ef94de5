# SPDX-License-Identifier: GPL-3.0-or-later
"""The recording that a subcommand reads: its flags, its errors and its progress bar."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..iq._formats import FORMATS
from ..iq._reader import Reader
from . import _numbers
from ._errors import UsageError, as_usage


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", type=Path, metavar="SOURCE", help="a raw IQ recording")
    add_format_arguments(parser)


def add_format_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rate", type=_numbers.hertz, metavar="HZ", help="the sample rate, such as 2.4M"
    )
    parser.add_argument(
        "--format", help=f"one of {', '.join(FORMATS)} (default: from the file's extension)"
    )


def open_source(path: Path, sample_rate: float | None, format: str | None) -> Reader:
    with as_usage({}):
        return Reader(path, sample_rate, format)


def pieces_with_progress(reader: Reader, *, shown: bool = True) -> Iterator[NDArray[np.complex64]]:
    """Yield the samples, with a progress bar if standard error is a terminal."""
    from tqdm import tqdm  # noqa: PLC0415

    count = 0
    bar = tqdm(
        total=reader.length, unit="S", unit_scale=True, leave=False, disable=None if shown else True
    )
    with bar, as_usage({}):
        for piece in reader.pieces():
            yield piece
            count += len(piece)
            bar.update(len(piece))
    if count == 0:
        raise UsageError(f"{reader.path} holds no samples: check that the recording worked")
