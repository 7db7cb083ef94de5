# SPDX-License-Identifier: GPL-3.0-or-later
"""The block tracker on whole arrays."""

from dataclasses import dataclass
from typing import TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._arguments import flag, many_channels, number, optional_number, refuse_unknown, whole_number
from ._array import Array, checked_array

MODES = ("general", "uncorrelated", "steady-power")

# Short enough for Ctrl-C to be heard.
_CHUNK = 1 << 18


class Options(TypedDict, total=False):
    """Keyword settings that the function, the block and the command share."""

    oversampling: float
    systematic_deg: float
    dynamic_range_db: float
    heading_deg: float | None


@dataclass(frozen=True, eq=False)
class Tracks:
    """One row per block and one column per source, with NaN where a track does not exist.

    Attributes:
        bearing: In degrees, at the middle of the block.
        sigma: Its standard deviation, in degrees.
        rate: In degrees per second; per sample if no sample rate was given.
        power_db: Per element; 0 is an amplitude of 1.
        signals: If asked for, (snapshots, sources): each source with the others nulled.
    """

    bearing: NDArray[np.float64]
    sigma: NDArray[np.float64]
    rate: NDArray[np.float64]
    power_db: NDArray[np.float64]
    signals: NDArray[np.complex64] | None


def native_settings(
    array: Array,
    block: int,
    sources: int | None,
    mode: str,
    process_noise: float | None,
    sample_rate: float,
    options: Options,
) -> _native.DoaSettings:
    """Gather settings for the kernel, which checks their ranges."""
    refuse_unknown(options, Options.__annotations__)
    return _native.DoaSettings(
        checked_array("array", array).positions.tolist(),
        whole_number("block", block),
        None if sources is None else whole_number("sources", sources),
        str(mode),
        optional_number("process_noise", process_noise),
        number("sample_rate", sample_rate),
        number("oversampling", options.get("oversampling", 1)),
        number("systematic_deg", options.get("systematic_deg", 0)),
        number("dynamic_range_db", options.get("dynamic_range_db", 50)),
        optional_number("heading_deg", options.get("heading_deg")),
    )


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
        sample_rate: Only scales `rate`.
        signals: Whether to return each source's samples.
        **options: `oversampling` (sample rate over noise bandwidth), `systematic_deg` (added
            to sigma), `dynamic_range_db` and `heading_deg` (for compass bearings).

    Raises:
        ValueError: If an argument is out of range.
    """
    settings = native_settings(array, block, sources, mode, process_noise, sample_rate, options)
    stream = _native.DoaStream(settings, flag("signals", signals))
    samples = many_channels("snapshots", snapshots, array.elements, np.complex64)
    chunks = [
        stream.process(samples[first : first + _CHUNK], first + _CHUNK >= len(samples))
        for first in range(0, max(len(samples), 1), _CHUNK)
    ]
    rows, separated = map(np.concatenate, zip(*chunks, strict=True))
    row, column = rows[:, :2].T.astype(int)
    shape = (-(-len(samples) // int(block)), int(sources or column.max(initial=-1) + 1))
    fields = np.full((4, *shape), np.nan)
    fields[:, row, column] = rows[:, 2:].T
    joined = None
    if signals:
        by_block = np.zeros((shape[0], int(block), shape[1]), np.complex64)
        by_block[row, :, column] = separated
        joined = by_block.reshape(shape[0] * int(block), shape[1])[: len(samples)]
    return Tracks(fields[0], fields[1], fields[2], fields[3], joined)
