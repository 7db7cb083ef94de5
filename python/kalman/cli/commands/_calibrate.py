# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure each channel's delay, phase and gain from a recording of a reference."""

import argparse
from pathlib import Path

import numpy as np

from ...doa import measure_calibration
from .. import _array_source, _numbers
from .._errors import UsageError, as_usage
from .._outputs import result_files

_MOST_SAMPLES = 1 << 19
_MOST_CHANNELS = 16


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _array_source.add_arguments(parser, array_required=False)
    add = parser.add_argument
    add("-o", "--output", type=Path, required=True, metavar="FILE.json", help="the calibration")
    add("--force", action="store_true", help="replace an earlier one")
    add("--channels", type=int, metavar="N", help="how many one file holds, if there is no --array")
    add(
        "--bearing",
        type=_numbers.plain,
        metavar="DEG",
        help="of a reference heard over the air (default: a splitter feeds all channels alike)",
    )


def run(arguments: argparse.Namespace) -> None:
    if arguments.bearing is not None and not arguments.array:
        raise UsageError("--bearing means something only for an array: give --array too")
    needs = "calibration needs 2 to 16 channels: give one file for each, or --channels"
    if arguments.channels and not arguments.array and not 2 <= arguments.channels <= _MOST_CHANNELS:
        raise UsageError(needs)
    array, opened = _array_source.open_both(arguments, arguments.channels)
    source, chunks = opened.source, []
    with opened.running():
        if not 2 <= source.channels <= _MOST_CHANNELS:
            raise UsageError(needs)
        for chunk in opened.chunks():
            chunks.append(chunk)
            if sum(map(len, chunks)) >= _MOST_SAMPLES:
                break
    with as_usage({"bearing is": "--bearing is"}):
        calibration = measure_calibration(
            np.concatenate(chunks),
            array,
            arguments.bearing,
            center_frequency=source.center_frequency,
            sample_rate=source.sample_rate,
        )
    target = arguments.output
    inputs = [*source.files, Path(arguments.array or ".")]
    with result_files(
        target.parent, [target.name], replace=arguments.force, inputs=inputs
    ) as drafts:
        calibration.save(drafts[target.name])
    print("  channel  delay (samples)  phase (deg)  gain (dB)")
    for m, (delay, phase, gain) in enumerate(
        zip(calibration.delay_samples, calibration.phase_deg, calibration.gain_db, strict=True)
    ):
        print(f"  {m:7}{delay:17.3f}{phase:13.2f}{gain:11.2f}")
    print(f"Wrote {target}")
