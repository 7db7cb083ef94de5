# SPDX-License-Identifier: GPL-3.0-or-later
"""The equalizer: cancelling, tags, and what happens in the middle of a burst."""

import numpy as np
import pytest
from gnuradio import blocks, digital, gr, kalman
from gnuradio.kalman._flowgraph import run_to_end
from gnuradio.kalman._sim.channels import complex_noise
from gnuradio.kalman._sim.widely_linear.signals import Burst, burst
from gnuradio.kalman.widely_linear import equalize
from scipy.signal import resample_poly

from benchmarks.widely_linear_quality import bursts_of, error_rate, stock_error_rate
from tests.support import Bench, tag


def wrong(symbols, sent):
    return np.count_nonzero(np.sign(symbols) != sent)


@pytest.mark.parametrize(
    ("case", "modulation", "floor"),
    [("BPSK under BPSK", "bpsk", 3e-3), ("GMSK under GMSK", "gmsk", 1e-2)],
)
def test_cancels_an_equal_interferer_where_the_stock_block_cannot(case, modulation, floor):
    bursts = bursts_of(case, (20, 21))
    assert error_rate(bursts, modulation) < floor
    assert error_rate(bursts, modulation, feedback=0) < 0.02
    assert stock_error_rate(bursts[:15], modulation) > 0.1


def test_the_stock_baseline_works_without_an_interferer():
    bursts = bursts_of("BPSK alone, 8 dB", [22], 15)
    assert error_rate(bursts, "bpsk") < stock_error_rate(bursts, "bpsk") < 0.02


@pytest.mark.parametrize("case", ["BPSK under QPSK", "BPSK under BPSK that is 1e-3 off"])
def test_the_documented_limits_are_real(case):
    assert 0.02 < error_rate(bursts_of(case, [23], 30), "bpsk") < 0.25


@pytest.mark.parametrize("offset", [-2e-3, 3e-4])
def test_follows_and_reports_a_carrier_offset(offset):
    sent = burst(np.random.default_rng(24), carrier_offset=offset, data=5000)
    run = Bench(kalman.widely_linear_equalizer(sent.training, 2, ""), sent.samples).run()
    assert wrong(run.streams[0], sent.symbols) == 0
    assert run.status[-1]["carrier_offset"] == pytest.approx(offset, abs=2e-5)
    error = np.mean((run.streams[0] - sent.symbols)[3000:] ** 2)
    assert run.status[-1]["snr_db"] == pytest.approx(10 * np.log10(1 / error - 1), abs=1)


@pytest.mark.parametrize(("sps", "length"), [(1, 64), (3, 64), (8, 64), (2, 26), (2, 700)])
def test_other_rates_and_training_lengths(sps, length):
    sent = burst(np.random.default_rng(25), snr_db=25)
    samples = sent.samples[::2] if sps == 1 else resample_poly(sent.samples, sps, 2)
    symbols = equalize(samples, sent.symbols[:length], sps).symbols
    assert wrong(symbols, sent.symbols) < 5


def test_takes_the_stock_gmsk_modulator():
    sent = np.random.default_rng(26).choice([-1, 1], 2000)
    bits = (sent * np.roll(sent, 1) > 0).astype(np.uint8)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_b(np.packbits(bits)), digital.gmsk_mod(4, 0.3), sink)
    run_to_end(graph)
    symbols = equalize(sink.data()[10:], sent[:64], 4, modulation="GMSK").symbols
    assert wrong(symbols[:1990], sent[:1990]) == 0


def spaced_bursts(rng):
    """Return bursts through different channels with noise between, and where each starts."""
    training, chunks, starts, sent = rng.choice([-1.0, 1.0], 64), [], [], []
    for level, pause in ((1, 701), (0.2, 2000), (3, 1333)):
        sent.append(np.r_[training, rng.choice([-1.0, 1.0], 500)])
        chunks.append(0.01 * complex_noise(rng, pause))
        starts.append(sum(map(len, chunks)))
        chunks.append(level * burst(rng, symbols=sent[-1]).samples)
    return np.concatenate(chunks).astype(np.complex64), starts, sent


