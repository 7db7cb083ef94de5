# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's own equalizer and a textbook balancer, as the baselines to compare with."""

import numpy as np
import pmt
from gnuradio import blocks, digital, gr
from numpy.typing import ArrayLike, NDArray

from ..._flowgraph import run_to_end
from .signals import SPS, Burst, Iq

TAPS = 11
STEPS = (0.003, 0.01, 0.03)


def linear_equalizer(training: ArrayLike, step: float) -> gr.basic_block:
    algorithm = digital.adaptive_algorithm_lms(digital.constellation_bpsk().base(), step).base()
    known = np.asarray(training, complex).tolist()
    return digital.linear_equalizer(TAPS, SPS, algorithm, True, known, "corr_est")


def tagged_source(samples: ArrayLike, offset: int) -> gr.basic_block:
    tag = gr.tag_t()
    tag.offset, tag.key, tag.value = offset, pmt.intern("corr_est"), pmt.PMT_T
    return blocks.vector_source_c(np.asarray(samples, np.complex64), False, 1, [tag])


def stock_symbols(burst: Burst, modulation: str, step: float) -> NDArray[np.complex64]:
    """Return its symbols, given samples of unit power, derotated, and centred on its taps."""
    samples = burst.samples / np.sqrt(np.mean(np.abs(burst.samples) ** 2))
    if modulation == "gmsk":
        samples = samples * np.exp(-0.5j * np.pi * np.arange(len(samples)) / SPS)
    # Its taps end at the tagged sample, which must lie on its symbol grid.
    lead = 2 * TAPS * SPS
    padded = np.pad(samples, (lead - TAPS // 2, 8 * TAPS))
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(tagged_source(padded, lead), linear_equalizer(burst.training, step), sink)
    run_to_end(graph)
    return np.array(sink.data(), np.complex64)[lead // SPS :][: len(burst.symbols)]


def gram_schmidt(iq: Iq) -> Iq:
    """The textbook blind balancer: make Q as strong as I, and uncorrelated with it."""
    centred = iq - iq.mean()
    i, q = centred.real, centred.imag
    q = q - i * (i @ q) / (i @ i)
    return np.asarray(i + 1j * q * np.sqrt((i @ i) / (q @ q)))
