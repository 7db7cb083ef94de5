# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM receiver beside the stock one, and its equalizer alone beside `simpledfe`."""

import numpy as np
from gnuradio import digital

from ... import ofdm_rx
from ..._sim.channels import Complexes
from ..._sim.impairments.basics import amplitude, rms
from ..._sim.impairments.catalogue import air, receiver
from ..._sim.impairments.chain import Chain
from ..._sim.impairments.entry import Link
from ..._sim.ofdm import link, scenes
from ..._sim.ofdm.signals import Frames, demodulate, modulate
from ...ofdm._plan import Plan, square_qam
from .harm import BITS, PACKETS, Outcome, Share
from .subject import Subject, gain_of

# The stock plan at 1 MS/s in the 2.4 GHz band, at an SNR of 25 dB.
LINK = Link(1e6, 2.45e9, 0.83e6, amplitude(-25), echo_s=4e-6)

_PACKETS = 40
_PACKET_BYTES = 100
_GAP_SAMPLES = 800
# The receivers give out their last packet only if some samples follow it.
_TAIL_SAMPLES = 4000

_FRAMES = 40
_SYMBOLS = 10
_QAM_BITS = 4
# The FFT opens this early, so that a small delay either way stays within the cyclic prefix.
_EARLY_SAMPLES = 4
# Carriers this far apart leak 18 dB less into each other than neighbours do.
_COMB_STEP = 8


def packets_trial(chain: Chain, seed: int, gap_samples: int = _GAP_SAMPLES) -> Outcome:
    packets = link.random_packets(np.random.default_rng(seed), _PACKETS, _PACKET_BYTES)
    bursts = link.transmit(digital.ofdm_tx(bps_payload=2), packets)
    sent = np.concatenate([np.pad(burst, (gap_samples, 0)) for burst in bursts])
    sent = np.pad(sent / rms(np.concatenate(bursts)), (_GAP_SAMPLES, _TAIL_SAMPLES))
    iq = chain.receive(sent).astype(np.complex64)
    ours, stock = (link.receive(each(bps_payload=2), iq) for each in (ofdm_rx, digital.ofdm_rx))
    return Outcome(
        100 * len({*ours} & {*packets}) / _PACKETS,
        100 * len({*stock} & {*packets}) / _PACKETS,
        Share.of([packet not in packets for packet in ours]),
        covered=None,
    )


def _true_channel(chain: Chain, plan: Plan, symbols: int) -> Complexes:
    """Return (symbols, fft_len): each cell's own gain, free of what leaks in from the others."""
    channel = np.zeros((symbols, plan.fft_len), complex)
    for first in range(_COMB_STEP):
        comb = np.zeros(channel.shape, complex)
        comb[:, first::_COMB_STEP] = 1
        heard = chain.wanted(modulate(comb, plan.cp_len))
        channel += comb * demodulate(heard, plan, _EARLY_SAMPLES)
    return channel


def _frames_trial(chain: Chain, seed: int) -> Outcome:
    """Both are told the timing, and get each frame's first taps from its sync word."""
    rng, plan, points = np.random.default_rng(seed), Plan(), square_qam(_QAM_BITS)
    is_data, pilots = plan.grid(_SYMBOLS)
    labels = rng.integers(len(points), size=(_FRAMES, *is_data.shape), dtype=np.uint8)
    sync = rng.choice([-1, 1], plan.fft_len) * (is_data | (pilots != 0)).any(axis=0)
    payloads = points[labels] * is_data + pilots
    cells = np.concatenate([np.tile(sync, (_FRAMES, 1, 1)), payloads], axis=1)
    sent = modulate(cells.reshape(-1, plan.fft_len), plan.cp_len)
    level = 1 / rms(sent)
    iq = chain.receive(level * sent)
    received = demodulate(iq, plan, _EARLY_SAMPLES).reshape(cells.shape).astype(np.complex64)
    gains = gain_of(chain.wanted(sent), iq) * _true_channel(chain, plan, _FRAMES * (1 + _SYMBOLS))
    channel = gains.reshape(cells.shape)[:, 1:].astype(np.complex64)
    taps = (received[:, 0] * sync).astype(np.complex64)
    frames = Frames(plan, points, received[:, 1:], taps, channel, labels)

    result = scenes.equalized(frames)
    stock = scenes.through_frame_equalizer(scenes.stock_equalizer(frames), frames)
    keyed = chain.on_air(np.ones(len(sent))).reshape(_FRAMES, -1)
    is_whole = keyed.all(axis=1)
    ours_percent, stock_percent = (
        100 * frames.bit_errors(symbols)[is_whole].mean() / (_QAM_BITS * is_data.sum())
        for symbols in (result.symbols, stock)
    )
    told = (is_whole & result.signal)[:, None, None] & is_data
    return Outcome(
        ours_percent,
        stock_percent,
        Share.of(result.signal & ~keyed.any(axis=1)),
        Share.of(np.abs(result.channel - channel)[told] ** 2 <= 4 * result.variance[told]),
    )


# What a synchroniser has taken out before any equalizer runs.
_SYNCHRONISED = (air.doppler, receiver.crystal, receiver.lost_samples)
SUBJECTS = (
    # Packets are keyed already.
    Subject("ofdm-receiver", "ofdm", PACKETS, LINK, packets_trial, 3, without=[air.keying]),
    Subject("ofdm-equalizer", "ofdm", BITS, LINK, _frames_trial, 4, without=_SYNCHRONISED),
)
