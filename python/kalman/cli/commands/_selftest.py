# SPDX-License-Identifier: GPL-3.0-or-later
"""Check every tracker on your own radio. It transmits only with --transmit."""

import argparse

from ..._selftest._checks import Report, Setup, run_checks
from .. import _numbers
from .._errors import UsageError

_RECEIVE_ONLY_HZ = 433.92e6
_MOST_CLIPPED = 1e-3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("radio", metavar="RADIO", help="the receiver, such as uhd, rtlsdr or rtl_tcp://HOST:PORT")
    add(
        "--transmit",
        action="store_true",
        help="send the test signal, 800 kHz wide: only into a cable with 30 dB of attenuation",
    )
    add("--transmitter", metavar="RADIO", help="the radio that sends it (default: the receiver)")
    add(
        "--frequency",
        type=_numbers.hertz,
        metavar="HZ",
        help="needed with --transmit (default without: 433.92M)",
    )
    add("--rate", type=_numbers.hertz, metavar="HZ", help="1M to 4M (default: the lowest it has)")
    add("--gain", type=_numbers.decibels, metavar="DB", help="default: mid-range, at most 50")
    add("--tx-gain", type=_numbers.decibels, metavar="DB", help="default: the lowest")
    add(
        "--channels",
        type=int,
        default=1,
        metavar="N",
        help="coherent receivers behind a splitter; 2 or more add direction finding",
    )


def _print(report: Report) -> None:
    health = report.health
    print(
        f"Level {health.level_db:.1f} dBFS, DC {health.dc_db:.1f} dBFS, "
        f"{health.clipped_share:.2%} clipped, {health.overflows} overflow(s)."
    )
    if report.offset_hz is None:
        print("Receive only: the test signal was added to the radio's samples in software.")
    else:
        print(f"The test signal arrived {report.offset_hz:+.0f} Hz from where it was sent.")
    stages = "".join(f"{stage:>9}" for stage in report.scores[0].values)
    print(f"\n{'family':<12}{'method':<11}{'score':<23}{stages}{'limit':>9}")
    for score in report.scores:
        values = "".join(f"{value:9.2f}" for value in (*score.values.values(), score.measure.limit))
        verdict = "pass" if score.passed else "FAIL"
        print(f"{score.family:<12}{score.method:<11}{score.measure.name:<23}{values}  {verdict}")
    if not any(score.family == "direction" for score in report.scores):
        print("Direction finding was not tested: it needs --transmit, and --channels 2 or more.")


def _cure(report: Report) -> str:
    if report.health.clipped_share > _MOST_CLIPPED:
        return "the receiver clips, so lower --gain or add attenuation"
    if report.health.overflows:
        return "samples were lost, so close other programs or use another USB port"
    if report.offset_hz is None:
        return "the radio hears a strong signal, so lower --gain or try another --frequency"
    return "set --gain and --tx-gain for a level of -30 to -10 dBFS, and check the cable"


def setup_from(arguments: argparse.Namespace) -> Setup:
    if arguments.transmit and arguments.frequency is None:
        raise UsageError("--transmit needs --frequency: choose one on which you may transmit")
    if not arguments.transmit and (arguments.transmitter or arguments.tx_gain is not None):
        raise UsageError(
            "--transmitter and --tx-gain need --transmit: add it once the attenuator is in place"
        )
    return Setup(
        receiver=arguments.radio,
        frequency_hz=_RECEIVE_ONLY_HZ if arguments.frequency is None else arguments.frequency,
        sample_rate=arguments.rate,
        gain_db=arguments.gain,
        channels=arguments.channels,
        transmitter=(arguments.transmitter or arguments.radio) if arguments.transmit else None,
        transmit_gain_db=arguments.tx_gain,
    )


def run(arguments: argparse.Namespace) -> None:
    try:
        report = run_checks(setup_from(arguments))
    except ValueError as error:
        raise UsageError(error) from None
    _print(report)
    if failed := sum(not score.passed for score in report.scores):
        raise RuntimeError(f"{failed} of {len(report.scores)} checks failed: {_cure(report)}")
