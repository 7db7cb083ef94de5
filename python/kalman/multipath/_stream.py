# SPDX-License-Identifier: GPL-3.0-or-later
"""The sounder on input that comes in chunks."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._arguments import flag, one_channel
from .._chunks import Chunk, cut, refuse_after_finish
from .._track_tables import ColumnPlaces, joined, tables_of
from ._settings import Options, native_settings
from ._sounding import Sounding


class Stream:
    """`sound` in bounded memory, with its arguments.

    `Sounding.join` makes the array function's result of this one's.

    Attributes:
        period: In samples.
        profile: If asked for, (periods, places) of the latest result: the power that a plain
            correlator sees, from `response_start` on.
        profile_step: The samples between two of those places.
    """

    period: int
    profile: NDArray[np.float32] | None
    profile_step: float

    def __init__(
        self,
        reference: ArrayLike,
        sample_rate: float = 1,
        *,
        profile: bool = False,
        **options: Unpack[Options],
    ) -> None:
        settings = native_settings(reference, sample_rate, options)
        self._kernel = _native.MultipathStream(settings, flag("profile", profile))
        self._sample_rate = float(sample_rate)
        self._places = ColumnPlaces()
        self._periods = 0
        self._is_finished = False
        self.period = len(one_channel("reference", reference))
        self.profile = None
        self.profile_step = self._kernel.profile_step()

    def process(self, chunk: ArrayLike) -> Sounding:
        """Take the next samples, and return the periods that have become whole."""
        refuse_after_finish(is_finished=self._is_finished)
        return self._sound(one_channel("chunk", chunk))

    def finish(self) -> Sounding:
        """End the input, and return a shorter last period, if there is one."""
        self._is_finished = True
        return self._sound(np.empty(0, np.complex64))

    def _sound(self, samples: Chunk) -> Sounding:
        outputs = [self._kernel.process(part, self._is_finished) for part in cut(samples)]
        cells, periods = map(joined, zip(*outputs, strict=True))
        self.profile = periods.pop("profile", None)
        first, count = self._periods, len(periods["start"])
        self._periods += count
        cell_periods = cells.pop("period")
        columns = self._places.place(cell_periods, cells["id"])
        tables = tables_of(cells, cell_periods - first, columns, (count, self._places.width))
        time_s = (first + np.arange(count) + 0.5) * self.period / self._sample_rate
        return Sounding(**tables, **periods, time_s=time_s)
