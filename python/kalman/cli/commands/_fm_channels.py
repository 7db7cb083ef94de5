# SPDX-License-Identifier: GPL-3.0-or-later
"""`fm --channels`: tune to many channels at once, and log who transmits on them."""

import argparse
import warnings
from contextlib import ExitStack

from ... import fm
from ..._chunks import results
from ..._wording import counted
from ...fm._monitor.places import HIGHEST_RATE, MOST_CHANNELS, label, place_hz
from ...fm._settings import ChannelOptions
from ...iq._radio.address import is_radio, is_stream
from ...iq._spectrum import Spectrum
from .._errors import UsageError, as_usage
from .._source import Input
from ._fm_channel_list import Entry, read_channels
from ._fm_log import TABLE, Log, log_files

_STEPS_HZ = {"nfm": 12.5e3, "nfm-wide": 25e3, "wfm": 200e3, "data": 25e3}


def run(arguments: argparse.Namespace, options: ChannelOptions, flags: dict[str, str]) -> None:
    """`flags` are those of the receiver's settings."""
    if arguments.play:
        raise UsageError("--play takes one channel: leave it out, or use --frequency")
    if arguments.frequency is not None or arguments.offset is not None:
        raise UsageError(
            "--channels takes the place of --frequency and --offset: give the centre as --center"
        )
    with as_usage({}, "--channels: "):
        entries, lists = read_channels(arguments.channels, _STEPS_HZ[arguments.mode])
    with as_usage(flags):
        width_hz = fm.Stream(HIGHEST_RATE, arguments.mode, **options).channel_width_hz
    opened = _open(arguments, entries, width_hz)
    source, log = opened.source, Log()
    with opened.running():
        names = _covered(entries, opened)
        with as_usage(flags):
            monitor = fm.Monitor(
                source.sample_rate,
                list(names),
                arguments.mode,
                arguments.method,
                transmitters=arguments.transmitters,
                center_frequency=source.center_frequency,
                names=list(names.values()),
                live=source.is_live,
                take_audio=log.add_audio,
                **options,
            )
        spectrum = Spectrum(source.sample_rate)
        with ExitStack() as stack:
            if arguments.output:
                inputs = [*source.files, *lists]
                files = log_files(
                    arguments.output, replace=arguments.force, inputs=inputs, is_live=source.is_live
                )
                stack.enter_context(log.saving(stack.enter_context(files), monitor.audio_rate))
            _announce(list(names), opened)
            for events in results(monitor, spectrum.watching(opened.one_channel())):
                log.add(events)
        _print_summary(log, spectrum, opened)
        if arguments.output:
            sounds = counted(log.counts["transmission"], "sound file")
            print(f"Wrote {TABLE} and {sounds} in {arguments.output}")


def _open(arguments: argparse.Namespace, entries: list[Entry], width_hz: float) -> Input:
    """Give a radio the rate and the centre that the channels need, unless the user did."""
    given = argparse.Namespace(**vars(arguments))
    if not is_radio(given.source) or is_stream(given.source):
        return Input([given.source], given)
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
    first, last = _at(offsets_hz[0], opened), _at(offsets_hz[-1], opened)
    span = f"from {first} to {last}" if offsets_hz[1:] else f"at {first}"
    center_hz = opened.source.center_frequency
    center = f" around {label(center_hz)}" if center_hz else ""
    print(
        f"Watching {counted(len(offsets_hz), 'channel')} {span}, "
        f"in {opened.source.sample_rate / 1e6:.7g} MS/s{center}.",
        flush=True,
    )


def _print_summary(log: Log, spectrum: Spectrum, opened: Input) -> None:
    heard, doubled = log.counts["transmission"], log.counts["doubling"]
    print(
        f"{counted(heard, 'transmission')} and {counted(doubled, 'doubling')} "
        f"in {opened.duration_s:.1f} s."
    )
    if not heard and (peak_hz := spectrum.strongest_hz()) is not None:
        print(f"The strongest signal is at {_at(round(peak_hz, -2), opened)}.")
