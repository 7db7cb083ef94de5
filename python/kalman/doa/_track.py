# SPDX-License-Identifier: GPL-3.0-or-later
"""The block tracker on whole arrays."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import many_channels, refuse_unknown
from ._array import Array
from ._settings import Options
from ._stream import Stream
from ._tracks import Tracks


def track(
    snapshots: ArrayLike,
    array: Array,
    block: int = 64,
    sources: int | None = None,
    mode: str = "general",
    process_noise: float | None = None,
    *,
    sample_rate: float = 1,
    signals: bool = False,
    **options: Unpack[Options],
) -> Tracks:
    """Find the sources around an array, and follow their bearings.

    Args:
        snapshots: (n, elements), complex, at any level. Rows that are all zero or not finite
            count as missing.
        array: Where the elements stand.
        block: Snapshots per estimate. A shorter last block gets a row too.
        sources: How many there are, or None to count them. Coherent paths must be given.
        mode: "general"; "uncorrelated", better for close independent sources; or
            "steady-power", better still if their envelopes and powers are constant.
        process_noise: What drives the rates, in degrees^2 / block^3. None adapts it.
        sample_rate: Only scales `rate` and `time_s`.
        signals: Whether to return each source's samples.
        **options: `oversampling` (sample rate over noise bandwidth), `systematic_deg` (added
            to sigma), `dynamic_range_db` and `heading_deg` (for compass bearings).

    Raises:
        ValueError: If an argument is out of range.
    """
    refuse_unknown(options, Options.__annotations__)
    stream = Stream(
        array,
        sample_rate,
        block=block,
        sources=sources,
        mode=mode,
        process_noise=process_noise,
        signals=signals,
        **options,
    )
    samples = many_channels("snapshots", snapshots, array.elements, np.complex64)
    return Tracks.join([stream.process(samples), stream.finish()])
