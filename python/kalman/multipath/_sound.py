# SPDX-License-Identifier: GPL-3.0-or-later
"""The sounder on whole arrays."""

from typing import Unpack

from numpy.typing import ArrayLike

from .._arguments import one_channel, refuse_unknown
from ._settings import Options
from ._sounding import Sounding
from ._stream import Stream


def sound(
    iq: ArrayLike, reference: ArrayLike, *, sample_rate: float = 1, **options: Unpack[Options]
) -> Sounding:
    """Find the paths over which a periodic waveform arrives, and follow them.

    Args:
        iq: What was received, at any level. NaN and runs of zeros count as missing. A shorter
            last period gets a row too.
        reference: One period of what was sent, at the same sample rate.
        sample_rate: For the values in Hz and seconds; without it they count in samples.
        **options: `false_alarm_rate` (share of periods in which noise gives a path),
            `offset_hz` and `max_offset_hz` (where to search for the carrier), `max_paths`,
            `dynamic_range_db`, `response_length` and `average_periods`.

    Raises:
        ValueError: If an argument is out of range.
    """
    refuse_unknown(options, Options.__annotations__)
    stream = Stream(reference, sample_rate, **options)
    return Sounding.join([stream.process(one_channel("iq", iq)), stream.finish()])
