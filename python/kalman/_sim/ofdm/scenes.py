# SPDX-License-Identifier: GPL-3.0-or-later

"""Carrier plans, and frames through the stock frame equalizer."""

import dataclasses
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, digital, gr
from numpy.typing import NDArray

from ..._flowgraph import run_to_end
from ...ofdm import equalize
from ...ofdm._blocks import ofdm_equalizer_kalman
from ...ofdm._plan import Plan
from .signals import Frames


def scattered_plan(fft_len: int, spacing: int = 12, sets: int = 4) -> Plan:
    """Return a plan that fills 80 % of the band, with pilots that move from symbol to symbol."""
    edge = round(0.4 * fft_len / spacing) * spacing
    used = [carrier for carrier in range(-edge, edge + 1) if carrier != 0]
    pilots = [used[k * spacing // sets :: spacing] for k in range(sets)]
    signs = np.random.default_rng(7).choice([-1, 1], (3 * sets, len(pilots[0])))
    data = [sorted(set(used) - set(each)) for each in pilots]
    return Plan(fft_len, fft_len // 8, data, pilots, signs.tolist())


def spread_paths(step: int) -> list[tuple[int, float]]:
    """Return eight paths `step` samples apart, each 2.2 dB below the last."""
    return [(step * k, float(np.exp(-k / 2))) for k in range(8)]


def take_turns(first: Frames, second: Frames) -> Frames:
    """Return the frames of two transmitters in alternation."""
    arrays = {}
    for name in ("received", "taps", "channel", "labels"):
        pairs = np.stack([getattr(first, name), getattr(second, name)], 1)
        arrays[name] = pairs.reshape(-1, *pairs.shape[2:])
    return dataclasses.replace(first, **arrays)


SMALL = Plan(16, 4, [[-6, -5, -3, -2, -1, 1, 2, 3, 5, 6]], [[-4, 4]], [[1, -1], [1, 1], [-1, 1]])
COMB = Plan(
    256,
    32,
    [[k for k in range(-100, 101) if k % 25 != 13 and k != 0]],
    [[k for k in range(-100, 101) if k % 25 == 13]],
    [[1, -1, 1, -1, -1, -1, 1, 1], [-1, 1, -1, 1, 1, 1, -1, -1]],
)
OTHER_PLANS = {
    "16 carriers": (SMALL, [(0, 1.0), (1, 0.5), (2, 0.2)]),
    "256 carriers, 8 fixed pilots": (COMB, spread_paths(3)),
    "1024 carriers, scattered pilots": (scattered_plan(1024), spread_paths(10)),
    "2048 carriers, scattered pilots": (scattered_plan(2048), spread_paths(1)),
}


def carriers_of(plan: Plan) -> tuple[Any, Any, Any]:
    return plan.occupied_carriers, plan.pilot_carriers, plan.pilot_symbols


def equalized(frames: Frames, **options: Any) -> Any:
    """Return the array function's result."""
    plan = frames.plan
    return equalize(
        frames.received, frames.taps, frames.points, *carriers_of(plan), 0, plan.cp_len, **options
    )


def kalman_equalizer(frames: Frames) -> Any:
    plan = frames.plan
    return ofdm_equalizer_kalman(
        plan.fft_len, frames.points, *carriers_of(plan), cp_len=plan.cp_len
    )


def stock_equalizer(frames: Frames) -> Any:
    """Return simpledfe as the stock receiver sets it."""
    points = digital.constellation_calcdist(
        list(frames.points), [], 4, 1, digital.constellation.NO_NORMALIZATION
    )
    plan = frames.plan
    return digital.ofdm_equalizer_simpledfe(plan.fft_len, points.base(), *carriers_of(plan))


def frame_tags(frames: Frames, carrier_offset: int = 0) -> list[Any]:
    """Return the tags that the stock demultiplexer and channel estimator would give."""
    symbols = frames.received.shape[1]
    return [
        gr.python_to_tag((k * symbols, pmt.intern(key), value, pmt.PMT_F))
        for k, taps in enumerate(frames.taps)
        for key, value in {
            "frame_len": pmt.from_long(symbols),
            "ofdm_sync_carr_offset": pmt.from_long(carrier_offset),
            "ofdm_sync_chan_taps": pmt.init_c32vector(len(taps), taps),
        }.items()
    ]


def frame_equalizer_graph(equalizer: Any, frames: Frames, sink: Any) -> Any:
    _, symbols, fft_len = frames.received.shape
    source = blocks.vector_source_c(frames.received.ravel(), False, fft_len, frame_tags(frames))
    block = digital.ofdm_frame_equalizer_vcvc(equalizer, frames.plan.cp_len, "frame_len")
    for each in (source, block):
        each.set_min_output_buffer(0, 3 * symbols)
    graph = gr.top_block()
    graph.connect(source, block, sink)
    return graph


def through_frame_equalizer(equalizer: Any, frames: Frames) -> NDArray[np.complex64]:
    sink = blocks.vector_sink_c(frames.plan.fft_len)
    run_to_end(frame_equalizer_graph(equalizer, frames, sink))
    return np.array(sink.data(), np.complex64).reshape(frames.received.shape)
