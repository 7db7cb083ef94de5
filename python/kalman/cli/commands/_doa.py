# SPDX-License-Identifier: GPL-3.0-or-later
"""Track the bearings of the sources in a coherent array's recording."""

import argparse
import warnings
from pathlib import Path
from typing import TextIO

import numpy as np

from ... import doa, iq
from ..._chunks import results
from ..._track_tables import cells_of
from ..._wording import counted
from ...doa._calibration import SAME_FREQUENCY_HZ
from ...doa._history import History
from ...doa._settings import MODES
from ...iq._radio.address import is_radio
from ...iq._radio.device import DEFAULT_RATE, USABLE_SHARE
from .. import _array_source, _numbers
from .._errors import UsageError, as_usage
from .._outputs import MOST_LINES, result_files
from .._source import Input

_COLUMNS = "time_s,track,bearing_deg,sigma_deg,rate_deg_per_s,power_db,version"
_VERSION = 1
_FLAGS = {
    "block is": "--block is",
    "sources is": "--sources is",
    "process_noise": "--process-noise",
    "systematic_deg": "--systematic",
    "dynamic_range_db": "--dynamic-range",
    "heading_deg": "--heading",
    "sample_rate": "--rate",
    "offset_hz": "--offset",
    "bandwidth_hz": "--bandwidth",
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
        calibration = doa.Calibration.load(arguments.calibration)
    arguments.rate = arguments.rate or calibration.sample_rate
    center_hz = calibration.center_frequency
    if center_hz and arguments.center is None and arguments.offset is None:
        away_hz = abs((arguments.frequency or center_hz) - center_hz)
        if away_hz < USABLE_SHARE / 2 * (arguments.rate or DEFAULT_RATE):
            arguments.center = center_hz


def _calibration(path: Path, source: iq.Source) -> doa.Calibration:
    with as_usage({}):
        calibration = doa.Calibration.load(path, source.channels)
    then_hz, now_hz = calibration.center_frequency, source.center_frequency
    if then_hz and now_hz and abs(then_hz - now_hz) > SAME_FREQUENCY_HZ:
        warnings.warn(
            f"{path} was measured at {then_hz / 1e6:.9g}M, not "
            f"{now_hz / 1e6:.9g}M, so the bearings may be wrong: calibrate again there",
            stacklevel=2,
        )
    return calibration


def _stream(arguments: argparse.Namespace, array: doa.Array, opened: Input) -> doa.Stream:
    # With --offset, or with no band, --frequency only gives the wavelength.
    offset_hz = arguments.offset or 0
    if arguments.bandwidth is not None:
        offset_hz = opened.tune() if arguments.offset is None else opened.offset_hz
    path = arguments.calibration
    calibration = path and _calibration(path, opened.source)
    with as_usage({**_FLAGS, "the calibration": str(path)}):
        return doa.Stream(
            array,
            opened.source.sample_rate,
            offset_hz,
            arguments.bandwidth,
            block=arguments.block,
            sources=arguments.sources,
            mode=arguments.mode,
            process_noise=arguments.process_noise,
            calibration=calibration,
            systematic_deg=arguments.systematic,
            dynamic_range_db=arguments.dynamic_range,
            heading_deg=arguments.heading,
        )


def run(arguments: argparse.Namespace) -> None:
    if arguments.calibration and is_radio(arguments.source[0]):
        _tune_as_calibrated(arguments)
    off_centre = (arguments.bandwidth or np.inf) < (arguments.rate or DEFAULT_RATE) / 3
    array, opened = _array_source.open_both(arguments, off_centre=off_centre)
    assert array is not None
    with opened.running():
        _track(arguments, _stream(arguments, array, opened), opened)


def _write_rows(file: TextIO, tracks: doa.Tracks) -> None:
    rows, cells = cells_of(tracks, ("bearing", "sigma", "rate", "power_db"))
    table = np.column_stack([tracks.time_s[rows], *cells.values()])
    np.savetxt(file, table, f"%.7f,%d,%.4f,%.4g,%.4g,%.2f,{_VERSION}")


def _track(arguments: argparse.Namespace, stream: doa.Stream, opened: Input) -> None:
    history = History(arguments.block / stream.band_rate)
    all_tracks = results(stream, opened.chunks())
    table = arguments.output
    if table is None:
        for tracks in all_tracks:
            history.add(tracks)
        _print_summary(history, opened.duration_s)
        return
    if table.suffix.lower() != ".csv":
        raise UsageError(f"-o is {table}, but must name a file that ends in .csv")
    picture = table.with_suffix(".png").name
    inputs = [*opened.source.files, Path(arguments.array), *filter(None, [arguments.calibration])]
    with result_files(
        table.parent, [table.name, picture], replace=arguments.force, inputs=inputs
    ) as drafts:
        with drafts[table.name].open("w") as file:
            print(_COLUMNS, file=file)
            for tracks in all_tracks:
                history.add(tracks)
                _write_rows(file, tracks)
        from ...doa._plots import bearings_figure  # noqa: PLC0415

        compass = arguments.heading is not None
        figure = bearings_figure(opened.title, history, opened.duration_s, compass=compass)
        figure.savefig(drafts[picture], format="png")
    _print_summary(history, opened.duration_s)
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
