# SPDX-License-Identifier: GPL-3.0-or-later
"""Find and track a channel's paths in a recording, or write the waveform to sound it with."""

import argparse
from pathlib import Path
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from ... import multipath
from ..._chunks import results
from ..._wording import counted
from ...multipath._digest import Digest, path_cells
from ...multipath._readings import READINGS, reading_texts, time_unit
from ...multipath._settings import Options
from .. import _numbers, _source
from .._errors import UsageError, as_usage
from .._outputs import MOST_LINES, result_files
from . import _sound_waveform

_PATH_COLUMNS = (
    "time_s,path,delay_samples,excess_delay_s,delay_sigma_s,"
    "envelope,envelope_sigma,phase_deg,phase_sigma_deg,version"
)
_FIGURES = ("noise_power", *READINGS)
_CHANNEL_COLUMNS = ("time_s", *_FIGURES, "version")
_VERSION = 1
_FLAGS = {
    "false_alarm_rate": "--false-alarm-rate",
    "max_offset_hz": "--max-offset",
    "offset_hz": "--offset",
    "max_paths": "--max-paths",
    "dynamic_range_db": "--dynamic-range",
    "response_length": "--response-length",
    "average_periods": "--average",
    "sample_rate": "--rate",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    _source.add_arguments(parser, optional=True)
    add(
        "-o",
        "--output",
        type=Path,
        metavar="DIR",
        help="write paths.csv, channel.csv and paths.png there (default: only print a summary)",
    )
    add("--force", action="store_true", help="replace earlier results")
    add(
        "--write-waveform", type=Path, metavar="FILE", help="write the waveform, in place of SOURCE"
    )
    add("--periods", type=int, default=1, metavar="N", help="how many to write (default: 1)")
    _sound_waveform.add_arguments(parser)

    add = parser.add_argument_group("the sounder").add_argument
    hertz = {"type": _numbers.hertz, "metavar": "HZ"}
    for flag, name, kind, text in (
        ("--max-offset", "max_offset_hz", hertz, "how far from --offset to search for it"),
        (
            "--false-alarm-rate",
            "false_alarm_rate",
            {"type": _numbers.plain, "metavar": "P"},
            "the share of periods in which noise gives a path (default: 0.001)",
        ),
        ("--max-paths", "max_paths", {"type": int, "metavar": "N"}, "default: 16"),
        (
            "--dynamic-range",
            "dynamic_range_db",
            {"type": _numbers.decibels, "metavar": "DB"},
            "ignore paths further below the total power (default: 50)",
        ),
        (
            "--response-length",
            "response_length",
            {"type": int, "metavar": "N"},
            "samples of delay in which paths are expected (default: 32 chips)",
        ),
        (
            "--average",
            "average_periods",
            {"type": int, "metavar": "N"},
            "periods that the spreads and the Rice factor average (default: 1000)",
        ),
    ):
        add(flag, dest=name, default=argparse.SUPPRESS, help=text, **kind)  # type: ignore[arg-type]


def _write_rows(files: list[TextIO], digest: Digest, sounding: multipath.Sounding) -> None:
    rows, paths = path_cells(sounding, digest.period)
    path_columns = [
        sounding.time_s[rows],
        paths["id"],
        paths["delay"],
        paths["excess"] / digest.sample_rate,
        paths["delay_sigma"] / digest.sample_rate,
        paths["envelope"],
        paths["envelope_sigma"],
        np.degrees(paths["phase"]),
        np.degrees(paths["phase_sigma"]),
    ]
    path_format = f"%.8f,%d,%.4f,%.6g,%.3g,%.6g,%.3g,%.2f,%.3g,{_VERSION}"
    np.savetxt(files[0], np.column_stack(path_columns), path_format)
    figures = [getattr(sounding, name) for name in ("time_s", *_FIGURES)]
    np.savetxt(files[1], np.column_stack(figures), f"%.8f{',%.7g' * len(_FIGURES)},{_VERSION}")


def run(arguments: argparse.Namespace) -> None:
    if (arguments.source is None) == (arguments.write_waveform is None):
        raise UsageError("give either a SOURCE to read, or --write-waveform FILE to make one")
    if arguments.write_waveform:
        _sound_waveform.write(arguments)
        return
    reference = _sound_waveform.chosen(arguments)
    # The sounder masks the DC spike, so a radio is tuned to the signal itself.
    opened = _source.Input([arguments.source], arguments)
    with opened.running():
        _sound(arguments, reference, opened)


def _sound(
    arguments: argparse.Namespace, reference: NDArray[np.complex64], opened: _source.Input
) -> None:
    options: Options = {  # type: ignore[assignment]
        name: value for name, value in vars(arguments).items() if name in Options.__annotations__
    }
    options["offset_hz"] = opened.tune()
    source, has_picture = opened.source, arguments.output is not None
    with as_usage(_FLAGS):
        stream = multipath.Stream(reference, source.sample_rate, profile=has_picture, **options)
    digest = Digest(stream.period, source.sample_rate, stream.profile_step)
    soundings = results(stream, opened.one_channel())
    if arguments.output is None:
        for sounding in soundings:
            digest.add(sounding, stream.profile)
        _print_summary(digest)
        return
    names = ["paths.csv", "channel.csv", "paths.png"]
    inputs = [*source.files, *filter(None, [arguments.reference])]
    with result_files(arguments.output, names, replace=arguments.force, inputs=inputs) as drafts:
        with drafts[names[0]].open("w") as path_file, drafts[names[1]].open("w") as channel_file:
            print(_PATH_COLUMNS, file=path_file)
            print(*_CHANNEL_COLUMNS, sep=",", file=channel_file)
            for sounding in soundings:
                digest.add(sounding, stream.profile)
                _write_rows([path_file, channel_file], digest, sounding)
        from ...multipath._plots import sounding_figure  # noqa: PLC0415

        sounding_figure(opened.title, digest).savefig(drafts[names[2]], format="png")
    _print_summary(digest)
    print(f"Wrote {', '.join(names)} in {arguments.output}")


def _print_summary(digest: Digest) -> None:
    # False alarms come one period at a time.
    briefest = 1 if digest.count < 20 else 5
    lasting = [item for item in digest.longest(MOST_LINES) if item[1].periods >= briefest]
    if not lasting:
        print(
            f"No path in {digest.count} periods. Check that the waveform and --rate are the "
            "transmitter's, or widen --max-offset."
        )
        return
    texts = reading_texts(digest.readings)
    print(f"A signal in {digest.with_signal} of {digest.count} periods. At its end:")
    print(f"  {', '.join(texts[:3])}\n  {', '.join(texts[3:])}")
    size, unit = time_unit(max(path.excess for _, path in lasting) / digest.sample_rate)
    print(f"  path  periods{'last delay (samples)':>24}  after the first ({unit})  mean power (dB)")
    for name, path in lasting:
        print(
            f"  {name:4}{path.periods:9}{path.delay:15.3f} +- {path.delay_sigma:5.3f}"
            f"{path.excess / digest.sample_rate / size:22.3f}{path.power_db:17.1f}"
        )
    if others := len(digest.by_id) - len(lasting):
        print(f"  and {counted(others, 'briefer one')}")
