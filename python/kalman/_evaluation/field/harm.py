# SPDX-License-Identifier: GPL-3.0-or-later
"""When a tracker does harm. The benchmark and the tests judge by these rules alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

# By Chebyshev's inequality, an honest sigma holds three quarters of any errors within twice
# itself. The rest is room for chance, as an error may last for the whole of one of a few trials.
LEAST_COVERED = 0.5


class Share(NamedTuple):
    """How often something happened, and how often it could have."""

    hits: int = 0
    chances: int = 0

    @classmethod
    def of(cls, happened: ArrayLike) -> "Share":
        return cls(int(np.count_nonzero(happened)), int(np.size(happened)))

    @classmethod
    def pooled(cls, shares: Sequence["Share"]) -> "Share":
        return cls(sum(each.hits for each in shares), sum(each.chances for each in shares))

    @property
    def fraction(self) -> float:
        return self.hits / max(self.chances, 1)


@dataclass(frozen=True)
class Outcome:
    """Attributes:
    false: Reports of what is not there.
    covered: Estimates with the truth within two sigma, or None if the tracker gives no sigma.
    """

    ours: float
    peer: float
    false: Share
    covered: Share | None

    def __post_init__(self) -> None:
        # NaN would pass every comparison below.
        if not np.isfinite([self.ours, self.peer]).all():
            raise ValueError(f"the scores are {self.ours} and {self.peer}, but must be finite")

    @classmethod
    def pooled(cls, trials: Sequence["Outcome"]) -> "Outcome":
        covered = [each.covered for each in trials if each.covered is not None]
        return cls(
            float(np.mean([each.ours for each in trials])),
            float(np.mean([each.peer for each in trials])),
            Share.pooled([each.false for each in trials]),
            Share.pooled(covered) if covered else None,
        )


@dataclass(frozen=True)
class Rule:
    """Attributes:
    useless: A score that serves nobody. Where the peer is this bad, we may be silent.
    enough: A score beyond which nobody gains. It also tells which way is better.
    margin: By how much we may trail the peer.
    most_false: The share of false reports allowed.
    """

    measure: str
    useless: float
    enough: float
    margin: float
    most_false: float

    def _merit(self, score: float) -> float:
        """Return how far the score has come from `useless`, on the way to `enough`."""
        way = self.enough - self.useless
        return float(min((score - self.useless) * np.sign(way), abs(way)))

    def harms(self, outcome: Outcome) -> list[str]:
        found = []
        ours, peer = self._merit(outcome.ours), self._merit(outcome.peer)
        if peer > 0 and ours < peer - self.margin:
            found.append("worse")
        if outcome.false.fraction > self.most_false:
            found.append("false")
        covered = outcome.covered
        if covered is not None and covered.hits < LEAST_COVERED * covered.chances:
            found.append("too sure")
        return found

    def verdict(self, outcome: Outcome) -> str:
        both_fail = max(self._merit(outcome.ours), self._merit(outcome.peer)) <= 0
        return ", ".join(self.harms(outcome)) or ("both fail" if both_fail else "ok")


AUDIO = Rule(
    "audio SNR, dB",
    useless=3,  # words are lost well above this, as 12 dB SINAD is a receiver's usual limit
    enough=45,  # a car's or a room's own noise hides the rest
    margin=3,  # twice the noise, which a listener just notices
    most_false=0.2,  # telling a ghost from a voice takes half a second of a short over
)
BEARING = Rule(
    "bearing error, degrees",
    useless=12,  # the score of finding the source a fifth of the time
    enough=0,
    margin=1.5,  # the cost of missing it a tenth of the time
    most_false=0.1,  # a ghost may live for the 0.2 s that it takes to refute
)
PACKETS = Rule(
    "packets passed, %",
    useless=10,
    enough=100,
    margin=5,  # a standard deviation of the count, when half of 100 pass
    most_false=0,  # a CRC of 32 bits should pass nothing wrong
)
RESPONSE = Rule(
    "response error, dB",
    useless=-3,  # half as large as the channel itself
    enough=-40,  # the radios' own distortion is larger
    margin=3,  # twice the error
    most_false=0.05,  # fifty times the sounder's own false-alarm rate
)
BITS = Rule(
    "bits wrong, %",
    useless=20,  # beyond even a code of rate 1/3
    enough=0,
    margin=1,  # what a code of rate 1/2 corrects without notice
    most_false=0.05,  # it takes about a hundred symbols to notice a lost lock
)
IMAGE = Rule(
    "image rejection, dB",
    useless=10,
    enough=50,  # the range of an 8-bit converter
    margin=3,  # twice the image
    most_false=0.25,  # one trial in four
)
