# SPDX-License-Identifier: GPL-3.0-or-later
"""Faults that a comparison cannot show, because the peer fails too or has no such output."""

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman._evaluation.field import doa, ofdm
from gnuradio.kalman._evaluation.field.harm import BITS
from gnuradio.kalman._sim.channels import complex_noise
from gnuradio.kalman._sim.doa.scenes import CIRCLE
from gnuradio.kalman._sim.impairments.basics import phasor, rms
from gnuradio.kalman._sim.impairments.catalogue import air
from gnuradio.kalman._sim.impairments.chain import Chain
from gnuradio.kalman._sim.widely_linear.signals import burst
from gnuradio.kalman.ofdm._plan import Plan, square_qam

from .cases import FLOORS


@pytest.mark.parametrize(("case", "floor"), FLOORS, ids=[case.name for case, _ in FLOORS])
def test_it_works_where_a_receiver_can(case, floor):
    assert case.run().ours >= floor


def test_packets_that_touch_all_pass():
    chains = {seed: Chain(ofdm.LINK, [], seed) for seed in (1, 2)}
    passed = [ofdm.packets_trial(chain, seed, gap_samples=0).ours for seed, chain in chains.items()]
    assert passed == [100, 100]


def test_a_frame_that_comes_a_sample_late_is_equalized():
    plan, rng, count, symbols = Plan(), np.random.default_rng(1), 30, 10
    points = square_qam(4)
    is_data, pilots = plan.grid(symbols)
    delays = np.r_[np.full(count - 1, 8), 9]
    taps = phasor(-np.outer(delays, np.arange(-32, 32)) / plan.fft_len)
    sent = rng.choice(points, (count, *is_data.shape)) * is_data + pilots
    received = sent * taps[:, None] + 0.1 * complex_noise(rng, *sent.shape)
    result = kalman.ofdm.equalize(received, taps + 0.1 * complex_noise(rng, *taps.shape), points)
    # No worse than the sync word's own estimate.
    assert rms((result.channel[-1] - taps[-1])[is_data]) < 0.1


def test_a_keyed_transmitter_keeps_its_track():
    sent = doa.talker(40, 8 * round(doa.LINK.rate_hz), np.random.default_rng(1))
    snapshots = Chain(doa.LINK, [air.keying.severe], 1).receive(sent)
    tracks = kalman.doa.track(snapshots, CIRCLE, doa.BLOCK, sample_rate=doa.LINK.rate_hz)
    assert tracks.bearing.shape[1] == 1


def test_a_false_training_tag_does_not_end_a_burst():
    sent = burst(np.random.default_rng(1))
    result = kalman.widely_linear.equalize(sent.samples, sent.training, starts=[0, 500])
    assert 100 * sent.error_rate(result.symbols) <= BITS.margin
