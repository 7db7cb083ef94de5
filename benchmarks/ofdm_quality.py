# SPDX-License-Identifier: GPL-3.0-or-later
"""Bit errors against knowing the channel, and packets against the stock receiver."""

from collections.abc import Iterator

import numpy as np
from gnuradio import digital, gr, kalman
from gnuradio.kalman._sim.ofdm import scenes
from gnuradio.kalman._sim.ofdm.link import over_the_air, random_packets, receive, transmit
from gnuradio.kalman._sim.ofdm.signals import Frames, simulate_frames
from gnuradio.kalman.ofdm._plan import points, square_qam

from .table import heading, row


def _cases() -> Iterator[tuple[str, Frames]]:
    rng, qam16 = np.random.default_rng(60), square_qam(4)
    for name, snr_db, doppler in (
        ("bpsk", 15, 0.01),
        ("qpsk", 10, 0.02),
        ("qpsk", 20, 0.01),
        ("8psk", 25, 0.01),
        ("16qam", 30, 0.005),
        ("16qam", 30, 0.02),
        ("64qam", 35, 0.005),
    ):
        unit = square_qam(2) if name == "qpsk" else points(name)
        yield (
            f"{name}, {snr_db} dB, {doppler}",
            simulate_frames(unit, snr_db, doppler, rng, frames=500),
        )
    usual = (qam16, 30, 0.005, rng)
    yield "carrier offset ±0.1", simulate_frames(*usual, frames=500, carrier_offset=0.1)
    yield "an echo 12 samples late", simulate_frames(*usual, frames=500, paths=[(0, 1), (12, 0.1)])
    near = simulate_frames(qam16, 25, 0.0005, rng, frames=250, paths=[(0, 1), (1, 0.3)])
    far = simulate_frames(qam16, 32, 0.012, rng, frames=250, paths=[(k, 1) for k in range(12)])
    yield "two transmitters in turn", scenes.take_turns(near, far)
    for name, (plan, paths) in scenes.OTHER_PLANS.items():
        count = min(32000 // plan.fft_len, 500)
        yield name, simulate_frames(*usual, plan=plan, paths=paths, frames=count)


def run() -> None:
    gr.logging().set_default_level(gr.log_levels.warn)
    heading("Case", "Stock `simpledfe`", "gr-kalman")
    for name, frames in _cases():
        equalizers = (scenes.stock_equalizer(frames), scenes.kalman_equalizer(frames))
        outputs = (scenes.through_frame_equalizer(each, frames) for each in equalizers)
        row(name, *(f"{frames.error_ratio(each):.3g}" for each in outputs))

    print()
    heading("Doppler", "Stock receiver", "gr-kalman, no repair", "gr-kalman")
    rng = np.random.default_rng(61)
    packets = random_packets(rng, 400, 476)
    bursts = transmit(digital.ofdm_tx(bps_payload=2), packets)
    for doppler in (0, 0.005, 0.01, 0.02):
        samples = over_the_air(bursts, 30, doppler, rng)
        receivers = (
            digital.ofdm_rx(bps_payload=2),
            kalman.ofdm_rx(bps_payload=2, repair=False),
            kalman.ofdm_rx(bps_payload=2),
        )
        row(doppler, *(len({*receive(each, samples)} & {*packets}) for each in receivers))
