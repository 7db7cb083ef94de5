# SPDX-License-Identifier: GPL-3.0-or-later
"""Entries for the transmitter, the path and the antenna."""

from numpy.random import Generator

from ...channels import Complexes
from .. import propagation, transmitter
from ..entry import Link, Range, Reach, Stage, any_phase_deg, either_sign, entry

_OVERS = 2
_HUM_HZ = 100  # rectified 50 Hz mains
_WHINE_HZ = 1200  # six pulses a cycle and six cycles a turn, at 2000 turns a minute
# Of the distance, as a source goes by: a satellite at 500 km, or a car at 10 m.
_PASSING_M_PER_S2 = 100
_CYCLIST_M_PER_S = 4
_CLICKS_PER_S = 100  # four cylinders at 3000 turns a minute


@entry(
    Stage.TRANSMITTER,
    Range("times the deviation", 1.1, 1.4, 2),
    "a radio set for 25 kHz channels swings twice as far as one for 12.5 kHz",
    linear=True,
)
def over_deviation(iq: Complexes, factor: float, link: Link, rng: Generator) -> Complexes:
    return transmitter.over_deviation(iq, factor)


def _key(iq: Complexes, off_percent: float, link: Link, rng: Generator) -> Complexes:
    return transmitter.keying(iq, off_percent / 100, _OVERS)


@entry(
    Stage.TRANSMITTER,
    Range("% of the time off", 20, 40, 70),
    "push-to-talk, from a busy channel to a quiet one; two overs, with silence first",
    linear=True,
    on_message=_key,
)
def keying(iq: Complexes, off_percent: float, link: Link, rng: Generator) -> Complexes:
    return _key(iq, off_percent, link, rng)


@entry(
    Stage.TRANSMITTER,
    Range("% AM", 1, 5, 15),
    "100 Hz; a mains supply, from well smoothed to one with a dried-out capacitor",
    linear=True,
)
def hum(iq: Complexes, percent: float, link: Link, rng: Generator) -> Complexes:
    return transmitter.supply_ripple(iq, link.rate_hz, percent / 100, _HUM_HZ)


@entry(
    Stage.TRANSMITTER,
    Range("% AM", 1, 3, 10),
    "1.2 kHz; an alternator's ripple of 0.1 to 1.4 V on 14 V",
    linear=True,
)
def whine(iq: Complexes, percent: float, link: Link, rng: Generator) -> Complexes:
    return transmitter.supply_ripple(iq, link.rate_hz, percent / 100, _WHINE_HZ)


@entry(
    Stage.PATH,
    Range("dB of loss", 6, 13, 27),
    "from twice the distance to the fringe, where a CNR of 30 dB has become 3",
    linear=True,
)
def weak(iq: Complexes, loss_db: float, link: Link, rng: Generator) -> Complexes:
    return propagation.path_loss(iq, loss_db)


@entry(
    Stage.PATH,
    Range("m/s", 30, 250, 7500),
    "a car, an airliner or a low satellite going by",
    linear=True,
)
def doppler(iq: Complexes, speed_m_per_s: float, link: Link, rng: Generator) -> Complexes:
    greatest_hz = propagation.doppler_hz(speed_m_per_s, link.carrier_hz)
    turning_s = speed_m_per_s / _PASSING_M_PER_S2
    nearest_at_s = turning_s * rng.uniform(-2, 2)
    return propagation.doppler_pass(iq, link.rate_hz, greatest_hz, turning_s, nearest_at_s)


@entry(
    Stage.PATH,
    Range("m/s", 1, 14, 35),
    "flat Rayleigh fading on foot, in town or on a motorway",
    linear=True,
)
def fading(iq: Complexes, speed_m_per_s: float, link: Link, rng: Generator) -> Complexes:
    greatest_hz = propagation.doppler_hz(speed_m_per_s, link.carrier_hz)
    return propagation.fading(iq, link.rate_hz, greatest_hz, rng)


@entry(
    Stage.PATH,
    Range("dB", -20, -10, -3),
    "one still reflector, from a far hill to a wall that nearly matches the direct path",
    linear=True,
)
def echo(iq: Complexes, level_db: float, link: Link, rng: Generator) -> Complexes:
    delay_s = link.echo_s * rng.uniform(0.5, 1.5)
    return propagation.echo(iq, link.rate_hz, level_db, delay_s, any_phase_deg(rng))


@entry(
    Stage.PATH,
    Range("µs RMS", 0.05, 0.35, 1),
    "12 paths fading at 4 m/s, with the spreads of 3GPP's pedestrian, vehicular and urban profiles",
    linear=True,
)
def multipath(iq: Complexes, spread_us: float, link: Link, rng: Generator) -> Complexes:
    greatest_hz = propagation.doppler_hz(_CYCLIST_M_PER_S, link.carrier_hz)
    return propagation.dense_multipath(iq, link.rate_hz, spread_us * 1e-6, greatest_hz, rng)


@entry(
    Stage.ANTENNA,
    Range("dB", 0, 20, 30),
    "FM on the next channel, from as far away to 30 times nearer",
)
def neighbour(iq: Complexes, level_db: float, link: Link, rng: Generator) -> Complexes:
    offset_hz = either_sign(rng) * link.width_hz
    return propagation.neighbour(iq, link.rate_hz, level_db, offset_hz, link.width_hz, rng)


@entry(
    Stage.ANTENNA,
    Range("dB peak in the channel", 0, 18, 28),
    "100 a second; ignition, from a passing car to the receiver's own",
    reach=Reach.APART,
)
def clicks(iq: Complexes, peak_db: float, link: Link, rng: Generator) -> Complexes:
    return propagation.clicks(iq, link.rate_hz, peak_db, _CLICKS_PER_S, link.width_hz, rng)
