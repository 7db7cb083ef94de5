# SPDX-License-Identifier: GPL-3.0-or-later
"""Decode a recording of GNU Radio's OFDM Transmitter, and draw the channel."""

import argparse
import csv
import math
from collections import Counter
from itertools import chain
from pathlib import Path

from ... import ofdm
from ..._chunks import results
from ...ofdm import _plan
from ...ofdm._history import History
from .. import _source
from .._errors import as_usage
from .._outputs import result_files

_PAYLOADS, _TABLE, _PICTURE = "payloads.bin", "packets.csv", "channel.png"
_FIGURES = {"snr_db": ".1f", "doppler_hz": ".4g", "delay_spread_s": ".3g"}
_COLUMNS = ["time_s", "number", "bytes", "passed", "repaired_bits", "offset", *_FIGURES, "version"]
_VERSION = 1
_FLAGS = {
    "a carrier in occupied_carriers": "a carrier of the stock plan",
    "fft_len": "--fft-len",
    "cp_len": "--cp-len",
    "header is": "--header is",
    "offset_hz": "--offset",
}


def _modulation(text: str) -> int:
    try:
        return _plan.bits_of(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _source.add_arguments(parser)
    add = parser.add_argument
    add(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="DIR",
        help=f"the folder for {_PAYLOADS}, {_TABLE} and {_PICTURE}",
    )
    add("--force", action="store_true", help="replace earlier results in that folder")
    add("--no-repair", action="store_true", help="do not try to mend packets that fail their CRC")
    add("--fft-len", type=int, default=64, metavar="N", help="the transmitter's (default: 64)")
    add("--cp-len", type=int, metavar="N", help="the transmitter's (default: a quarter of that)")

    add = parser.add_argument_group("found from the first packets unless given").add_argument
    add("--payload", type=_modulation, metavar="NAME", help=", ".join(_plan.MODULATIONS))
    add("--header", type=_modulation, metavar="NAME", help="bpsk or qpsk")
    add("--scrambled", action=argparse.BooleanOptionalAction, help="as Scramble Bits was set")


def run(arguments: argparse.Namespace) -> None:
    # No carrier lies on the DC spike, so a radio is tuned to the signal itself.
    opened = _source.Input([arguments.source], arguments)
    with opened.running():
        _decode(arguments, opened)


def _decode(arguments: argparse.Namespace, opened: _source.Input) -> None:
    rate, offset_hz = opened.source.sample_rate, opened.tune()
    cp_len = arguments.fft_len // 4 if arguments.cp_len is None else arguments.cp_len
    with as_usage(_FLAGS):
        stream = ofdm.Stream(
            rate,
            offset_hz,
            fft_len=arguments.fft_len,
            cp_len=cp_len,
            header=_plan.MODULATION_NAMES.get(arguments.header),
            payload=_plan.MODULATION_NAMES.get(arguments.payload),
            scrambled=arguments.scrambled,
            repair=not arguments.no_repair,
        )
    history = History(arguments.fft_len, cp_len, rate)
    counts: Counter[str] = Counter()
    names, inputs = (_PAYLOADS, _TABLE, _PICTURE), opened.source.files
    with result_files(arguments.output, names, replace=arguments.force, inputs=inputs) as drafts:
        with drafts[_PAYLOADS].open("wb") as payloads, drafts[_TABLE].open("w", newline="") as text:
            table = csv.writer(text)
            table.writerow(_COLUMNS)
            for packet in chain.from_iterable(results(stream, opened.one_channel())):
                table.writerow(_row(packet, payloads.tell()))
                payloads.write(packet.payload if packet.passed else b"")
                history.add(packet)
                counts.update(found=1, passed=packet.passed, repaired=packet.repaired_bits > 0)
        from ...ofdm._plots import channel_figure  # noqa: PLC0415

        figure = channel_figure(opened.title, history, opened.duration_s)
        figure.savefig(drafts[_PICTURE], format="png")
    _print_summary(counts, stream, opened.duration_s)
    print(f"Wrote {', '.join(names)} in {arguments.output}")


def _row(packet: ofdm.Packet, offset: int) -> list[object]:
    figures = ((getattr(packet, key), form) for key, form in _FIGURES.items())
    return [
        f"{packet.time_s:.6f}",
        packet.number,
        len(packet.payload),
        int(packet.passed),
        packet.repaired_bits,
        offset if packet.passed else "",
        *("" if math.isnan(value) else format(value, form) for value, form in figures),
        _VERSION,
    ]


def _print_summary(counts: Counter[str], stream: ofdm.Stream, duration_s: float) -> None:
    if not counts["found"]:
        print(
            f"No packet in {duration_s:.3g} s. It must be at the transmitter's sample rate.\n"
            "Check --frequency or --offset, --format, --fft-len and --cp-len too."
        )
    elif not counts["passed"]:
        print(
            f"{counts['found']} headers in {duration_s:.3g} s, but no packet passed its CRC. "
            "The signal may be too weak, or --payload wrong."
        )
    else:
        print(
            f"{counts['passed']} of {counts['found']} packets passed in {duration_s:.3g} s, "
            f"{counts['repaired']} of them after repair. Payload {stream.payload or 'bpsk'}, "
            f"header {stream.header or 'bpsk'}, {'' if stream.scrambled else 'not '}scrambled."
        )
