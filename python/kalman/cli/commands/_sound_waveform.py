# SPDX-License-Identifier: GPL-3.0-or-later
"""The waveform of `gr-kalman sound`: its flags, and the file to transmit."""

import argparse
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..._wording import counted
from ...iq._formats.raw import FORMATS, raw_name
from ...iq._reader import Reader
from ...multipath._waveform import SEQUENCES, waveform
from .. import _numbers
from .._errors import UsageError, as_usage
from .._outputs import result_files

_FLAGS = {
    "chips is": "--chips is",
    "samples_per_chip is": "--samples-per-chip is",
    "rolloff is": "--rolloff is",
    "root is": "--root is",
}
_LONGEST_REFERENCE = 1 << 18
# Of full scale, which leaves room for the transmitter's own interpolation.
_PEAK = 0.7


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the waveform, the same at both ends").add_argument
    add("--sequence", type=str.lower, choices=SEQUENCES, help="default: m-sequence")
    add("--chips", type=int, metavar="N", help="its length (default: 255)")
    add("--samples-per-chip", type=int, metavar="N", help="default: 2")
    add("--rolloff", type=_numbers.plain, metavar="R", help="of the pulse (default: 0.25)")
    add("--root", type=int, metavar="N", help="of a Zadoff-Chu sequence (default: 1)")
    add("--reference", type=Path, metavar="FILE", help="one period of your own, in place of those")


def chosen(arguments: argparse.Namespace) -> NDArray[np.complex64]:
    names = ("sequence", "chips", "samples_per_chip", "rolloff", "root")
    given = {name: vars(arguments)[name] for name in names if vars(arguments)[name] is not None}
    if arguments.reference is None:
        with as_usage(_FLAGS):
            return waveform(**given)
    if given:
        raise UsageError(
            f"--reference and --{next(iter(given)).replace('_', '-')} both choose the waveform: "
            "leave one out"
        )
    with as_usage({}):
        try:
            reader = Reader(arguments.reference, None, None)
        except ValueError:
            if arguments.format is None:
                raise
            reader = Reader(arguments.reference, None, arguments.format)
        period = np.empty(0, np.complex64)
        for chunk in reader.chunks():
            period = np.concatenate([period, chunk.reshape(len(chunk), -1)[:, 0]])
            if len(period) > _LONGEST_REFERENCE:
                raise UsageError(
                    f"{arguments.reference} is longer than {_LONGEST_REFERENCE} samples: "
                    "--reference must hold one period"
                )
    if not len(period):
        raise UsageError(f"{arguments.reference} holds no samples: it must hold one period")
    return period


def write(arguments: argparse.Namespace) -> None:
    path: Path = arguments.write_waveform
    period = chosen(arguments)
    layout = FORMATS.get(raw_name(arguments.format or path.suffix) or "")
    if layout is None:
        raise UsageError(
            f"cannot write {path} as {arguments.format or path.suffix!r}: "
            f"its extension or --format must be one of {', '.join(FORMATS)}"
        )
    if not 1 <= arguments.periods <= 10**7:
        raise UsageError(f"--periods is {arguments.periods}, but must be from 1 to 10000000")
    peak = np.abs(period).max()
    if not 0 < peak < np.inf:
        raise UsageError(f"{arguments.reference} is all zero or not finite: check its format")
    values = period.view(np.float32) * (_PEAK / peak * layout.full_scale) + layout.zero
    stored = values if np.dtype(layout.dtype).kind == "f" else np.rint(values)
    data = stored.astype(layout.dtype).tobytes()
    inputs = [arguments.reference] if arguments.reference else []
    with (
        result_files(path.parent, [path.name], replace=arguments.force, inputs=inputs) as drafts,
        drafts[path.name].open("wb") as file,
    ):
        for _ in range(arguments.periods):
            file.write(data)
    print(
        f"Wrote {path}: {counted(arguments.periods, 'period')} of "
        f"{len(period)} samples. Transmit it in a loop, and record at the same sample rate."
    )
