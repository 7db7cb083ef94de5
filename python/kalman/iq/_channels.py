# SPDX-License-Identifier: GPL-3.0-or-later
"""Several coherent channels: one file each, or interleaved in one file."""

import warnings
from collections.abc import Iterator, Sequence
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray


def side_by_side(
    streams: Sequence[Iterator[NDArray[np.complex64]]],
) -> Iterator[NDArray[np.complex64]]:
    """Yield (n, channels) chunks from streams that are cut alike, as far as the shortest goes."""
    for chunks in zip_longest(*streams, fillvalue=np.empty(0, np.complex64)):
        count = min(map(len, chunks))
        if count:
            yield np.column_stack([chunk[:count] for chunk in chunks])
        if count < max(map(len, chunks)):
            warnings.warn("the files differ in length: the longer ones are cut", stacklevel=2)
            return


def interleaved(
    stream: Iterator[NDArray[np.complex64]], channels: int
) -> Iterator[NDArray[np.complex64]]:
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