def test_each_tag_trains_afresh_and_the_pauses_are_silent():
    samples, starts, sent = spaced_bursts(np.random.default_rng(27))
    tags = [tag(start, "corr_est", 1.0) for start in starts]
    block = kalman.widely_linear_equalizer(sent[0][:64])
    block.set_max_noutput_items(53)
    run = Bench(block, samples, tags).run()
    symbols = run.streams[0]
    np.testing.assert_array_equal(symbols, equalize(samples, sent[0][:64], starts=starts).symbols)
    for start, each in zip(starts, sent, strict=True):
        assert wrong(symbols[start // 2 :][:560], each[:560]) == 0
        assert not symbols[start // 2 - 300 : start // 2].any()
    assert [offset for offset, _ in run.tags[0]] == [start // 2 for start in starts]
    events = [each["event"] for each in run.status]
    assert events == ["training", "lost", "training", "lost", "training"]


def test_trains_on_the_stock_correlators_tag():
    rng = np.random.default_rng(28)
    sent = burst(rng, interferer=None)
    samples = np.r_[np.zeros(500), sent.samples, np.zeros(500)].astype(np.complex64)
    correlator = digital.corr_est_cc(np.repeat(sent.training, 2).astype(complex), 2, 1, 0.3)
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    equalizer = kalman.widely_linear_equalizer(sent.training)
    graph.connect(blocks.vector_source_c(samples), correlator, equalizer, sink)
    run_to_end(graph)
    first = max(each.offset for each in sink.tags() if str(each.key) == "corr_est")
    assert wrong(sink.data()[first:][:2000], sent.symbols[:2000]) == 0


@pytest.mark.parametrize("factor", [np.nan, 0, np.inf, 1e6])
@pytest.mark.parametrize("span", [slice(40, 41), slice(3000, 3001), slice(3000, 3030)])
def test_bad_samples_cost_only_their_own_symbols(factor, span):
    sent = burst(np.random.default_rng(29), snr_db=30, data=3000)
    samples = sent.samples.copy()
    samples[span] = factor
    result = equalize(samples, sent.training)
    (errors,) = np.nonzero(np.sign(result.symbols) != sent.symbols)
    assert np.all((errors > span.start / 2 - 6) & (errors < span.stop / 2 + 6))
    assert np.all(result.variance[result.symbols == 0] == 1)


@pytest.mark.parametrize("factor", [np.nan, 0])
def test_goes_on_after_a_long_hole_without_training(factor):
    sent = burst(np.random.default_rng(30), data=6000)
    samples = sent.samples.copy()
    samples[4000:8000] *= factor
    assert wrong(equalize(samples, sent.training).symbols[4010:], sent.symbols[4010:]) == 0


@pytest.mark.parametrize("gain", [1e-3, 0.3, 0.7, 1.5, 3, 1e3])
def test_follows_a_gain_step_without_training(gain):
    sent = burst(np.random.default_rng(31), data=3000)
    samples = sent.samples.copy()
    samples[3001:] *= gain
    assert wrong(equalize(samples, sent.training).symbols[1600:], sent.symbols[1600:]) < 3


@pytest.mark.parametrize("feedback", [0, 3])
def test_noise_as_strong_as_the_burst_ends_the_lock_unless_the_squelch_is_off(feedback):
    rng = np.random.default_rng(32)
    sent = burst(rng)
    samples = np.r_[sent.samples, complex_noise(rng, 8000)]
    assert not equalize(samples, sent.training, feedback=feedback).symbols[3500:].any()
    assert equalize(samples, sent.training, feedback=feedback, squelch=False).symbols.all()


def test_noiseless_symbols_come_out_exactly():
    sent = np.random.default_rng(33).choice([-1.0, 1.0], 50000)
    result = equalize(np.repeat(1j * sent, 2), sent[:64], process_noise=0)
    assert Burst(sent, sent).error_rate(result.symbols) == 0
    np.testing.assert_allclose(result.symbols[1000:], sent[1000:], atol=1e-2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"training": [0, 1] * 8}, r"training holds 0.*2 \* bits - 1"),
        ({"training": [1j, 1] * 8}, "BPSK and GMSK"),
        ({"training": [1, -1]}, "length of training is 2"),
        ({"starts": [0, 100]}, "starts holds 100.* 0 to 99"),
        ({"starts": 1.5}, "whole number"),
    ],
)
def test_bad_arguments_are_explained(arguments, message):
    with pytest.raises(ValueError, match=message):
        equalize(**{"samples": np.ones(100), "training": [1, -1] * 8, **arguments})
