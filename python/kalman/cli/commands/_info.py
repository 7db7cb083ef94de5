# SPDX-License-Identifier: GPL-3.0-or-later
"""Show what is understood of a recording and from where, and warn of what is wrong with it."""

import argparse
from pathlib import Path

from ...iq._formats.raw import FORMATS
from ...iq._health import Health
from ...iq._reader import Reader
from .. import _numbers, _source
from .._errors import UsageError, as_usage
from .._outputs import MOST_LINES, picture_title, result_files

_MOST_CHECKED = 1 << 24


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="SOURCE", help="a recording, or - for standard input")
    add("--rate", type=_numbers.hertz, metavar="HZ", help="the sample rate, such as 2.4M")
    add("--center", type=_numbers.hertz, metavar="HZ", help="the centre frequency")
    add("--format", help=f"read it as raw {', '.join(FORMATS)}")
    add("-o", "--output", "--spectrogram", type=Path, metavar="FILE.png", help="draw a spectrogram")
    add("--force", action="store_true", help="replace an earlier one")


def run(arguments: argparse.Namespace) -> None:
    reader = _source.open_reader(arguments.source, arguments)
    known, target = reader.description, arguments.output
    health = Health(reader.layout.encoding)
    if target is None:
        with as_usage({}):
            for chunk in reader.chunks():
                health.add(chunk)
                if health.count >= _MOST_CHECKED:
                    break
    else:
        if target.suffix.lower() != ".png":
            raise UsageError(f"-o is {target}, but must name a file that ends in .png")
        from ...iq._spectrogram import Spectrogram  # noqa: PLC0415

        inputs = [reader.path, *reader.layout.other_files]
        with result_files(
            target.parent, [target.name], replace=arguments.force, inputs=inputs
        ) as drafts:
            spectrogram = Spectrogram()
            with as_usage({}):
                for chunk in reader.chunks():
                    health.add(chunk)
                    spectrogram.add(chunk.reshape(len(chunk), -1)[:, 0])
            title = picture_title(reader.path)
            figure = spectrogram.figure(title, known.sample_rate, known.center_frequency)
            figure.savefig(drafts[target.name], format="png")
    _print_facts(reader, health)
    for warning in health.warnings() if health.count else ["it holds no samples."]:
        print(f"Warning: {warning}")
    if target is not None:
        print(f"Wrote {target}")


def _print_facts(reader: Reader, health: Health) -> None:
    known, origins = reader.description, reader.origins
    checked = health.count // known.channels
    length = f"{known.length} samples" if known.length is not None else f"{checked} samples read"
    if known.length is not None and known.sample_rate:
        length += f", {known.length / known.sample_rate:.6g} s"
    facts = {
        "Format": f"{known.format} ({origins['format']})",
        "Sample rate": f"{known.sample_rate:.12g} S/s ({origins['sample_rate']})"
        if known.sample_rate
        else "unknown: give it with --rate",
        "Centre": f"{known.center_frequency:.12g} Hz ({origins['center_frequency']})"
        if known.center_frequency
        else "unknown: give it with --center, or tune with --offset",
        "Length": length,
        "Channels": known.channels,
    }
    if health.power_db > -1000:
        part = f", over the first {checked} samples" if checked < (known.length or 0) else ""
        facts["Power"] = f"{health.power_db:.1f} dBFS{part}"
    print(reader.path)
    for name, text in facts.items():
        print(f"  {name:13}{text}")
    if len(known.captures) > 1:
        print(f"  {'Captures':13}{len(known.captures)}")
        for each in known.captures[:MOST_LINES]:
            center = f", at {each.center_frequency:.12g} Hz" if each.center_frequency else ""
            print(f"    from sample {each.start}{center}")
