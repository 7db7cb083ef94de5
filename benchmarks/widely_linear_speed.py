# SPDX-License-Identifier: GPL-3.0-or-later
"""CPU time of the filter, the equalizer and the balancer, in turns with their baselines."""

from collections.abc import Callable
from functools import partial
from types import ModuleType

import numpy as np
from gnuradio import blocks, gr, kalman
from gnuradio.kalman._evaluation.widely_linear_paper import ar4_model, ar4_signal
from gnuradio.kalman._flowgraph import run_to_end
from gnuradio.kalman._sim.widely_linear.signals import THREE_CHANNELS, Iq, band, burst, unbalance
from gnuradio.kalman._sim.widely_linear.stock import linear_equalizer, tagged_source
from gnuradio.kalman.widely_linear import Model, balance_iq, equalize, estimate

from .table import heading, row
from .timing import cpu_s
from .widely_linear_peers import peer

ROUNDS = 7
Maker = Callable[[], gr.basic_block]
Rate = Callable[[], float]  # runs once, and returns items per CPU second


def call_rate(work: Callable[[], object], items: int) -> Rate:
    return lambda: items / cpu_s(work)


def block_rate(make_source: Maker, make: Maker, items: int) -> Rate:
    """The source and the sink are timed too."""

    def rate() -> float:
        graph, block = gr.top_block(), make()
        sink = blocks.null_sink(block.output_signature().sizeof_stream_item(0))
        graph.connect(make_source(), block, sink)
        return items / cpu_s(partial(run_to_end, graph))

    return rate


def filterpy_states(filterpy: ModuleType, model: Model, observed: Iq) -> Iq:
    """Run the real form of a model whose matrices are real, and return its first state."""

    def split(plain: object, pseudo: object) -> np.ndarray:
        return np.real(np.kron(np.eye(2), plain) + np.kron(np.diag([1, -1]), pseudo))

    peer_filter = filterpy.KalmanFilter(2 * model.states, 2)
    peer_filter.F, peer_filter.H = (np.kron(np.eye(2), np.real(m)) for m in (model.F, model.H))
    peer_filter.Q = split(model.Q, model.Q_pseudo) / 2
    peer_filter.R = split(model.R, model.R_pseudo) / 2
    states = []
    for pair in observed.view(float).reshape(-1, 2):
        peer_filter.predict()
        peer_filter.update(pair)
        states.append(peer_filter.x[:: model.states, 0])
    return np.array(states) @ [1, 1j]


def compare(title: str, ours: Rate, baseline_title: str, baseline: Rate | None) -> None:
    rates = np.median([(ours(), baseline() if baseline else np.nan) for _ in range(ROUNDS)], axis=0)
    against = (baseline_title, f"{rates[0] / rates[1]:.1f}") if baseline else ("", "")
    row(title, f"{rates[0] / 1e6:.1f}", *against)


def run() -> None:
    filterpy = peer("filterpy.kalman")
    heading("Call", "Million a second", "Baseline", "Times the baseline's speed")

    model, observed = ar4_model(0.9, 0), ar4_signal(1, 100000, 0.9, 0)[1]
    peer_rate = None
    if filterpy:
        peer_run = partial(filterpy_states, filterpy, model, observed[:3000])
        ours = estimate(observed[:3000], model).state[:, 0]
        np.testing.assert_allclose(peer_run()[200:], ours[200:], atol=1e-9)
        peer_rate = call_rate(peer_run, 3000)
    for title, options in (
        ("full recursion", {"steady_gain": False}),
        ("steady gain", {}),
        ("smoothed", {"smooth": True}),
    ):
        ours = call_rate(partial(estimate, observed, model, **options), len(observed))
        compare(f"`estimate`, AR(4) steps, {title}", ours, "filterpy", peer_rate)

    sent = burst(np.random.default_rng(1), data=300000)
    samples, count = sent.samples.astype(np.complex64), len(sent.symbols)
    if sent.error_rate(equalize(samples, sent.training).symbols) > 0.01:
        raise RuntimeError("the equalizer lost its lock, so its time would mean nothing")
    source = partial(tagged_source, samples, 0)
    stock = block_rate(source, partial(linear_equalizer, sent.training, 0.01), count)
    block = block_rate(source, partial(kalman.widely_linear_equalizer, sent.training), count)
    call = call_rate(partial(equalize, samples, sent.training), count)
    compare("`equalize`, symbols", call, "`linear_equalizer`", stock)
    compare("its block", block, "`linear_equalizer`", stock)
    short = burst(np.random.default_rng(1))
    train = np.tile(short.samples, 150).astype(np.complex64)
    period = len(short.symbols)
    call = call_rate(partial(equalize, train, short.training, period=period), 150 * period)
    compare(f"`equalize`, training every {period} symbols", call, "`linear_equalizer`", stock)

    iq = np.tile(unbalance(band(np.random.default_rng(1), THREE_CHANNELS, 2**18)), 16)
    iq = iq.astype(np.complex64)
    compare("`balance_iq`, samples", call_rate(partial(balance_iq, iq), len(iq)), "", None)
    block = block_rate(partial(blocks.vector_source_c, iq), kalman.iq_balancer, len(iq))
    compare("its block", block, "", None)
