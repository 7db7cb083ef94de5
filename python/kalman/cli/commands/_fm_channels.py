# SPDX-License-Identifier: GPL-3.0-or-later
"""`fm --channels`: tune to many channels at once, and log who transmits on them."""

import argparse
import itertools
import math
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from ... import _native
from ..._system import usable_cores
from ..._wording import counted
from ...fm._monitor.activity import Activity
from ...fm._monitor.band import Band
from ...iq._radio.device import USABLE_SHARE
from ...iq._radio.radio import is_radio
from ...iq._spectrum import Spectrum
from .._errors import UsageError, as_usage
from .._source import Source
from ._fm_channel_list import MOST_CHANNELS, Entry, read_channels
from ._fm_log import TABLE, ChannelLog, Log, log_files

Settings = Callable[[float], _native.FmSettings]

_STEPS_HZ = {"nfm": 12.5e3, "nfm-wide": 25e3, "wfm": 200e3}
# Those that an RTL-SDR keeps up.
_RADIO_RATES = (1.024e6, 2.048e6, 2.4e6)
_HIGHEST_RATE = 20e6
# Long enough for Python's share of the time to be small.
_BATCH_S = 0.2


def run(arguments: argparse.Namespace, settings_at: Settings, flags: dict[str, str]) -> None:
    """`flags` are those of the kernel's settings."""
    if arguments.play:
        raise UsageError("--play takes one channel: leave it out, or use --frequency")
    if arguments.frequency is not None or arguments.offset is not None:
        raise UsageError(
            "--channels takes the place of --frequency and --offset: give the centre as --center"
        )
    with as_usage({}, "--channels: "):
        entries, lists = read_channels(arguments.channels, _STEPS_HZ[arguments.mode])
    with as_usage(flags):
        width_hz = _native.FmPlan(settings_at(_HIGHEST_RATE)).channel_width_hz
    source = _open(arguments, entries, width_hz)
    with source.running(), ExitStack() as stack:
        places = _place(entries, source)
        threads = stack.enter_context(ThreadPoolExecutor(usable_cores()))
        with as_usage(flags):
            band = Band(settings_at, source.sample_rate, list(places), threads)
        files = arguments.output and stack.enter_context(
            log_files(
                arguments.output,
                replace=arguments.force,
                inputs=[*source.files, *lists],
                is_live=source.is_live,
            )
        )
        log = stack.enter_context(Log(files, band.plan.audio_rate_hz))
        activities = [
            Activity(ChannelLog(log, place, offset_hz), arguments.squelch)
            for offset_hz, place in places.items()
        ]
        _announce(list(places.values()), source)
        spectrum = _watch(source, band, activities, log)
        stack.close()
        heard, doubled = log.counts["transmission"], log.counts["doubling"]
        print(
            f"{counted(heard, 'transmission')} and {counted(doubled, 'doubling')} "
            f"in {band.duration_s:.1f} s."
        )
        if not heard and (peak_hz := spectrum.strongest_hz()) is not None:
            print(f"The strongest signal is at {_at(round(peak_hz, -2), source)}.")
        if files:
            print(f"Wrote {TABLE} and {counted(heard, 'sound file')} in {arguments.output}")


def _open(arguments: argparse.Namespace, entries: list[Entry], width_hz: float) -> Source:
    """Give a radio the rate and the centre that the channels need, unless the user did."""
    given = argparse.Namespace(**vars(arguments))
    if not is_radio(given.source) or given.source.lower().startswith("zmq"):
        return Source(given.source, given)
    if given.center is None and any(entry.is_offset for entry in entries):
        raise UsageError("offsets need a centre: give --center, or frequencies such as 145.5M")
    wanted_hz = sorted(entry.hz + (given.center or 0) * entry.is_offset for entry in entries)
    middle_hz = given.center or (wanted_hz[0] + wanted_hz[-1]) / 2

    def rate_for(center_hz: float) -> float:
        reach_hz = max(wanted_hz[-1] - center_hz, center_hz - wanted_hz[0])
        return float(2 * reach_hz + width_hz) / USABLE_SHARE

    least = rate_for(middle_hz)
    if least > _HIGHEST_RATE and not (given.rate and given.center):
        raise UsageError(
            f"the channels from {Entry(wanted_hz[0])} to {Entry(wanted_hz[-1])} do not fit in "
            "one band: list fewer, or choose some with --center and --rate"
        )
    fitting = (rate for rate in _RADIO_RATES if rate >= least)
    rate = given.rate or next(fitting, 1e6 * math.ceil(least / 1e6))
    if given.center is None:
        # Keep the DC spur beside all channels if they leave room, or else in the widest gap.
        choices = {
            (low + high) / 2: (high - low) / 2 for low, high in itertools.pairwise(wanted_hz)
        } | {middle_hz - rate / 4: wanted_hz[0] - middle_hz + rate / 4}
        given.center = max(
            (each for each in choices if rate_for(each) <= rate),
            key=lambda each: (round(choices[each]), -abs(each - middle_hz)),
            default=middle_hz,
        )
    return Source(given.source, given, least_rate=rate)


