# SPDX-License-Identifier: GPL-3.0-or-later
"""The tracker's settings, which the function, the stream and the block share."""

from typing import TypedDict

from .. import _native
from .._arguments import number, optional_number, refuse_unknown, whole_number
from ._array import Array, checked_array

MODES = ("general", "uncorrelated", "steady-power")


class Options(TypedDict, total=False):
    """Keyword settings."""

    oversampling: float
    systematic_deg: float
    dynamic_range_db: float
    heading_deg: float | None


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
