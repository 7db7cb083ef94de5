# SPDX-License-Identifier: GPL-3.0-or-later
"""The peers, which nothing else needs: gr-iqbal and filterpy."""

import importlib
from types import ModuleType

import numpy as np
import pmt
from gnuradio import blocks, gr
from gnuradio.kalman._flowgraph import run_to_end
from numpy.typing import ArrayLike, NDArray

CURES = {
    "gnuradio.iqbalance": "apt-get install gr-iqbal",
    "filterpy.kalman": "pip install --no-deps --target build/site filterpy",
}


def peer(name: str) -> ModuleType | None:
    try:
        return importlib.import_module(name)
    except ImportError:
        print(f"{name} is absent, so its figures are left out. To get it: {CURES[name]}\n")
        return None


def iqbal_corrected(iqbalance: ModuleType, iq: ArrayLike) -> NDArray[np.complex64]:
    """Let it optimise on every block, then correct the whole record with its last answer.

    Connected live, its result would depend on when each message happened to arrive.
    """
    samples = np.asarray(iq, np.complex64)
    graph, optimizer, answers = gr.top_block(), iqbalance.optimize_c(1), blocks.message_debug()
    graph.connect(blocks.vector_source_c(samples), optimizer)
    graph.msg_connect(optimizer, "iqbal_corr", answers, "store")
    run_to_end(graph)
    answer = pmt.f32vector_elements(answers.get_message(answers.num_messages() - 1))
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c(samples), iqbalance.fix_cc(*answer), sink)
    run_to_end(graph)
    return np.array(sink.data(), np.complex64)
