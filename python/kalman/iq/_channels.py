# SPDX-License-Identifier: GPL-3.0-or-later
"""Several coherent channels: one file each, or interleaved in one file."""

import warnings
from collections.abc import Sequence

import numpy as np

from .._chunks import Chunks


def side_by_side(streams: Sequence[Chunks]) -> Chunks:
    """Yield (n, channels) chunks, as far as the shortest stream goes."""
    nothing = np.empty(0, np.complex64)
    held = [nothing] * len(streams)
    while True:
        held = [
            rest if len(rest) else next(filter(len, stream), nothing)
            for rest, stream in zip(held, streams, strict=True)
        ]
        count = min(map(len, held))
        if count == 0:
            break
        yield np.column_stack([chunk[:count] for chunk in held])
        held = [chunk[count:] for chunk in held]
    if any(map(len, held)):
        warnings.warn("the files differ in length: the longer ones are cut", stacklevel=2)


def interleaved(stream: Chunks, channels: int) -> Chunks:
    """Yield (n, channels) chunks from a stream that holds one sample of each channel in turn."""
    rest = np.empty(0, np.complex64)
    for chunk in stream:
        joined = np.concatenate([rest, chunk])
        whole = len(joined) // channels * channels
        rest = joined[whole:]
        yield joined[:whole].reshape(-1, channels)
    if len(rest):
        warnings.warn(
            f"the file does not divide into {channels} channels: check their number", stacklevel=2
        )
