# SPDX-License-Identifier: GPL-3.0-or-later
"""`fm` on one channel: each voice to a file, a pipe or the speakers, and who talked when."""

import argparse
from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from pathlib import Path

import numpy as np

from ... import fm, iq
from ..._chunks import Chunks, results
from ..._wording import counted
from ...fm._monitor.channel import sound_of
from ...fm._monitor.places import RADIO_RATES
from ...fm._settings import ChannelOptions, native_settings
from ...fm._timeline import FILES, Timeline
from ...iq._spectrum import Spectrum
from .._errors import UsageError, as_usage
from .._outputs import MOST_LINES, free_name, pcm, result_files, wav_file
from .._player import stereo_player
from .._source import Input
from .._standard_output import sample_pipe
from . import _fm_tuning
from ._fm_log import TABLE, new_table, write_row
from ._fm_loudness import Loudness

_PICTURE = "overview.png"
# An RTL-SDR can do it, and a quarter of it clears the DC spike by a broadcast channel.
_RADIO_RATE = RADIO_RATES[0]
# How often a live input's signals are looked through, until one has been named.
_HINT_INTERVAL_S = 2

Pipe = Callable[[bytes], bool]


def run(arguments: argparse.Namespace, options: ChannelOptions, flags: dict[str, str]) -> None:
    """`flags` are those of the receiver's settings."""
    if arguments.output is None and not arguments.play:
        raise UsageError("there is nowhere to put the voices: give -o DIR, -o - or --play")
    with sample_pipe() if arguments.output == Path("-") else nullcontext() as pipe:
        opened = Input([arguments.source], arguments, off_centre=True, least_rate=_RADIO_RATE)
        with opened.running():
            with as_usage(flags):
                listening = _Listening(arguments, options, opened)
            if pipe or arguments.output is None:
                listening.receive([], pipe)
                listening.print_summary()
            else:
                _save(listening, arguments.output, opened, replace=arguments.force)


