# SPDX-License-Identifier: GPL-3.0-or-later
"""Write each voice on one FM channel to its own file, or play them; or log many channels."""

import argparse
from contextlib import ExitStack
from dataclasses import fields
from pathlib import Path

import numpy as np

from ... import fm
from ..._chunks import results
from ..._wording import counted
from ...fm._settings import METHODS, MODES, ChannelOptions
from ...fm._timeline import Timeline
from ...iq._spectrum import Spectrum
from .. import _numbers, _source
from .._errors import UsageError, as_usage
from .._outputs import MOST_LINES, result_files, wav_file
from .._player import stereo_player
from . import _fm_channels

_VOICES = ("1.wav", "2.wav")
_PICTURE = "overview.png"
# An RTL-SDR can do it, and a quarter of it clears the DC spike by a broadcast channel.
_RADIO_RATE = 1.024e6

# The kernel's errors name settings as Python does.
_FLAGS = {
    "sample_rate": "--rate",
    "offset_hz": "--offset",
    "deviation_hz": "--deviation",
    "channel_width_hz": "--channel-width",
    "audio_band_hz": "--audio-band",
    "deemphasis_s": "--deemphasis",
    "audio_rate": "--audio-rate",
    "squelch_db": "--squelch",
    "gains.": "--observer-gain ",
}


