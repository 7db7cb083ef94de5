# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's own FM receivers, as the baseline to compare with."""

from contextlib import redirect_stdout
from typing import Any

import numpy as np
from gnuradio import analog, blocks, gr
from gnuradio import filter as filters
from numpy.typing import NDArray

from ..._flowgraph import run_to_end
from ..._native import FmPlan


def stock_audio(iq: NDArray[np.complexfloating[Any, Any]], plan: FmPlan) -> NDArray[np.float32]:
    """Return what a channel filter and NBFM or WBFM Receive play, at the plan's audio rate.

    The input rate must be a multiple of 48 kS/s, or of 240 kS/s for broadcasts.
    """
    audio_rate = round(plan.audio_rate_hz)
    if plan.deviation_hz > 20000:
        channel_rate = 240000
        receiver = analog.wfm_rcv(channel_rate, channel_rate // audio_rate)
    else:
        channel_rate = 48000
        with redirect_stdout(None):  # it prints its filter's length
            receiver = analog.nbfm_rx(
                audio_rate, channel_rate, plan.deemphasis_s, plan.deviation_hz
            )
    width_hz = plan.channel_width_hz
    taps = filters.firdes.low_pass(1, plan.input_rate_hz, width_hz / 2, width_hz / 8)
    channel = filters.freq_xlating_fir_filter_ccf(
        round(plan.input_rate_hz / channel_rate), taps, plan.offset_hz, plan.input_rate_hz
    )
    sink = blocks.vector_sink_f()
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(iq.astype(np.complex64)), channel, receiver, sink)
    run_to_end(graph)
    audio = np.zeros(round(len(iq) * audio_rate / plan.input_rate_hz), np.float32)
    played = sink.data()[: len(audio)]
    audio[: len(played)] = played
    return audio


def stock_stereo(iq: NDArray[np.complexfloating[Any, Any]], rate: int) -> NDArray[np.float32]:
    """Return the left and right of a channel filter and WBFM Receive PLL, at 48 kS/s."""
    taps = filters.firdes.low_pass(1, rate, 100e3, 25e3)
    channel = filters.fir_filter_ccf(rate // 240000, taps)
    receiver = analog.wfm_rcv_pll(240000, 5, 75e-6)
    sinks = [blocks.vector_sink_f(), blocks.vector_sink_f()]
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(iq.astype(np.complex64)), channel, receiver)
    for port, sink in enumerate(sinks):
        graph.connect((receiver, port), sink)
    run_to_end(graph)
    length = min(len(sink.data()) for sink in sinks)
    return np.array([sink.data()[:length] for sink in sinks], np.float32)
