# SPDX-License-Identifier: GPL-3.0-or-later
"""Show what is understood of a recording, list its signals, and warn of what is wrong with it."""

import argparse
import shlex
from pathlib import Path

from ..._chunks import Chunks
from ...iq import Signal, SignalFinder
from ...iq._formats.raw import FORMATS
from ...iq._health import Health
from ...iq._reader import Reader
from ...iq._survey import survey
from .. import _numbers, _source
from .._errors import UsageError, as_usage
from .._outputs import MOST_LINES, picture_title, result_files
from . import _fm_tuning

_MOST_CHECKED = 1 << 24
_REMARKS = {"signal": "", "spur": "  steady carrier or spur", "image": "  IQ image"}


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
    # A pipe can be read only once. A file is surveyed afterwards, from end to end.
    finder = SignalFinder(known.sample_rate) if known.sample_rate and known.length is None else None

    def chunks() -> Chunks:
        """Yield the first channel."""
        for chunk in reader.chunks():
            health.add(chunk)
            first = chunk.reshape(len(chunk), -1)[:, 0]
            if finder:
                finder.add(first)
            yield first

    if target is None:
        with as_usage({}):
            for _ in chunks():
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
                for chunk in chunks():
                    spectrogram.add(chunk)
            title = picture_title(reader.path)
            figure = spectrogram.figure(title, known.sample_rate, known.center_frequency)
            figure.savefig(drafts[target.name], format="png")
    _print_facts(reader, health)
    if known.sample_rate and health.count and not health.misfit:
        with as_usage({}):
            signals = finder.signals() if finder else survey(reader)
        _print_signals(signals, reader, arguments)
    for warning in health.warnings() if health.count else ["it holds no samples."]:
        print(f"Warning: {warning}")
    if target is not None:
        print(f"Wrote {target}")


def _print_signals(signals: list[Signal], reader: Reader, arguments: argparse.Namespace) -> None:
    print(f"  {'Signals':13}{len(signals) or 'none stands out of the noise'}")
    if not signals:
        return
    center_hz = reader.description.center_frequency
    title = "  frequency (MHz)" if center_hz else ""
    print(f"    offset (kHz){title}  width (kHz)  power (dBFS)  SNR (dB)  on (s)")
    for each in signals[:MOST_LINES]:
        frequency = f"{(center_hz + each.offset_hz) / 1e6:17.4f}" if center_hz else ""
        print(
            f"    {each.offset_hz / 1e3:+z12.1f}{frequency}{each.width_hz / 1e3:13.1f}"
            f"{each.power_db:14.1f}{each.snr_db:10.0f}{each.on_s:8.1f}{_REMARKS[each.kind]}"
        )
    if len(signals) > MOST_LINES:
        print(f"    and {len(signals) - MOST_LINES} more")
    first = signals[0]
    if first.kind != "signal":
        return
    words = ["gr-kalman", "fm", arguments.source]
    if arguments.source.startswith("-") and arguments.source != "-":
        words[-1] = f"./{arguments.source}"
    if arguments.rate:
        words += ["--rate", f"{arguments.rate:.12g}"]
    if arguments.format:
        words += ["--format", arguments.format]
    words += ["--offset", _fm_tuning.kilohertz(first.offset_hz)]
    if mode := _fm_tuning.better_mode(first, "nfm", reader.sample_rate):
        words += ["--mode", mode]
    print(f"If the first is FM, hear it with: {shlex.join(words)} -o out")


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
