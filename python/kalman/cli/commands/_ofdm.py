# SPDX-License-Identifier: GPL-3.0-or-later
"""Decode a recording of GNU Radio's OFDM Transmitter, and draw the channel."""

import argparse
import csv
from collections import Counter
from pathlib import Path

from ...ofdm import _plan
from ...ofdm._history import History
from ...ofdm._packet_format import PacketFormat
from ...ofdm._recording import Mode, Packet, decode, find_mode
from .. import _source
from .._errors import as_usage
from .._outputs import result_files

_PAYLOADS, _TABLE, _PICTURE = "payloads.bin", "packets.csv", "channel.png"
_FIGURES = {"snr_db": ".1f", "doppler_hz": ".4g", "delay_spread_s": ".3g"}
_COLUMNS = ["time_s", "number", "bytes", "passed", "repaired_bits", "offset", *_FIGURES, "version"]
_VERSION = 1
_NAMES = {bits: name for name, bits in _plan.MODULATIONS.items()}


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


def _checked_plan(arguments: argparse.Namespace) -> _plan.Plan:
    cp_len = arguments.fft_len // 4 if arguments.cp_len is None else arguments.cp_len
    plan = _plan.Plan(arguments.fft_len, cp_len)
    flags = {
        "a carrier in occupied_carriers": "a carrier of the stock plan",
        "fft_len": "--fft-len",
        "cp_len": "--cp-len",
        "bps_header is": "the bits per symbol of --header are",
    }
    carriers = (plan.occupied_carriers, plan.pilot_carriers, plan.pilot_symbols)
    with as_usage(flags):
        PacketFormat(
            plan.fft_len, cp_len, carriers, (arguments.header or 1, 1), (None, None), False
        )
    return plan


def run(arguments: argparse.Namespace) -> None:
    plan = _checked_plan(arguments)
    # No carrier lies on the DC spike, so a radio is tuned to the signal itself.
    source = _source.Source(arguments.source, arguments)
    source.tune()
    rate = source.sample_rate
    history = History(plan)
    counts: Counter[str] = Counter()
    names = (_PAYLOADS, _TABLE, _PICTURE)
    with (
        source.running(),
        result_files(
            arguments.output, names, replace=arguments.force, inputs=source.files
        ) as drafts,
    ):
        given = Mode(arguments.header, arguments.payload, arguments.scrambled)
        mode, skipped, chunks = find_mode(source.one_channel(centred=True), plan, given)
        with drafts[_PAYLOADS].open("wb") as payloads, drafts[_TABLE].open("w", newline="") as text:
            table = csv.writer(text)
            table.writerow(_COLUMNS)

            def save(packet: Packet) -> None:
                time_s = (skipped + packet.sample) / rate
                table.writerow(_row(packet, time_s, payloads.tell()))
                payloads.write(packet.payload if packet.passed else b"")
                history.add_packet(packet.sample, packet.status["snr_db"], passed=packet.passed)
                counts.update(found=1, passed=packet.passed, repaired=packet.repaired_bits > 0)

            length = skipped + decode(
                chunks,
                plan,
                mode,
                save,
                history.add_channel,
                sample_rate=rate,
                repair=not arguments.no_repair,
            )
        from ...ofdm._plots import channel_figure  # noqa: PLC0415

        figure = channel_figure(source.title, history, rate, skipped / rate, length / rate)
        figure.savefig(drafts[_PICTURE], format="png")
    _print_summary(counts, mode, length / rate)
    print(f"Wrote {', '.join(names)} in {arguments.output}")


def _row(packet: Packet, time_s: float, offset: int) -> list[object]:
    status = packet.status
    return [
        f"{time_s:.6f}",
        packet.number,
        len(packet.payload),
        int(packet.passed),
        packet.repaired_bits,
        offset if packet.passed else "",
        *(format(status[key], form) if status["signal"] else "" for key, form in _FIGURES.items()),
        _VERSION,
    ]


def _print_summary(counts: Counter[str], mode: Mode, duration_s: float) -> None:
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
            f"{counts['repaired']} of them after repair. Payload {_NAMES[mode.payload_bits or 1]}, "
            f"header {_NAMES[mode.header_bits or 1]}, {'' if mode.scrambled else 'not '}scrambled."
        )
