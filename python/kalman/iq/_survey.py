# SPDX-License-Identifier: GPL-3.0-or-later
"""The signals of a whole recording, in bounded time."""

from bisect import bisect_right
from dataclasses import replace

from .._chunks import regrouped
from ._reader import Reader
from ._signals import Signal, SignalFinder

# About two seconds of work.
_MOST_SAMPLES = 1 << 26


def survey(
    reader: Reader, *, channel: int = 0, interleaving: int = 1, length: int | None = None
) -> list[Signal]:
    """Look at even intervals through the first `length` samples, wherever it was not retuned.

    `interleaving` is the number of channels in a file that does not say so itself.
    """
    known, finder = reader.description, SignalFinder(reader.sample_rate)
    stored = known.length or 0
    if length is not None:
        stored = min(stored, length * interleaving)
    count = finder._look_length * interleaving
    most_looks = max(_MOST_SAMPLES // (count * known.channels), 1)
    every = count
    if reader.layout.excerpts is None:
        looks = regrouped(reader.chunks(), count)
        stored = min(stored, most_looks * count)
    else:
        every = max(count, -(-stored // (most_looks * interleaving)) * interleaving)
        looks = reader.layout.excerpts(count, every)
    starts = [each.start for each in known.captures]
    for start, look in zip(range(0, stored - count + 1, every), looks, strict=False):
        ends = (known.captures[bisect_right(starts, n) - 1] for n in (start, start + count - 1))
        if all(each.center_frequency == known.center_frequency for each in ends):
            finder.add(look.reshape(count // interleaving, -1)[:, channel])
    return [replace(each, on_s=each.on_s * every / count) for each in finder.signals()]