class _Listening:
    def __init__(
        self, arguments: argparse.Namespace, options: ChannelOptions, opened: Input
    ) -> None:
        self._arguments, self._opened = arguments, opened
        source = opened.source
        kind = (arguments.mode, arguments.method)

        def stream_at(offset_hz: float) -> fm.Stream:
            return fm.Stream(
                source.sample_rate,
                *kind,
                transmitters=arguments.transmitters,
                offset_hz=offset_hz,
                **options,
            )

        self.offset_hz = opened.tune()
        self._stream = stream_at(self.offset_hz)
        self.width_hz = self._stream.channel_width_hz
        self._is_untuned = arguments.offset is None and arguments.frequency is None
        if self._is_untuned and not source.is_live:
            found_hz = _fm_tuning.choose_offset_hz(
                opened.find_signals(), self.width_hz, arguments.afc
            )
            self.offset_hz = source.follow(offset_hz=found_hz)
            self._stream = stream_at(self.offset_hz)
        settings = native_settings(
            source.sample_rate,
            arguments.transmitters,
            *kind,
            {"offset_hz": self.offset_hz, **options},
        )
        self.timeline = Timeline(settings, source.center_frequency)
        self.spectrum = Spectrum(source.sample_rate)
        self._finder = iq.SignalFinder(source.sample_rate)
        self._loudness = Loudness()

    def receive(self, paths: list[Path], pipe: Pipe | None = None) -> None:
        source, stream = self._opened.source, self._stream
        rate = stream.audio_rate
        self._announce()
        is_stereo = self._arguments.stereo
        channels = 2 if is_stereo else 1
        if pipe:
            what = "the first station's left and right" if is_stereo else "both voices"
            print(f"Writing {what} to standard output, as 16-bit pairs at {rate:g} S/s.")
        with ExitStack() as stack:
            files = [stack.enter_context(wav_file(path, rate, channels)) for path in paths]
            player = None
            if self._arguments.play:
                player = stack.enter_context(stereo_player(rate, is_live=source.is_live))
            for result in results(stream, self._chunks()):
                voices = sound_of(result)
                if len(voices) == 1:
                    voices = np.concatenate([voices, np.zeros_like(voices)])
                pairs = voices[0] if is_stereo else voices.T
                self._loudness.add(voices)
                for file, voice in zip(files, voices, strict=False):
                    file.write(voice)
                if player:
                    player(pairs)
                if pipe and not pipe(pcm(pairs)):
                    source.stop()
                self.timeline.add(stream.reports)
        self.timeline.finish()

    def _announce(self) -> None:
        if not self._is_untuned:
            return
        if self._opened.source.is_live:
            print(
                "Listening at the centre, since a radio or a pipe cannot be searched beforehand.",
                flush=True,
            )
        elif self.offset_hz:
            where = _fm_tuning.place(self.offset_hz, self._opened.source.center_frequency)
            print(f"Found no signal on the centre, so tuned to the strongest, at {where}.")

    def _chunks(self) -> Chunks:
        """A live input may never end, so a signal elsewhere is named as soon as it is seen."""
        opened = self._opened
        hint_s = _HINT_INTERVAL_S if opened.source.is_live else np.inf
        for chunk in self.spectrum.watching(opened.one_channel()):
            self._finder.add(chunk)
            if opened.source.is_live:
                self.timeline.set_clock(opened.duration_s)
            if opened.duration_s >= hint_s:
                hint_s += _HINT_INTERVAL_S
                signals = _fm_tuning.audible(self._finder.signals(), self.width_hz)
                if self._is_untuned and not self._own(signals) and self._name(signals, None):
                    hint_s = np.inf
            yield chunk

    def _own(self, signals: list[iq.Signal]) -> list[iq.Signal]:
        return _fm_tuning.within(signals, self.offset_hz, self._arguments.afc + self.width_hz / 4)

    def _name(self, signals: list[iq.Signal], heard_db: float | None) -> bool:
        """Name those elsewhere that the user may have meant. Return whether there were any."""
        named = _fm_tuning.stronger(signals, heard_db)
        named = [each for each in named if not self._own([each])]
        center_hz = self._opened.source.center_frequency
        for signal in named:
            cure = f"--offset {_fm_tuning.kilohertz(signal.offset_hz)}"
            if self._arguments.frequency is not None and center_hz:
                cure = f"--frequency {(center_hz + round(signal.offset_hz, -2)) / 1e6:.11g}M"
            rate = self._opened.source.sample_rate
            if mode := _fm_tuning.better_mode(signal, self._arguments.mode, rate):
                cure += f" --mode {mode}"
            where = _fm_tuning.place(signal.offset_hz, center_hz)
            print(f"{_fm_tuning.describe(signal, heard_db, where)}: try {cure}", flush=True)
        return bool(named)

    def print_summary(self) -> None:
        timeline, arguments = self.timeline, self._arguments
        heard, signals = timeline.transmissions, self._finder.signals()
        if heard:
            self._print_table(heard)
        else:
            print(
                f"No transmitter in {timeline.duration_s:.1f} s at offset {self.offset_hz:+.0f} Hz."
            )
        is_named = self._name(signals, max((each.power_db or 0 for each in heard), default=None))
        own = self._own(_fm_tuning.audible(signals, self.width_hz))
        if not heard and own and timeline.carrier_s:
            print(_why_unheard(arguments))
        elif not (heard or is_named):
            print("Check --rate, --offset, --mode and --format against the picture.")
        _fm_tuning.print_mode_advice(own, arguments, self._opened.source.sample_rate)
        self._loudness.warn(arguments.mode, arguments.deviation)

    def _print_table(self, heard: list[fm.Event]) -> None:
        print(
            f"{counted(len(heard), 'transmission')} in {self.timeline.duration_s:.1f} s; "
            f"two at once for {self.timeline.doubled_s:.1f} s."
        )
        print("  file    from (s)    to (s)  power (dBFS)  carrier (Hz)  CNR (dB)  kind     tone")
        for one in heard[:MOST_LINES]:
            print(
                f"  {one.file} {one.start_s:10.2f}{one.stop_s:10.2f}{one.power_db:14.1f}"
                f"{self.offset_hz + (one.carrier_error_hz or 0):+14.0f}{one.cnr_db:10.1f}"
                + f"  {one.kind:9}{one.tone}".rstrip()
            )
        if len(heard) > MOST_LINES:
            print(f"  and {len(heard) - MOST_LINES} more")


def _why_unheard(arguments: argparse.Namespace) -> str:
    if arguments.tone:
        return (
            f"A carrier was there, but not with {arguments.tone}: leave out --tone to see its own."
        )
    if arguments.squelch > 0 or arguments.mode == "data":
        return "A carrier was there, but too weak or too brief: try a lower --squelch."
    return "A carrier was there, but too brief to log: for bursts, try --mode data."


def _save(listening: _Listening, folder: Path, opened: Input, *, replace: bool) -> None:
    inputs = opened.source.files
    table_name = free_name(folder, TABLE, replace=replace, inputs=inputs)
    names = (*FILES, table_name, _PICTURE)
    with result_files(folder, names, replace=replace, inputs=inputs) as drafts:
        listening.receive([drafts[name] for name in FILES])
        with new_table(drafts[table_name]) as table:
            for event in listening.timeline.events:
                write_row(table, event)
        from ...fm._plots import overview  # noqa: PLC0415

        figure = overview(
            opened.title,
            listening.spectrum,
            listening.timeline,
            listening.offset_hz,
            listening.width_hz,
        )
        figure.savefig(drafts[_PICTURE], format="png")
    listening.print_summary()
    print(f"Wrote {', '.join(names)} in {folder}")
