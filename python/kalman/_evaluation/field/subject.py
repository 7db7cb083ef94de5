# SPDX-License-Identifier: GPL-3.0-or-later
"""A tracker in its usual scene, and which impairments that scene can meet."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from ..._sim.channels import Complexes
from ..._sim.impairments.catalogue import CATALOGUE, air, receiver
from ..._sim.impairments.chain import Chain
from ..._sim.impairments.entry import Fault, Impairment, Link, Reach
from .harm import Outcome, Rule

Flags = NDArray[np.bool_]

# These need an FM signal, room for a second channel, or a sound card.
_ON_REQUEST = (air.over_deviation, air.neighbour, receiver.iq_slip)


@dataclass(frozen=True)
class Subject:
    """Attributes:
    trial: Sends a scene from this seed through the chain, to the tracker and to its peer.
    trials: How many the benchmark pools.
    also, without: Impairments that apply although most links lack them, and the reverse.
    """

    name: str
    family: str
    rule: Rule
    link: Link
    trial: Callable[[Chain, int], Outcome]
    trials: int
    also: Collection[Impairment] = ()
    without: Collection[Impairment] = ()

    @property
    def impairments(self) -> list[Impairment]:
        def applies(each: Impairment) -> bool:
            if each.reach is Reach.ARRAY:
                return self.link.array is not None
            return each in self.also if each in _ON_REQUEST else each not in self.without

        return list(filter(applies, CATALOGUE.values()))

    def run(self, faults: Sequence[Fault], seeds: Iterable[int]) -> Outcome:
        return Outcome.pooled([self.trial(Chain(self.link, faults, seed), seed) for seed in seeds])


def widened(flags: Flags, reach: int) -> Flags:
    """Return where a flag is set within `reach` places along the first axis."""
    return np.asarray(maximum_filter1d(flags, 2 * reach + 1, axis=0))


def in_rows(samples: NDArray[Any], length: int) -> NDArray[Any]:
    """Cut the first axis into rows of this length, and drop what is left over."""
    rows = len(samples) // length
    return samples[: rows * length].reshape(rows, length, *samples.shape[1:])


def gain_of(wanted: Complexes, received: Complexes) -> complex:
    """Distortion also scales the wanted signal, and that is a part of the true channel."""
    return complex(np.vdot(wanted, received) / np.vdot(wanted, wanted))
