# SPDX-License-Identifier: GPL-3.0-or-later
"""Entries that need an array."""

import numpy as np
from numpy.random import Generator

from ...channels import Complexes
from .. import array
from ..entry import Link, Range, Reach, Stage, any_phase_deg, entry
from ..propagation import doppler_hz

_TOWN_M_PER_S = 14


def _any_channel(link: Link, rng: Generator) -> int:
    return int(rng.integers(link.antennas.elements))


@entry(
    Stage.PATH,
    Range("dB", -20, -10, -3),
    "as `echo`, but with no delay and from any bearing",
    linear=True,
    reach=Reach.ARRAY,
)
def reflection(iq: Complexes, level_db: float, link: Link, rng: Generator) -> Complexes:
    return array.reflection(iq, link.antennas, level_db, rng.uniform(-180, 180), any_phase_deg(rng))


@entry(
    Stage.PATH,
    Range("dB", -20, -12, -6),
    "12 paths from all round at 14 m/s; Rice factors from open country to a street",
    linear=True,
    reach=Reach.ARRAY,
)
def scatter(iq: Complexes, level_db: float, link: Link, rng: Generator) -> Complexes:
    greatest_hz = doppler_hz(_TOWN_M_PER_S, link.carrier_hz)
    return array.scatter(iq, link.antennas, link.rate_hz, level_db, greatest_hz, rng)


@entry(
    Stage.ANTENNA,
    Range("dB", -30, -20, -14),
    "between neighbours, from short whips to resonant dipoles 0.4 wavelength apart",
    linear=True,
    reach=Reach.ARRAY,
)
def coupling(iq: Complexes, level_db: float, link: Link, rng: Generator) -> Complexes:
    return array.coupling(iq, link.antennas, level_db)


@entry(
    Stage.ANTENNA,
    Range("dB of loss", 6, 20, 60),
    "one element, from a loose connector to unplugged; its channel's noise stays",
    linear=True,
    reach=Reach.ARRAY,
)
def dead_antenna(iq: Complexes, loss_db: float, link: Link, rng: Generator) -> Complexes:
    return array.dead_channel(iq, _any_channel(link, rng), loss_db)


@entry(
    Stage.FRONT_END,
    Range("dB more noise", 2, 6, 12),
    "one channel, from the spread among tuners to a damaged amplifier",
    reach=Reach.ARRAY,
)
def noisy_channel(iq: Complexes, rise_db: float, link: Link, rng: Generator) -> Complexes:
    return array.noisy_channel(iq, _any_channel(link, rng), rise_db, link.noise_rms, rng)


@entry(
    Stage.FRONT_END,
    Range("coherence", 0.03, 0.12, 0.3),
    "between two channels; 0.12 in a recording of an idle KerberosSDR",
    reach=Reach.ARRAY,
)
def shared_noise(iq: Complexes, coherence: float, link: Link, rng: Generator) -> Complexes:
    first = _any_channel(link, rng)
    channels = first, (first + 1) % link.antennas.elements
    return array.shared_noise(iq, channels, coherence, link.noise_rms, rng)


@entry(
    Stage.FRONT_END,
    Range("dB of loss", 10, 23, 100),
    "one channel with its noise; 23 dB in that recording, and up to silence",
    linear=True,
    reach=Reach.ARRAY,
)
def dead_channel(iq: Complexes, loss_db: float, link: Link, rng: Generator) -> Complexes:
    return array.dead_channel(iq, _any_channel(link, rng), loss_db)


@entry(
    Stage.FRONT_END,
    Range("dB RMS", 0.1, 0.5, 1.5),
    "from just calibrated to tuners as they come",
    linear=True,
    reach=Reach.ARRAY,
)
def gain_errors(iq: Complexes, rms_db: float, link: Link, rng: Generator) -> Complexes:
    return array.channel_errors(iq, gains_db=rng.normal(0, rms_db, link.antennas.elements))


@entry(
    Stage.FRONT_END,
    Range("degrees RMS", 1, 5, 15),
    "cables that differ by 1 mm to 2 cm at 434 MHz, which a noise source cannot calibrate",
    linear=True,
    reach=Reach.ARRAY,
)
def phase_errors(iq: Complexes, rms_deg: float, link: Link, rng: Generator) -> Complexes:
    return array.channel_errors(iq, phases_deg=rng.normal(0, rms_deg, link.antennas.elements))


@entry(
    Stage.FRONT_END,
    Range("samples RMS", 0.01, 0.1, 0.3),
    "from aligned by a fitted slope to aligned by whole samples",
    linear=True,
    reach=Reach.ARRAY,
)
def delay_errors(iq: Complexes, rms_samples: float, link: Link, rng: Generator) -> Complexes:
    delays_samples = np.asarray(rng.normal(0, rms_samples, link.antennas.elements))
    return array.channel_delays(iq, delays_samples)
