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
from ._errors import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", type=Path, metavar="SOURCE", help="a raw IQ recording")
    parser.add_argument(
        "--rate", type=_numbers.hertz, metavar="HZ", help="its sample rate, such as 2.4M"
    )
    parser.add_argument(
        "--format", help=f"one of {', '.join(FORMATS)} (default: from the file's extension)"
    )


def _unreadable(path: Path, error: OSError) -> UsageError:
    return UsageError(f"cannot read {path} ({error.strerror}): check its name and permissions")


def open_source(path: Path, sample_rate: float | None, format: str | None) -> Reader:
    try:
        return Reader(path, sample_rate, format)
    except OSError as error:
        raise _unreadable(path, error) from None
    except ValueError as error:
        raise UsageError(str(error)) from None


def pieces_with_progress(reader: Reader) -> Iterator[NDArray[np.complex64]]:
    """Yield the samples, with a progress bar if standard error is a terminal."""
    from tqdm import tqdm  # noqa: PLC0415

    count = 0
    with tqdm(total=reader.length, unit="S", unit_scale=True, leave=False, disable=None) as bar:
        try:
            for piece in reader.pieces():
                yield piece
                count += len(piece)
                bar.update(len(piece))
        except OSError as error:
            raise _unreadable(reader.path, error) from None
    if count == 0:
        raise UsageError(f"{reader.path} holds no samples: check that the recording worked")