def _at(offset_hz: float, source: Source, name: str = "") -> Entry:
    absolute = Entry((source.center_frequency or 0) + offset_hz, name)
    return Entry(offset_hz, name) if absolute.is_offset else absolute


def _place(entries: list[Entry], source: Source) -> dict[float, Entry]:
    """Return the channels that the source covers, by ascending offset."""
    center_hz, half_hz = source.center_frequency, source.sample_rate / 2
    if not center_hz and not all(entry.is_offset for entry in entries):
        raise UsageError(
            f"{source.title} does not say its centre frequency: give --center, "
            "or --channels as offsets such as -25k,+25k"
        )
    center_hz = center_hz or 0
    # A recording that is retuned by less than half its band wraps around at the edges.
    moves_hz = [(each.center_frequency or center_hz) - center_hz for each in source._captures]
    moves_hz = [0, *(move_hz for move_hz in moves_hz if abs(move_hz) <= half_hz)]
    low_hz, high_hz = max(moves_hz) - half_hz, min(moves_hz) + half_hz
    places: dict[float, Entry] = {}
    outside = []
    for entry in entries:
        if entry.is_bare and center_hz > half_hz > abs(1000 * entry.hz - center_hz):
            raise UsageError(f"--channels has {entry.hz:.9g}, which needs its unit: k or Hz")
        offset_hz = entry.hz if entry.is_offset else round(entry.hz - center_hz, 3)
        if not low_hz < offset_hz < high_hz:
            outside.append(entry)
        elif offset_hz not in places or entry.name:
            places[offset_hz] = _at(offset_hz, source, entry.name)
    if outside:
        others = f" and {len(outside) - 1} more" * (len(outside) > 1)
        covers = f"{source.title} covers only {_at(low_hz, source)} to {_at(high_hz, source)}"
        if not places:
            raise UsageError(f"--channels has {outside[0]}{others}, but {covers}")
        warnings.warn(f"{covers}: leaving out {outside[0]}{others}", stacklevel=2)
    if len(places) > MOST_CHANNELS:
        raise UsageError(f"--channels has {len(places)}, but the most is {MOST_CHANNELS}")
    return dict(sorted(places.items()))


def _announce(places: list[Entry], source: Source) -> None:
    span = f"from {places[0]} to {places[-1]}" if places[1:] else f"at {places[0]}"
    center = f" around {Entry(source.center_frequency)}" if source.center_frequency else ""
    print(
        f"Watching {counted(len(places), 'channel')} {span}, "
        f"in {source.sample_rate / 1e6:.7g} MS/s{center}.",
        flush=True,
    )


def _watch(source: Source, band: Band, activities: list[Activity], log: Log) -> Spectrum:
    def receive(*, is_last: bool = False) -> None:
        for activity, steps in zip(activities, band.receive(is_last=is_last), strict=True):
            for step in steps:
                activity.add(step)
            if is_last:
                activity.finish()

    spectrum = Spectrum(source.sample_rate)
    received_s = 0.0
    for chunk in source.one_channel():
        band.push(chunk)
        if source.is_live:  # afresh, since a radio does not say how much an overflow lost
            log.epoch_s = time.time() - band.duration_s
        if band.duration_s - received_s >= _BATCH_S:
            received_s = band.duration_s
            spectrum.add(chunk)
            receive()
    receive(is_last=True)
    return spectrum
