# SPDX-License-Identifier: GPL-3.0-or-later
"""The catalogue's entries, and mixtures of them."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio.kalman._sim.doa.scenes import CIRCLE
from gnuradio.kalman._sim.impairments.catalogue import CATALOGUE, air, arrays, receiver
from gnuradio.kalman._sim.impairments.chain import Chain, draw_mixture
from gnuradio.kalman._sim.impairments.entry import Link
from numpy.testing import assert_allclose, assert_array_equal

from tests.support import ROOT

LINK = Link(48e3, 145e6, 12.5e3, noise_rms=0.01, echo_s=20e-6, array=CIRCLE)
QUIET = replace(LINK, noise_rms=0)
TIME_S = np.arange(4800) / LINK.rate_hz
VOICE = np.exp(2j * np.sin(2 * np.pi * 1000 * TIME_S))
WAVE = np.outer(VOICE, CIRCLE.steering(20))


@pytest.mark.parametrize("name", CATALOGUE)
def test_an_entry_repeats_with_its_seed_and_does_more_when_severe(name):
    def change(fault):
        heard = Chain(LINK, [fault], 1).receive(WAVE)
        assert_array_equal(heard, Chain(LINK, [fault], 1).receive(WAVE))
        clean = Chain(LINK, [], 1).receive(WAVE)
        lost = len(clean) - len(heard)
        return lost or np.linalg.norm(heard - clean) / np.linalg.norm(clean)

    each = CATALOGUE[name]
    mild, severe = change(each.mild), change(each.severe)
    assert 0 < severe < np.inf
    # A change as large as the signal, such as a turning phase, can grow no further.
    assert severe > mild or mild > 0.5 or each.mild == each.severe


@pytest.mark.parametrize("name", CATALOGUE)
def test_the_wanted_signal_takes_the_linear_faults_and_no_others(name):
    each = CATALOGUE[name]
    chain = Chain(QUIET, [each.severe], 1)
    assert_array_equal(chain.wanted(WAVE), chain.receive(WAVE) if each.linear else WAVE)


def test_faults_act_in_the_signals_order_however_they_are_listed():
    faults = [receiver.clipping.at(20), receiver.dc_offset.at(0), air.keying.at(100)]
    heard = Chain(QUIET, faults, 1).receive(VOICE)
    # Keyed off, it leaves the receiver's own offset, which the converter then clips.
    assert np.all(heard == heard[0])
    assert max(abs(heard[0].real), abs(heard[0].imag)) == pytest.approx(0.1)


def test_noise_enters_between_the_antenna_and_the_receivers_gain():
    def noise_left(fault):
        return Chain(LINK, [fault], 1).receive(0 * WAVE).std(axis=0).min() / LINK.noise_rms

    assert noise_left(arrays.dead_antenna.at(20)) == pytest.approx(1, rel=0.05)
    assert noise_left(arrays.dead_channel.at(20)) == pytest.approx(0.1, rel=0.05)


def test_transmitters_fade_apart_and_share_the_receiver():
    chain = Chain(QUIET, [air.fading.typical, receiver.phase_noise.severe], 1)
    first, second = chain.wanted(VOICE, 0), chain.wanted(VOICE, 1)
    assert not np.allclose(first, second, atol=0.1)
    assert_allclose(chain.receive(VOICE, VOICE), first + second)


def test_channels_share_an_oscillator_and_have_offsets_of_their_own():
    alike = np.ones((4800, 5), complex)
    assert np.ptp(Chain(QUIET, [receiver.phase_noise.severe], 1).receive(alike).imag, 1).max() == 0
    assert len(set(Chain(QUIET, [receiver.dc_offset.severe], 1).receive(alike)[0])) == 5


def test_the_message_keeps_step_with_the_signal():
    faults = [air.keying.typical, receiver.crystal.at(500), receiver.lost_samples.severe]
    chain = Chain(QUIET, faults, 1)
    envelope = 2 + np.sin(2 * np.pi * 1000 * TIME_S)
    assert len(chain.message(envelope)) == len(envelope) - 2 * 336
    assert_allclose(abs(chain.message(envelope)), abs(chain.receive(envelope + 0j)), atol=1e-9)


def test_mixtures_depend_on_the_seed_and_keep_within_the_ranges():
    impairments = list(CATALOGUE.values())
    mixtures = [draw_mixture(impairments, seed) for seed in range(150)]
    assert mixtures[1] == draw_mixture(impairments, 1)
    assert {len(mixture) for mixture in mixtures} == {3, 4, 5}
    faults = [fault for mixture in mixtures for fault in mixture]
    assert {each for each, _ in faults} == set(impairments)
    for each, strength in faults:
        assert min(each.range[1:]) <= strength <= max(each.range[1:])


def test_the_manual_states_each_range_and_its_origin():
    page = (ROOT / "docs" / "field.md").read_text()
    for each in CATALOGUE.values():
        unit, *strengths = each.range
        figures = ", ".join(f"{strength:g}" for strength in strengths)
        assert f"| `{each.name}` | {figures} | {unit} | {each.origin} |" in page
