# SPDX-License-Identifier: GPL-3.0-or-later
"""`fm --channels`: tune to many channels at once, and log who transmits on them."""

import argparse
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Final

from ... import fm, iq
from ..._wording import counted
from ...fm._monitor.places import HIGHEST_RATE, MOST_CHANNELS, RADIO_RATES, label, place_hz
from ...fm._settings import ChannelOptions
from ...iq._radio.address import is_radio, is_stream
from .._errors import UsageError, as_usage
from .._source import Input
from . import _fm_tuning
from ._fm_channel_list import Entry, read_channels
from ._fm_log import Log, log_files

_STEPS_HZ = {"nfm": 12.5e3, "nfm-wide": 25e3, "wfm": 200e3, "data": 25e3}
_AUTO: Final = "auto"


def run(arguments: argparse.Namespace, options: ChannelOptions, flags: dict[str, str]) -> None:
    """`flags` are those of the receiver's settings."""
    if arguments.play:
        raise UsageError("--play takes one channel: leave it out, or use --frequency")
    if arguments.frequency is not None or arguments.offset is not None:
        raise UsageError(
            "--channels takes the place of --frequency and --offset: give the centre as --center"
        )
    if arguments.output == Path("-"):
        raise UsageError("-o - takes one channel: give -o DIR, or use --frequency")
    entries, lists = _wanted(arguments)
    with as_usage(flags):
        width_hz = fm.Stream(HIGHEST_RATE, arguments.mode, **options).channel_width_hz
    opened = _open(arguments, entries, width_hz)
    source, log = opened.source, Log()
    with opened.running():
        names = _covered(entries, opened)
        with as_usage(flags):
            monitor = fm.Monitor(
                source.sample_rate,
                list(names) or _AUTO,
                arguments.mode,
                arguments.method,
                transmitters=arguments.transmitters,
                center_frequency=source.center_frequency,
                names=list(names.values()) or None,
                live=source.is_live,
                take_audio=log.add_audio,
                **options,
            )
        finder = iq.SignalFinder(source.sample_rate)
        with ExitStack() as stack:
            if arguments.output:
                inputs = [*source.files, *lists]
                files = stack.enter_context(
                    log_files(
                        arguments.output,
                        replace=arguments.force,
                        inputs=inputs,
                        is_live=source.is_live,
                    )
                )
                stack.enter_context(log.saving(files, monitor.audio_rate))
            _announce(list(names), opened)
            for chunk in opened.one_channel():
                finder.add(chunk)
                log.add(monitor.process(chunk))
            log.add(monitor.finish())
        _print_summary(log, opened)
        _advise(arguments, log, finder.signals(), list(names), width_hz, opened)
        if arguments.output:
            sounds = counted(log.counts["transmission"], "sound file")
            print(f"Wrote {files.table_name} and {sounds} in {arguments.output}")


def _wanted(arguments: argparse.Namespace) -> tuple[list[Entry], list[Path]]:
    """Return the channels, of which "auto" has none, and the files that listed any."""
    texts = arguments.channels
    if not any(text.strip().lower() == _AUTO and not Path(text).is_file() for text in texts):
        with as_usage({}, "--channels: "):
            return read_channels(texts, _STEPS_HZ[arguments.mode])
    if texts[1:]:
        raise UsageError("--channels auto watches the whole input: give no other --channels")
    return [], []


def _open(arguments: argparse.Namespace, entries: list[Entry], width_hz: float) -> Input:
    """Give a radio the rate and the centre that the channels need, unless the user did."""
    given = argparse.Namespace(**vars(arguments))
    if not is_radio(given.source) or is_stream(given.source):
        return Input([given.source], given)
    if not entries:
        if given.center is None:
            raise UsageError("--channels auto needs the middle of the band: give --center")
        return Input([given.source], given, least_rate=RADIO_RATES[0])
    if given.center is None and any(entry.is_offset for entry in entries):
        raise UsageError("offsets need a centre: give --center, or frequencies such as 145.5M")
    with as_usage({"center_frequency": "--center", "sample_rate": "--rate"}):
        rate, given.center = fm.Monitor.tuning(
            sorted({entry.frequency_hz(given.center) for entry in entries}),
            width_hz,
            sample_rate=given.rate,
            center_frequency=given.center,
        )
    return Input([given.source], given, least_rate=rate)


