# SPDX-License-Identifier: GPL-3.0-or-later
"""Entries for the front end, the converter and the transport."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...channels import Complexes
from .. import converter, front_end
from ..basics import amplitude, phasor, rms
from ..entry import Link, Range, Reach, Stage, any_phase_deg, either_sign, entry

# Gain and phase errors in this ratio make about equal shares of the image.
IQ_DEG_PER_DB = 6
_LOOP_HZ = 10e3  # a fractional-N synthesiser's loop filter
_RETUNE_ERROR_HZ = 5e3  # left when such a loop first reports lock
_RIPPLES = 2  # across the channel, as in a Chebyshev filter of four poles
_EVENTS = 2  # gain steps or overflows in a record


def _moments(iq: Complexes, rng: Generator) -> NDArray[np.int64]:
    """Each in a part of its own, and late enough for a tracker to have locked."""
    into_record = 0.3 + 0.6 * (np.arange(_EVENTS) + rng.uniform(0, 0.5, _EVENTS)) / _EVENTS
    return np.asarray(into_record * len(iq), np.int64)


@entry(
    Stage.FRONT_END,
    Range("dB RMS over the 1 dB point", -20, -8, 0),
    "an amplifier, from well backed off to driven to its compression point",
    reach=Reach.APART,
)
def compression(iq: Complexes, drive_db: float, link: Link, rng: Generator) -> Complexes:
    return front_end.compression(iq, rms(iq) / amplitude(drive_db))


def _clock(iq: Complexes, ppm: float, link: Link, rng: Generator) -> Complexes:
    return front_end.clock_error(iq, either_sign(rng) * ppm)


@entry(
    Stage.FRONT_END,
    Range("ppm", 2, 20, 50),
    "carrier and clock together; a TCXO, a plain crystal, and a recorded RTL-SDR's 48 ppm",
    linear=True,
    on_message=_clock,
)
def crystal(iq: Complexes, ppm: float, link: Link, rng: Generator) -> Complexes:
    return front_end.crystal_error(iq, link.rate_hz, either_sign(rng) * ppm, link.carrier_hz)


@entry(
    Stage.FRONT_END,
    Range("ppm/s", 0.005, 0.05, 0.5),
    "a plain crystal's 0.5 ppm/K, as it warms by 0.01 to 1 K/s",
    linear=True,
)
def drift(iq: Complexes, ppm_per_s: float, link: Link, rng: Generator) -> Complexes:
    hz_per_s = either_sign(rng) * ppm_per_s * 1e-6 * link.carrier_hz
    return front_end.drift(iq, link.rate_hz, hz_per_s)


@entry(
    Stage.FRONT_END,
    Range("ms", 0.1, 1, 10),
    "the decay of a 5 kHz error after tuning, from a fast synthesiser to a slow one",
    linear=True,
)
def settling(iq: Complexes, decay_ms: float, link: Link, rng: Generator) -> Complexes:
    first_hz = either_sign(rng) * _RETUNE_ERROR_HZ
    return front_end.settling(iq, link.rate_hz, first_hz, decay_ms * 1e-3)


@entry(
    Stage.FRONT_END,
    Range("degrees RMS", 0.3, 1, 3),
    "-90 to -70 dBc/Hz within a loop of 10 kHz",
    linear=True,
)
def phase_noise(iq: Complexes, rms_deg: float, link: Link, rng: Generator) -> Complexes:
    return front_end.phase_noise(iq, link.rate_hz, rms_deg, _LOOP_HZ, rng)


@entry(
    Stage.FRONT_END,
    Range("dB", -35, -20, -6),
    "a clock's harmonic in the channel, from under the noise to nearly the signal",
)
def spur(iq: Complexes, level_db: float, link: Link, rng: Generator) -> Complexes:
    offset_hz = either_sign(rng) * rng.uniform(0.05, 0.3) * link.width_hz
    return front_end.spur(iq, link.rate_hz, level_db, offset_hz, any_phase_deg(rng))


@entry(
    Stage.FRONT_END,
    Range("dB peak to peak", 0.2, 1, 3),
    "from a digital filter to a ceramic or SAW one",
    linear=True,
    reach=Reach.APART,
)
def ripple(iq: Complexes, ripple_db: float, link: Link, rng: Generator) -> Complexes:
    period_hz = link.width_hz / _RIPPLES
    return front_end.filter_ripple(iq, link.rate_hz, ripple_db, period_hz, any_phase_deg(rng))


@entry(
    Stage.FRONT_END,
    Range("dB", 1, 4, 14),
    "an AGC, down and up again; from one step of a tuner to switching an amplifier out",
    linear=True,
)
def gain_steps(iq: Complexes, step_db: float, link: Link, rng: Generator) -> Complexes:
    return front_end.gain_steps(iq, step_db, _moments(iq, rng))


@entry(
    Stage.FRONT_END,
    Range("dB", 0.2, 0.5, 1.3),
    "with 6 degrees per dB, so images of -36 to -20 dB; recorded sound cards have -28",
    reach=Reach.APART,
)
def iq_imbalance(iq: Complexes, gain_db: float, link: Link, rng: Generator) -> Complexes:
    phase_deg = either_sign(rng) * IQ_DEG_PER_DB * gain_db
    return front_end.iq_imbalance(iq, either_sign(rng) * gain_db, phase_deg)


@entry(
    Stage.FRONT_END,
    Range("samples", 0.002, 0.01, 0.05),
    "Q behind I by 1 to 25 ns, at 2 MS/s",
    reach=Reach.APART,
)
def iq_skew(iq: Complexes, delay_samples: float, link: Link, rng: Generator) -> Complexes:
    return front_end.iq_skew(iq, either_sign(rng) * delay_samples)


@entry(
    Stage.FRONT_END,
    Range("% apart", 0.3, 1, 3),
    "the corners of I's and Q's low-pass, from matched on a chip to built of 5 % parts",
    reach=Reach.APART,
)
def iq_filters(iq: Complexes, percent: float, link: Link, rng: Generator) -> Complexes:
    return front_end.iq_filter_mismatch(iq, either_sign(rng) * percent / 100)


@entry(
    Stage.FRONT_END,
    Range("kHz of corner", 0.3, 3, 30),
    "1/f noise of a direct-conversion mixer, from bipolar to CMOS",
    reach=Reach.APART,
)
def flicker(iq: Complexes, corner_khz: float, link: Link, rng: Generator) -> Complexes:
    return front_end.flicker_noise(iq, link.rate_hz, corner_khz * 1e3, link.noise_rms, rng)


@entry(
    Stage.FRONT_END,
    Range("dB", -40, -20, 0),
    "1 % of full scale, against a signal at full scale, 20 dB down or 40 dB down",
    reach=Reach.APART,
)
def dc_offset(iq: Complexes, level_db: float, link: Link, rng: Generator) -> Complexes:
    return front_end.dc_offset(iq, amplitude(level_db) * complex(phasor(rng.random())))


@entry(
    Stage.CONVERTER,
    Range("dB RMS over full scale", -6, 1.5, 6),
    "the gain set too high, from clipping only the peaks of OFDM to twice the rails",
)
def clipping(iq: Complexes, drive_db: float, link: Link, rng: Generator) -> Complexes:
    return converter.clipping(iq, rms(iq) / amplitude(drive_db))


@entry(
    Stage.CONVERTER,
    Range("steps of noise RMS", 1, 0.5, 0.2),
    "an RTL-SDR or HackRF with its gain set low, as in recordings of remote controls",
    reach=Reach.APART,
)
def eight_bits(iq: Complexes, noise_steps: float, link: Link, rng: Generator) -> Complexes:
    # The gain is never so high as to clip, and zero lies anywhere between two levels.
    step = max(link.noise_rms / noise_steps, np.abs(iq).max() / (converter.BYTE_STEPS - 2))
    off_level = front_end.dc_offset(iq, step * complex(*rng.uniform(-0.5, 0.5, 2)))
    return converter.eight_bits(off_level, step * converter.BYTE_STEPS)


@entry(
    Stage.TRANSPORT,
    Range("samples", 1, 1, 1),
    "sound cards with a PCM2900 deliver one channel late",
)
def iq_slip(iq: Complexes, samples: float, link: Link, rng: Generator) -> Complexes:
    return converter.iq_slip(iq, round(samples))


def _lose(iq: Complexes, lost_ms: float, link: Link, rng: Generator) -> Complexes:
    return converter.lost_samples(iq, round(lost_ms * 1e-3 * link.rate_hz), _moments(iq, rng))


@entry(
    Stage.TRANSPORT,
    Range("ms", 0.1, 1.3, 7),
    "twice, unmarked; from one USB packet to 16,384 samples at 2.4 MS/s",
    linear=True,
    on_message=_lose,
)
def lost_samples(iq: Complexes, lost_ms: float, link: Link, rng: Generator) -> Complexes:
    return _lose(iq, lost_ms, link, rng)