def _gain(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    name = name.strip().lower().replace("-", "_")
    names = [field.name for field in fields(fm.ObserverGains)]
    if name not in names:
        raise argparse.ArgumentTypeError(
            f"{text!r} must be NAME=VALUE, with one of the names {', '.join(names)}"
        )
    return name, _numbers.plain(value)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _source.add_arguments(parser)
    add = parser.add_argument
    add(
        "-o",
        "--output",
        type=Path,
        metavar="DIR",
        help="the folder for 1.wav, 2.wav and overview.png, or for the log and sound of --channels",
    )
    add(
        "--channels",
        action="append",
        metavar="LIST",
        help="log every transmission on these frequencies or offsets: 145.5M,145.525M, or a range "
        "such as 145.2M:145.6M:12.5k or -100k:100k, or a file of them; may be repeated",
    )
    add("--force", action="store_true", help="replace earlier results in that folder")
    add("--play", action="store_true", help="play the first voice left and the second right")
    add(
        "--mode",
        type=str.lower,
        choices=MODES,
        default="nfm",
        help="2.5 kHz deviation (the default), 5 kHz, or broadcast",
    )
    add(
        "--method",
        type=str.lower,
        choices=METHODS,
        default="smoother",
        help="only the smoother, the default, separates speech",
    )
    add(
        "--transmitters",
        type=int,
        choices=(1, 2),
        default=2,
        help="1 never looks for a second (default: 2)",
    )
    add(
        "--squelch",
        type=_numbers.decibels,
        default=0,
        metavar="DB",
        help="the carrier-to-noise ratio at which a voice is heard (default: 0)",
    )
    add("--fast", action="store_true", help="a third less CPU time, for 1 to 5 dB more noise")
    add("--keep-dc", action="store_true", help="do not remove the radio's DC spur")

    add = parser.add_argument_group("overrides of the mode").add_argument
    add("--deviation", type=_numbers.hertz, metavar="HZ", help="peak deviation")
    add("--channel-width", type=_numbers.hertz, metavar="HZ", help="of the channel filter")
    add("--deemphasis", type=_numbers.seconds, metavar="TIME", help="such as 50us; 0 for none")
    add("--audio-band", type=_numbers.band, metavar="LOW:HIGH", help="such as 300:3k")
    add("--audio-rate", type=_numbers.hertz, metavar="HZ", help="of the WAV files")
    add(
        "--observer-gain",
        type=_gain,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a gain of fake-are or ekf, such as phase=0.5; may be repeated",
    )


def run(arguments: argparse.Namespace) -> None:
    if arguments.channels:
        _fm_channels.run(arguments, _options(arguments), _FLAGS)
        return
    if arguments.output is None and not arguments.play:
        raise UsageError("there is nowhere to put the voices: give -o DIR, or --play")
    opened = _source.Input([arguments.source], arguments, off_centre=True, least_rate=_RADIO_RATE)
    with opened.running():
        _separate(arguments, opened)


def _options(arguments: argparse.Namespace) -> ChannelOptions:
    return {
        "remove_dc": not arguments.keep_dc,
        "deviation_hz": arguments.deviation,
        "channel_width_hz": arguments.channel_width,
        "audio_band_hz": arguments.audio_band,
        "deemphasis_s": arguments.deemphasis,
        # A WAV file's rate is a whole number.
        "audio_rate": arguments.audio_rate and round(arguments.audio_rate),
        "squelch_db": arguments.squelch,
        "fast": arguments.fast,
        "gains": fm.ObserverGains(**dict(arguments.observer_gain)),
    }


def _separate(arguments: argparse.Namespace, opened: _source.Input) -> None:
    offset_hz = opened.tune()
    with as_usage(_FLAGS):
        stream = fm.Stream(
            opened.source.sample_rate,
            arguments.mode,
            arguments.method,
            transmitters=arguments.transmitters,
            offset_hz=offset_hz,
            **_options(arguments),
        )

    folder = arguments.output
    if folder is None:
        spectrum, timeline = _receive(opened, stream, [], play=True)
        _print_summary(timeline, spectrum, offset_hz, stream.channel_width_hz)
        return
    names = (*_VOICES, _PICTURE)
    with result_files(folder, names, replace=arguments.force, inputs=opened.source.files) as drafts:
        paths = [drafts[name] for name in _VOICES]
        spectrum, timeline = _receive(opened, stream, paths, play=arguments.play)
        from ...fm._plots import overview  # noqa: PLC0415

        figure = overview(opened.title, spectrum, timeline, offset_hz, stream.channel_width_hz)
        figure.savefig(drafts[_PICTURE], format="png")
    _print_summary(timeline, spectrum, offset_hz, stream.channel_width_hz)
    print(f"Wrote {', '.join(names)} in {folder}")


def _receive(
    opened: _source.Input, stream: fm.Stream, paths: list[Path], *, play: bool
) -> tuple[Spectrum, Timeline]:
    spectrum, timeline = Spectrum(opened.source.sample_rate), Timeline()
    rate, is_live = stream.audio_rate, opened.source.is_live
    with ExitStack() as stack:
        files = [stack.enter_context(wav_file(path, rate)) for path in paths]
        player = stack.enter_context(stereo_player(rate, is_live=is_live)) if play else None
        for result in results(stream, spectrum.watching(opened.one_channel())):
            voices = np.pad(result.audio, ((0, 2 - len(result.audio)), (0, 0)))
            for file, voice in zip(files, voices, strict=False):
                file.write(voice)
            if player:
                player(voices.T)
            timeline.add(stream.reports)
    return spectrum, timeline


def _print_summary(
    timeline: Timeline, spectrum: Spectrum, offset_hz: float, width_hz: float
) -> None:
    heard = timeline.transmissions
    if not heard:
        print(f"No transmitter in {timeline.duration_s:.1f} s at offset {offset_hz:+.0f} Hz.")
        peak_hz = spectrum.strongest_hz()
        if peak_hz is not None and abs(peak_hz - offset_hz) > width_hz / 4:
            print(f"The strongest signal is elsewhere: try --offset {peak_hz / 1e3:.1f}k")
        else:
            print("Check --rate, --offset, --mode and --format against the picture.")
        return
    print(
        f"{counted(len(heard), 'transmission')} in {timeline.duration_s:.1f} s; "
        f"two at once for {timeline.doubled_s:.1f} s."
    )
    print("  file    from (s)    to (s)  power (dBFS)  carrier (Hz)  CNR (dB)")
    for one in heard[:MOST_LINES]:
        print(
            f"  {one.output}.wav {one.start_s:10.2f}{one.stop_s:10.2f}{one.power_db:14.1f}"
            f"{offset_hz + one.carrier_error_hz:+14.0f}{one.cnr_db:10.1f}"
        )
    if len(heard) > MOST_LINES:
        print(f"  and {len(heard) - MOST_LINES} more, shown in the picture")
