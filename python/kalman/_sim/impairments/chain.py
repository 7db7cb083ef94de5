# SPDX-License-Identifier: GPL-3.0-or-later
"""Any mixture of faults, applied in the order in which a signal meets them."""

import zlib
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..channels import Complexes, complex_noise
from .basics import Reals
from .catalogue import CATALOGUE
from .entry import Effect, Fault, Impairment, Link, Reach, Stage

# Enough for faults to meet, and few enough for some signal to be left.
_MIXED = (3, 5)


def draw_mixture(impairments: Sequence[Impairment], seed: int) -> tuple[Fault, ...]:
    """Return a few of these, each at a strength drawn from its range."""
    rng = np.random.default_rng(seed)
    count = rng.integers(*_MIXED, endpoint=True)
    chosen = (impairments[k] for k in sorted(rng.choice(len(impairments), count, replace=False)))
    return tuple(each.at(each.range.draw(rng)) for each in chosen)


class Chain:
    """One draw of a link with its faults.

    Each fault has a generator of its own, from the seed and its name. So adding one leaves the
    others as they were, and the truth can take the same way as the signal.
    """

    def __init__(self, link: Link, faults: Iterable[Fault], seed: int) -> None:
        order = list(CATALOGUE.values())
        self.link = link
        self.faults = sorted(faults, key=lambda fault: order.index(fault.impairment))
        self._seed = seed

    def has(self, impairment: Impairment) -> bool:
        return any(fault.impairment is impairment for fault in self.faults)

    def without(self, *impairments: Impairment) -> "Chain":
        others = [fault for fault in self.faults if fault.impairment not in impairments]
        return Chain(self.link, others, self._seed)

    def receive(self, *sources: Complexes) -> Complexes:
        """Return what the radio delivers. Each source is (n,), or (n, elements) at an array."""
        arriving = [
            self._through(sent, source, lambda each: each.stage <= Stage.PATH)
            for source, sent in enumerate(sources)
        ]
        iq = self._through(np.sum(arriving, axis=0), 0, lambda each: each.stage == Stage.ANTENNA)
        iq = iq + self.link.noise_rms * complex_noise(self._generator("noise"), *iq.shape)
        return self._through(iq, 0, lambda each: each.stage >= Stage.FRONT_END)

    def wanted(self, sent: Complexes, source: int = 0) -> Complexes:
        """Return one source's part of that, with no noise, interference or distortion."""
        return self._through(sent, source, lambda each: each.linear)

    def message(self, sent: NDArray[Any], source: int = 0) -> Reals:
        """Return a real quantity of each sample sent, timed as it arrives; 0 while keyed off."""
        samples = np.asarray(sent, complex)
        for fault in self.faults:
            if fault.impairment.on_message is not None:
                samples = self._apply(fault, fault.impairment.on_message, samples, source)
        return samples.real

    def on_air(self, sent: NDArray[Any], source: int = 0) -> NDArray[np.bool_]:
        """The same for a yes or no."""
        return self.message(sent, source) > 0.5

    def _generator(self, name: str, source: int = 0, channel: int = 0) -> np.random.Generator:
        return np.random.default_rng([self._seed, zlib.crc32(name.encode()), source, channel])

    def _through(
        self, samples: Complexes, source: int, is_chosen: Callable[[Impairment], bool]
    ) -> Complexes:
        for fault in self.faults:
            if is_chosen(fault.impairment):
                samples = self._apply(fault, fault.impairment.effect, samples, source)
        return samples

    def _apply(self, fault: Fault, effect: Effect, samples: Complexes, source: int) -> Complexes:
        impairment = fault.impairment

        def one(part: Complexes, channel: int) -> Complexes:
            rng = self._generator(
                impairment.name,
                source if impairment.stage <= Stage.PATH else 0,
                channel if impairment.reach is Reach.APART else 0,
            )
            return effect(part, fault.strength, self.link, rng)

        if samples.ndim == 1 or impairment.reach is Reach.ARRAY:
            return one(samples, 0)
        return np.column_stack([one(part, channel) for channel, part in enumerate(samples.T)])
