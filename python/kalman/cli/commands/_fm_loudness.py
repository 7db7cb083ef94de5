# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether the sound that `fm` writes is too loud for its 16 bits."""

import warnings

import numpy as np
from numpy.typing import NDArray

# Of the time with a voice. The clicks of keying and of a weak signal clip less.
_HARMLESS_SHARE = 1e-3
# Data has no de-emphasis to soften those clicks, and a decoder hardly minds.
_HARMLESS_SHARE_OF_DATA = 0.02
_FEWEST_CLIPPED = 20


class Loudness:
    def __init__(self) -> None:
        self._sounding = self._clipped = 0

    def add(self, sound: NDArray[np.float32]) -> None:
        self._sounding += np.count_nonzero(sound)
        self._clipped += np.count_nonzero(abs(sound) > 1)

    def warn(self, mode: str, deviation_hz: float | None) -> None:
        """`deviation_hz` is the user's, if there is one."""
        harmless = _HARMLESS_SHARE_OF_DATA if mode == "data" else _HARMLESS_SHARE
        if self._clipped < max(harmless * self._sounding, _FEWEST_CLIPPED):
            return
        is_narrow = mode == "nfm" and deviation_hz is None
        cure = "--mode nfm-wide" if is_narrow else "a larger --deviation"
        if mode == "data":  # which keeps the carrier's error in the sound
            cure = f"tuning nearer to it, or {cure}"
        warnings.warn(
            f"{self._clipped / self._sounding:.1%} of the sound is clipped, since the signal "
            f"swings further than expected: try {cure}",
            stacklevel=2,
        )
