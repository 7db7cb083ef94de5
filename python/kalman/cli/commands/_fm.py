# SPDX-License-Identifier: GPL-3.0-or-later
"""Write each voice on one FM channel to its own file, or play them; or log many channels."""

import argparse
from dataclasses import fields
from pathlib import Path

from ... import fm
from ...fm._settings import METHODS, MODES, ChannelOptions
from .. import _numbers, _source
from . import _fm_channels, _fm_voices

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
    "afc_hz": "--afc",
    "tone is": "--tone is",
    "stereo needs mode 'wfm', but mode": "--stereo needs --mode wfm, but --mode",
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
    parser.epilog = (
        "With neither --offset nor --frequency, it takes the centre of a recording if a signal is "
        "there, and otherwise the strongest signal."
    )
    add = parser.add_argument
    add(
        "-o",
        "--output",
        type=Path,
        metavar="DIR",
        help="the folder for 1.wav, 2.wav, transmissions.csv and overview.png, or for the log and "
        "sound of --channels; - writes both voices to standard output, as 16-bit pairs",
    )
    add(
        "--channels",
        action="append",
        metavar="LIST",
        help="log every transmission on these frequencies or offsets: 145.5M,145.525M, or a range "
        "such as 145.2M:145.6M:12.5k or -100k:100k, or a file of them; may be repeated. "
        "auto logs whatever is active",
    )
    add("--force", action="store_true", help="replace earlier results in that folder")
    add("--play", action="store_true", help="play the first voice left and the second right")
    add(
        "--mode",
        type=str.lower,
        choices=MODES,
        default="nfm",
        help="2.5 kHz deviation (the default), 5 kHz, broadcast, or flat sound for a decoder of "
        "packets and bursts",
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
    add(
        "--afc",
        type=_numbers.hertz,
        default=0,
        metavar="HZ",
        help="follow a mistuned or drifting carrier this far, such as 10k (default: 0)",
    )
    add(
        "--tone",
        metavar="TONE",
        help="hear and log only a voice with this CTCSS tone or DCS code, such as 88.5 or D023N",
    )
    add(
        "--stereo",
        action="store_true",
        help="with --mode wfm: two channels in each WAV file; --play and -o - then give the first "
        "station's left and right",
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
    command = _fm_channels if arguments.channels else _fm_voices
    command.run(arguments, _options(arguments), _FLAGS)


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
        "afc_hz": arguments.afc,
        "tone": arguments.tone,
        "stereo": arguments.stereo,
        "fast": arguments.fast,
        "gains": fm.ObserverGains(**dict(arguments.observer_gain)),
    }
