# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo's OFDM: the stock transmitter's packets over a channel that fades within each."""

from pathlib import Path

import numpy as np
from gnuradio import digital

from ..._sim.ofdm.link import over_the_air, random_packets, receive, transmit
from .._outputs import result_files
from ..commands import _ofdm
from ._subcommand import show_and_run

_RATE = 250000
_DOPPLER_HZ = 30
_SNR_DB = 30
_PACKETS = 40
_BYTES = 476


def run(folder: Path) -> None:
    print(
        f"OFDM: GNU Radio's own transmitter sends {_PACKETS} QPSK packets over eight simulated\n"
        f"paths, at {_SNR_DB} dB SNR and {_DOPPLER_HZ} Hz of Doppler.\n"
    )
    rng = np.random.default_rng(1)
    packets = random_packets(rng, _PACKETS, _BYTES)
    bursts = transmit(digital.ofdm_tx(bps_payload=2), packets)
    samples = over_the_air(bursts, _SNR_DB, _DOPPLER_HZ * 80 / _RATE, rng, one_channel=True) / 8
    recording = folder / "packets.cf32"
    with result_files(folder, [recording.name], replace=True) as drafts:
        drafts[recording.name].write_bytes(samples.astype("<c8").tobytes())

    show_and_run("ofdm", _ofdm, recording, ["--rate", "250k"], folder)

    written = (folder / "payloads.bin").read_bytes()
    print(f"\nPackets received whole, of {_PACKETS}")
    for name, count in (
        ("stock OFDM Receiver", len(receive(digital.ofdm_rx(bps_payload=2), samples))),
        ("gr-kalman", sum(packet in written for packet in packets)),
    ):
        print(f"  {name:24}{count:4}")
    print(f"\nIn {folder}, open channel.png.")
