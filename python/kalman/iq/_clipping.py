# SPDX-License-Identifier: GPL-3.0-or-later
"""How many samples a converter has clipped."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._chunks import Chunk, Chunks
from ._formats.raw import RawFormat

# Gaussian noise 12 dB below full scale clips as often.
_HARMLESS_SHARE = 1e-4
_FULL_SCALE = 127 / 128
# Holds three steps of an 8-bit converter.
_NEAR_RAIL = 0.97
# An unclipped signal, even a pure carrier, is near its peak more often than exactly at it.
_PILE_UP = 2
_FEWEST_AT_RAIL = 4
# With fewer, the steps are so coarse that any peak looks like a pile.
_FEWEST_VALUES = 2 / (1 - _NEAR_RAIL)
# Of each chunk, which keeps the cost negligible.
_MOST_CHECKED = 8192


def at_rails(parts: NDArray[np.floating[Any]]) -> NDArray[np.bool_]:
    """Mark the I and Q that pile up at their greatest and their least value, if they do."""
    marked = np.zeros(parts.shape, bool)
    for side in (parts, -parts):
        rail = np.fmax.reduce(side, None, initial=0)
        is_at = side == rail
        count = np.count_nonzero(is_at)
        near = np.count_nonzero(side >= _NEAR_RAIL * rail) - count
        is_piled = count >= max(_PILE_UP * near, _FEWEST_AT_RAIL)
        if not is_piled or (near == 0 and len(np.unique(parts)) < _FEWEST_VALUES):
            return np.zeros(parts.shape, bool)
        marked |= is_at
    return marked


class Clipping:
    """Integers clip at full scale. Anything may also pile up at a converter's lower one."""

    def __init__(self, encoding: RawFormat | None) -> None:
        self._has_full_scale = encoding is not None and not encoding.is_float
        self._count = self._clipped = 0

    def add(self, chunk: Chunk) -> None:
        some = chunk[:: max(chunk.size // _MOST_CHECKED, 1)].ravel()
        parts = np.stack([some.real, some.imag])
        is_clipped = at_rails(parts)
        if self._has_full_scale:
            is_clipped |= abs(parts) >= _FULL_SCALE
        self._count += len(some)
        self._clipped += np.count_nonzero(is_clipped.any(0))

    def watching(self, chunks: Chunks) -> Chunks:
        """Pass `chunks` on, and add each."""
        for chunk in chunks:
            self.add(chunk)
            yield chunk

    @property
    def share(self) -> float:
        return self._clipped / max(self._count, 1)


def clipping_warning(share: float) -> str | None:
    if share <= _HARMLESS_SHARE:
        return None
    return f"{share:.2%} of the samples are clipped by the radio's converter. Lower its gain."
