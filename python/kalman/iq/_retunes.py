# SPDX-License-Identifier: GPL-3.0-or-later
"""Holding one signal in its place through a recording's retunes."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from .._chunks import Chunk, Chunks, results
from .._downconverter import Downconverter
from ._formats.layout import Capture


def _with_centers(
    chunks: Chunks, captures: Sequence[Capture]
) -> Iterator[tuple[float | None, Chunk]]:
    """Cut where captures start, and yield each part after its centre frequency."""
    position, current = 0, 0
    for chunk in chunks:
        first = position
        while position < first + len(chunk):
            while current + 1 < len(captures) and captures[current + 1].start <= position:
                current += 1
            is_last = current + 1 == len(captures)
            end = None if is_last else captures[current + 1].start - first
            part = chunk[position - first : end]
            yield captures[current].center_frequency, part
            position += len(part)


def as_if_not_retuned(
    chunks: Chunks,
    captures: Sequence[Capture],
    *,
    sample_rate: float,
    channels: int,
    center_hz: float,
    offset_hz: float,
) -> Chunks:
    """Yield the samples as heard at `center_hz`; NaN while `offset_hz` is outside the band."""
    for tuned_hz, pairs in groupby(_with_centers(chunks, captures), itemgetter(0)):
        parts = (part for _, part in pairs)
        move_hz = (tuned_hz or center_hz) - center_hz
        if move_hz == 0:
            yield from parts
        elif abs(offset_hz - move_hz) > sample_rate / 2:
            yield from (np.full_like(part, np.nan) for part in parts)
        else:
            # Shifts that differ by the sample rate are the same.
            shift_hz = (sample_rate / 2 - move_hz) % sample_rate - sample_rate / 2
            yield from results(Downconverter(sample_rate, shift_hz, None, channels), parts)
