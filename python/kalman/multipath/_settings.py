# SPDX-License-Identifier: GPL-3.0-or-later
"""The sounder's settings, which the function, the stream and the block share."""

from typing import TypedDict

from numpy.typing import ArrayLike

from .. import _native
from .._arguments import number, one_channel, optional_number, refuse_unknown, whole_number


class Options(TypedDict, total=False):
    """Keyword settings."""

    false_alarm_rate: float
    offset_hz: float
    max_offset_hz: float | None
    max_paths: int
    dynamic_range_db: float
    response_length: int | None
    average_periods: int


def native_settings(
    reference: ArrayLike, sample_rate: float, options: Options
) -> _native.MultipathSounderSettings:
    """Gather settings for the kernel, which checks their ranges."""
    refuse_unknown(options, Options.__annotations__)
    taps = options.get("response_length")
    return _native.MultipathSounderSettings(
        one_channel("reference", reference),
        number("sample_rate", sample_rate),
        number("false_alarm_rate", options.get("false_alarm_rate", 1e-3)),
        number("offset_hz", options.get("offset_hz", 0)),
        optional_number("max_offset_hz", options.get("max_offset_hz")),
        whole_number("max_paths", options.get("max_paths", 16)),
        number("dynamic_range_db", options.get("dynamic_range_db", 50)),
        None if taps is None else whole_number("response_length", taps),
        whole_number("average_periods", options.get("average_periods", 1000)),
    )