def _at(offset_hz: float, opened: Input) -> str:
    return label(place_hz(offset_hz, opened.source.center_frequency))


def _covered(entries: list[Entry], opened: Input) -> dict[float, str]:
    """Return the names of the channels that the source covers, by ascending offset."""
    source = opened.source
    center_hz, half_hz = source.center_frequency or 0, source.sample_rate / 2
    if not center_hz and not all(entry.is_offset for entry in entries):
        raise UsageError(
            f"{opened.title} does not say its centre frequency: give --center, "
            "or --channels as offsets such as -25k,+25k"
        )
    # A recording that is retuned by less than half its band wraps around at the edges.
    moves_hz = [(each.center_frequency or center_hz) - center_hz for each in source.captures]
    moves_hz = [0, *(move_hz for move_hz in moves_hz if abs(move_hz) <= half_hz)]
    low_hz, high_hz = max(moves_hz) - half_hz, min(moves_hz) + half_hz
    names: dict[float, str] = {}
    outside = []
    for entry in entries:
        if entry.is_bare and center_hz > half_hz > abs(1000 * entry.hz - center_hz):
            raise UsageError(f"--channels has {entry.hz:.9g}, which needs its unit: k or Hz")
        offset_hz = entry.hz if entry.is_offset else round(entry.hz - center_hz, 3)
        if not low_hz < offset_hz < high_hz:
            outside.append(entry)
        elif offset_hz not in names or entry.name:
            names[offset_hz] = entry.name
    if outside:
        others = f" and {len(outside) - 1} more" if outside[1:] else ""
        covers = f"{opened.title} covers only {_at(low_hz, opened)} to {_at(high_hz, opened)}"
        if not names:
            raise UsageError(f"--channels has {outside[0]}{others}, but {covers}")
        warnings.warn(f"{covers}: leaving out {outside[0]}{others}", stacklevel=2)
    if len(names) > MOST_CHANNELS:
        raise UsageError(f"--channels has {len(names)}, but the most is {MOST_CHANNELS}")
    return dict(sorted(names.items()))


def _announce(offsets_hz: list[float], opened: Input) -> None:
    rate, center_hz = opened.source.sample_rate, opened.source.center_frequency
    ends_hz = offsets_hz or [-rate / 2, rate / 2]
    first, last = _at(ends_hz[0], opened), _at(ends_hz[-1], opened)
    span = f"from {first} to {last}" if ends_hz[1:] else f"at {first}"
    what = counted(len(offsets_hz), "channel") if offsets_hz else "whatever is active"
    center = f" around {label(center_hz)}" if center_hz else ""
    print(f"Watching {what} {span}, in {rate / 1e6:.7g} MS/s{center}.", flush=True)


def _print_summary(log: Log, opened: Input) -> None:
    heard, doubled = log.counts["transmission"], log.counts["doubling"]
    print(
        f"{counted(heard, 'transmission')} and {counted(doubled, 'doubling')} "
        f"in {opened.duration_s:.1f} s."
    )


def _advise(
    arguments: argparse.Namespace,
    log: Log,
    signals: list[iq.Signal],
    offsets_hz: list[float],
    width_hz: float,
    opened: Input,
) -> None:
    for signal in _fm_tuning.stronger(signals, log.strongest_db):
        where = _at(round(signal.offset_hz, -2), opened)
        cure = ": add it, or try --channels auto" if offsets_hz else "."
        if any(abs(signal.offset_hz - each) <= width_hz / 2 for each in offsets_hz):
            cure = "."
        print(_fm_tuning.describe(signal, log.strongest_db, where) + cure)
    watched = [
        signal
        for signal in _fm_tuning.audible(signals, width_hz)
        if not offsets_hz or any(abs(signal.offset_hz - hz) <= width_hz / 2 for hz in offsets_hz)
    ]
    _fm_tuning.print_mode_advice(watched, arguments, opened.source.sample_rate)
    log.loudness.warn(arguments.mode, arguments.deviation)
