# SPDX-License-Identifier: GPL-3.0-or-later
"""Decode a recording of GNU Radio's OFDM Transmitter, as `gr-kalman ofdm` does."""

import argparse

from gnuradio import kalman

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("source", help="a recording that says its sample rate")
arguments = parser.parse_args()


def show(packets: list[kalman.ofdm.Packet]) -> None:
    for packet in packets:
        size, passed = len(packet.payload), int(packet.passed)
        print(f"{packet.time_s:.6f},{packet.number},{size},{passed},{packet.snr_db:.1f}")


with kalman.iq.open(arguments.source) as source:
    stream = kalman.ofdm.Stream(source.sample_rate, source.follow())
    print("time_s,number,bytes,passed,snr_db")
    for chunk in source:
        show(stream.process(chunk))
    show(stream.finish())
