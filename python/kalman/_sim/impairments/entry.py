# SPDX-License-Identifier: GPL-3.0-or-later
"""What an entry of the catalogue is."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from typing import NamedTuple

import numpy as np

from ...doa import Array
from ..channels import Complexes


class Stage(IntEnum):
    """In the signal's order. Transmitters add up after PATH, and noise enters after ANTENNA."""

    TRANSMITTER = auto()
    PATH = auto()
    ANTENNA = auto()
    FRONT_END = auto()
    CONVERTER = auto()
    TRANSPORT = auto()


class Reach(Enum):
    """How an effect meets the channels of an array."""

    ALIKE = auto()  # one at a time, with the same random draws
    APART = auto()  # one at a time, each with draws of its own
    ARRAY = auto()  # all at once, so it needs an array


@dataclass(frozen=True)
class Link:
    """What an impairment must know of the radio and of its signal, whose power is 1.

    Attributes:
        width_hz: Of the channel, which is also the step to the next one.
        noise_rms: Of the receiver's own white noise, per sample.
        echo_s: How late an echo usually is, at the distances that such a link spans.
    """

    rate_hz: float
    carrier_hz: float
    width_hz: float
    noise_rms: float
    echo_s: float
    array: Array | None = None

    @property
    def antennas(self) -> Array:
        if self.array is None:
            raise ValueError("this impairment needs a link with an array")
        return self.array


Effect = Callable[[Complexes, float, Link, np.random.Generator], Complexes]


class Range(NamedTuple):
    """Of a strength: on a good day, on an ordinary one, and the worst that a user puts up with."""

    unit: str
    mild: float
    typical: float
    severe: float

    def draw(self, rng: np.random.Generator) -> float:
        """Half of all draws lie on each side of the typical value."""
        return float(np.interp(rng.random(), (0, 0.5, 1), (self.mild, self.typical, self.severe)))


@dataclass(frozen=True, eq=False)
class Impairment:
    """Attributes:
    origin: Where the range comes from.
    effect: Takes samples, a strength, the link, and a generator for all else that varies.
    linear: Whether it is a part of the channel, which a tracker should follow, not reject.
    on_message: What it does to the message itself, if it changes when or whether that arrives.
    """

    name: str
    stage: Stage
    range: Range
    origin: str
    effect: Effect
    linear: bool = False
    reach: Reach = Reach.ALIKE
    on_message: Effect | None = None

    def at(self, strength: float) -> "Fault":
        return Fault(self, strength)

    @property
    def mild(self) -> "Fault":
        return self.at(self.range.mild)

    @property
    def typical(self) -> "Fault":
        return self.at(self.range.typical)

    @property
    def severe(self) -> "Fault":
        return self.at(self.range.severe)


def entry(
    stage: Stage,
    strengths: Range,
    origin: str,
    *,
    linear: bool = False,
    reach: Reach = Reach.ALIKE,
    on_message: Effect | None = None,
) -> Callable[[Effect], Impairment]:
    """Make an effect into an impairment of its name."""

    def describe(effect: Effect) -> Impairment:
        name = effect.__name__.replace("_", "-")
        return Impairment(name, stage, strengths, origin, effect, linear, reach, on_message)

    return describe


def any_phase_deg(rng: np.random.Generator) -> float:
    return rng.uniform(-180, 180)


def either_sign(rng: np.random.Generator) -> int:
    return int(rng.choice([-1, 1]))


class Fault(NamedTuple):
    """An impairment at one strength."""

    impairment: Impairment
    strength: float

    def __str__(self) -> str:
        return f"{self.impairment.name} {float(f'{self.strength:.2g}'):g}"
