# SPDX-License-Identifier: GPL-3.0-or-later
"""Track the bearings of the sources in a coherent array's recording."""

import argparse
import warnings
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ..._wording import counted
from ...doa import Array, Calibration
from ...doa._calibration import SAME_FREQUENCY_HZ, corrected
from ...doa._history import History
from ...doa._track import MODES, Options, native_settings
from ...iq._radio.device import DEFAULT_RATE, USABLE_SHARE
from ...iq._radio.radio import is_radio
from .. import _array_source, _numbers
from .._errors import UsageError, as_usage
from .._outputs import MOST_LINES, result_files
from .._source import Source

Chunks = Iterator[NDArray[np.complex64]]

_COLUMNS = "time_s,track,bearing_deg,sigma_deg,rate_deg_per_s,power_db,version"
_VERSION = 1
# A curve takes 50 kB, so the tracks of a long recording share them.
_MOST_CURVES = 100
_FLAGS = {
    "block is": "--block is",
    "sources is": "--sources is",
    "process_noise": "--process-noise",
    "systematic_deg": "--systematic",
    "dynamic_range_db": "--dynamic-range",
    "heading_deg": "--heading",
    "sample_rate": "--rate",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _array_source.add_arguments(parser, array_required=True)
    add = parser.add_argument
    add(
        "-o",
        "--output",
        type=Path,
        metavar="FILE.csv",
        help="write the tracks there, and a picture beside it (default: only print a summary)",
    )
    add("--force", action="store_true", help="replace earlier results")
    add("--calibration", type=Path, metavar="FILE", help="from 'gr-kalman calibrate' or gr-doa")
    add(
        "--bandwidth",
        type=_numbers.hertz,
        metavar="HZ",
        help="of the band around the signal (default: everything)",
    )
    add(
        "--block",
        type=int,
        default=64,
        metavar="N",
        help="samples of that band per estimate (default: 64)",
    )
    add("--sources", type=int, metavar="N", help="how many there are (default: count them)")
    add("--mode", type=str.lower, choices=MODES, default="general", help="default: general")
    add(
        "--heading",
        type=_numbers.plain,
        metavar="DEG",
        help="the compass direction of the array's +x axis, for compass bearings",
    )
    add(
        "--systematic",
        type=_numbers.plain,
        default=0,
        metavar="DEG",
        help="the array's own error, added to each sigma",
    )
    add(
        "--dynamic-range",
        type=_numbers.decibels,
        default=50,
        metavar="DB",
        help="ignore anything further below the strongest source (default: 50)",
    )
    add(
        "--process-noise",
        type=_numbers.plain,
        metavar="Q",
        help="in degrees^2 / block^3 (default: adapt it)",
    )


def _tune_as_calibrated(arguments: argparse.Namespace) -> None:
    """A radio's phases hold only where they were measured, so go there unless told otherwise."""
    with as_usage({}):
        calibration = Calibration.load(arguments.calibration)
    arguments.rate = arguments.rate or calibration.sample_rate
    center_hz = calibration.center_frequency
    if center_hz and arguments.center is None and arguments.offset is None:
        away_hz = abs((arguments.frequency or center_hz) - center_hz)
        if away_hz < USABLE_SHARE / 2 * (arguments.rate or DEFAULT_RATE):
            arguments.center = center_hz


def _calibrated(
    chunks: Chunks, arguments: argparse.Namespace, channels: int, source: Source
) -> Chunks:
    with as_usage({}):
        calibration = Calibration.load(arguments.calibration, channels)
    if calibration.sample_rate not in (None, source.sample_rate):
        raise UsageError(
            f"{arguments.calibration} was measured at {calibration.sample_rate:.0f} S/s, "
            f"not {source.sample_rate:.0f}: calibrate again at this rate"
        )
    then_hz, now_hz = calibration.center_frequency, source.center_frequency
    if then_hz and now_hz and abs(then_hz - now_hz) > SAME_FREQUENCY_HZ:
        warnings.warn(
            f"{arguments.calibration} was measured at {then_hz / 1e6:.9g}M, not "
            f"{now_hz / 1e6:.9g}M, so the bearings may be wrong: calibrate again there",
            stacklevel=2,
        )
    return corrected(chunks, calibration, np.nan)


def _tuned(
    chunks: Chunks, arguments: argparse.Namespace, channels: int, source: Source
) -> tuple[Chunks, float]:
    """Return the band's samples and their rate."""
    rate, width_hz = source.sample_rate, arguments.bandwidth
    if width_hz is None:
        if arguments.offset:
            raise UsageError("--offset picks a band: give its --bandwidth too")
        return chunks, rate
    if not rate / 1e4 <= width_hz <= rate:
        raise UsageError(
            f"--bandwidth is {width_hz:.0f}, but must be from {rate / 1e4:.0f} to {rate:.0f}"
        )
    # With --offset, --frequency only gives the wavelength.
    offset_hz = source.tune() if arguments.offset is None else source.offset_hz
    if abs(offset_hz) > rate / 2:
        raise UsageError(
            f"--offset is {offset_hz:.0f}, but must be within {rate / 2:.0f} of the centre"
        )
    from ...iq._tuning import BandPicker  # noqa: PLC0415

    picker = BandPicker(rate, offset_hz, width_hz, channels)
    beyond = np.full((picker.lookahead, channels), np.nan, np.complex64)
    return map(picker.process, chain(chunks, [beyond])), picker.rate


def run(arguments: argparse.Namespace) -> None:
    if arguments.calibration and is_radio(arguments.source[0]):
        _tune_as_calibrated(arguments)
    off_centre = (arguments.bandwidth or np.inf) < (arguments.rate or DEFAULT_RATE) / 3
    array, source = _array_source.open_both(arguments, 2, off_centre=off_centre)
    assert array is not None
    with source.first.running():
        _track(arguments, array, source)


def _track(arguments: argparse.Namespace, array: Array, source: _array_source.ArraySource) -> None:
    chunks = source.snapshots(array.elements)
    if arguments.calibration:
        chunks = _calibrated(chunks, arguments, array.elements, source.first)
    chunks, rate = _tuned(chunks, arguments, array.elements, source.first)
    options: Options = {
        "oversampling": rate / (arguments.bandwidth or rate),
        "systematic_deg": arguments.systematic,
        "dynamic_range_db": arguments.dynamic_range,
        "heading_deg": arguments.heading,
    }
    with as_usage(_FLAGS):
        settings = native_settings(
            array,
            arguments.block,
            arguments.sources,
            arguments.mode,
            arguments.process_noise,
            rate,
            options,
        )
        stream = _native.DoaStream(settings, False)
    history = History(arguments.block / rate)
    count = 0

    def all_rows() -> Iterator[NDArray[np.float64]]:
        nonlocal count
        for chunk in chunks:
            count += len(chunk)
            yield stream.process(chunk, False)[0]
        yield stream.process(np.empty((0, array.elements), np.complex64), True)[0]

    table = arguments.output
    if table is None:
        for rows in all_rows():
            history.add(rows)
        _print_summary(history, count / rate)
        return
    if table.suffix.lower() != ".csv":
        raise UsageError(f"-o is {table}, but must name a file that ends in .csv")
    picture = table.with_suffix(".png").name
    inputs = [*source.files, Path(arguments.array), *filter(None, [arguments.calibration])]
    with result_files(
        table.parent, [table.name, picture], replace=arguments.force, inputs=inputs
    ) as drafts:
        with drafts[table.name].open("w") as file:
            print(_COLUMNS, file=file)
            for rows in all_rows():
                history.add(rows)
                timed = np.column_stack([(rows[:, 0] + 0.5) * history.block_s, rows[:, 1:]])
                np.savetxt(file, timed, f"%.7f,%d,%.4f,%.4g,%.4g,%.2f,{_VERSION}")
        from ...doa._plots import bearings_figure  # noqa: PLC0415

        history.rows[:, 1] %= _MOST_CURVES
        figure = bearings_figure(
            source.first.title,
            history,
            max(count, 1) / rate,
            compass=arguments.heading is not None,
        )
        figure.savefig(drafts[picture], format="png")
    _print_summary(history, count / rate)
    print(f"Wrote {table} and {picture}")


def _print_summary(history: History, duration_s: float) -> None:
    if not history.tracks:
        print(
            f"No source in {duration_s:.2f} s. For a weak one, pick its --offset and --bandwidth."
        )
        return
    print(f"{counted(len(history.tracks), 'track')} in {duration_s:.2f} s.")
    print("  track  from (s)    to (s)  last bearing (deg)  power (dBFS)")
    longest = sorted(history.tracks, key=lambda track: -history.tracks[track].blocks)[:MOST_LINES]
    for track in sorted(longest):
        one = history.tracks[track]
        print(
            f"  {track:5}{one.start_s:10.2f}{one.stop_s:10.2f}"
            f"{one.last_bearing:11.2f} +- {one.last_sigma:5.2f}{one.power_db:14.1f}"
        )
    if len(history.tracks) > MOST_LINES:
        print(f"  and {len(history.tracks) - MOST_LINES} shorter ones")
