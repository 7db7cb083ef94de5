# SPDX-License-Identifier: GPL-3.0-or-later
"""The equalizer beside the stock one, and the IQ balancer beside a textbook one or none."""

import numpy as np

from ..._sim.channels import Complexes
from ..._sim.impairments.basics import Reals, amplitude, rms
from ..._sim.impairments.catalogue import air, receiver
from ..._sim.impairments.chain import Chain
from ..._sim.impairments.entry import Link
from ..._sim.widely_linear.scores import band_image
from ..._sim.widely_linear.signals import SPS, TRAINING, Burst, Channel, band, burst
from ..._sim.widely_linear.stock import STEPS, gram_schmidt, stock_symbols
from ...widely_linear import balance_iq, equalize
from .harm import BITS, IMAGE, Outcome, Share
from .subject import Subject

# The chain adds the noise.
_NO_NOISE_DB = 200

# 9600 symbols a second in the marine band, at an SNR of 20 dB.
_BURST_LINK = Link(9600 * SPS, 162e6, 12.5e3, amplitude(-20), echo_s=20e-6)
_SILENT_SYMBOLS = 496
# The squelch may stay open for this many after the burst.
_TAIL_SYMBOLS = 128
# A wrong symbol is a false report if the truth is this many of its sigmas away.
_CONFIDENT_SIGMAS = 3

# A whole band as a dongle delivers it, 35 dB over the noise.
_BAND_LINK = Link(2.4e6, 100e6, 200e3, amplitude(-35), echo_s=2e-6)
_BAND_SAMPLES = 1 << 17
# No channel lies on another's image, nor on the neighbour's.
_CHANNELS = (Channel(0.33, 0.02), Channel(-0.21, 0.02, -6), Channel(0.02, 0.01, -10))
# The rejection that it reports is false if the worst channel has this much less.
_FALSE_CLAIM_DB = 10
# No image counts as weaker than this, which is 10 dB beyond what the rule asks.
_LEAST_IMAGE = 1e-6


def _equalizer_trial(chain: Chain, seed: int) -> Outcome:
    """There is no interferer, under which the stock equalizer would fail whatever we did."""
    sent = burst(np.random.default_rng(seed), interferer=None, snr_db=_NO_NOISE_DB)
    iq = chain.receive(np.pad(sent.samples / rms(sent.samples), (0, SPS * _SILENT_SYMBOLS)))
    result = equalize(iq, sent.training)

    data, truth = len(sent.symbols), np.pad(sent.symbols, (0, _SILENT_SYMBOLS))
    arrived = Burst(iq, sent.symbols)
    stock = min(arrived.error_rate(stock_symbols(arrived, "bpsk", step)) for step in STEPS)

    told = (result.symbols != 0) & (np.arange(len(truth)) >= TRAINING)
    sigmas = np.abs(result.symbols - truth) / np.sqrt(result.variance)
    is_wrong = (np.sign(result.symbols) != truth) & (sigmas > _CONFIDENT_SIGMAS)
    is_silence = np.arange(len(truth)) >= data + _TAIL_SYMBOLS
    return Outcome(
        100 * arrived.error_rate(result.symbols[:data]),
        100 * stock,
        Share.of(told & np.where(truth == 0, is_silence, is_wrong)),
        Share.of(sigmas[told & (truth != 0)] <= 2),
    )


def _balancer_trial(chain: Chain, seed: int) -> Outcome:
    """The worst channel of the second half is scored, and the better of two peers."""
    sent = band(np.random.default_rng(seed), _CHANNELS, _BAND_SAMPLES, -_NO_NOISE_DB)
    sent /= rms(sent)
    iq, wanted = chain.receive(sent), chain.wanted(sent)
    result = balance_iq(iq)
    half = slice(-_BAND_SAMPLES // 2, None)

    def images(output: Complexes) -> Reals:
        each = [band_image(output[half], wanted[half], one.centre, one.width) for one in _CHANNELS]
        return np.maximum(each, _LEAST_IMAGE)

    def rejection_db(output: Complexes) -> float:
        return float(-10 * np.log10(images(output).max()))

    balanced = result.samples.astype(complex)
    ours_db = rejection_db(balanced)
    claimed_db = min(result.corrected_rejection_db, IMAGE.enough)
    variance = result.variance[len(result.variance) // 2 :].mean()
    return Outcome(
        ours_db,
        max(rejection_db(iq), rejection_db(gram_schmidt(iq))),
        Share.of(claimed_db > ours_db + _FALSE_CLAIM_DB),
        Share.of(images(balanced) <= max(4 * variance, _LEAST_IMAGE)),
    )


_FAMILY = "widely_linear"
SUBJECTS = (
    # A burst is keyed already, and has no true symbols after a cut.
    Subject(
        "equalizer",
        _FAMILY,
        BITS,
        _BURST_LINK,
        _equalizer_trial,
        12,
        also=[receiver.iq_slip],
        without=[air.keying, receiver.lost_samples],
    ),
    Subject(
        "balancer",
        _FAMILY,
        IMAGE,
        _BAND_LINK,
        _balancer_trial,
        6,
        also=[air.neighbour, receiver.iq_slip],
    ),
)
