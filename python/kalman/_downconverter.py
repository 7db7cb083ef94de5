# SPDX-License-Identifier: GPL-3.0-or-later
"""The C++ downconverter on chunks."""

import math

import numpy as np

from . import _native
from ._arguments import number, optional_number
from ._chunks import Chunk

# As shares of the bandwidth. The filter is 6 dB down at the band's edge, and has stopped before
# the output's Nyquist frequency.
_PASS_EDGE, _STOP_EDGE = 0.39, 0.61
_LEAST_OVERSAMPLING = 1.25
# The filters of a narrower band would take seconds to design.
_NARROWEST_SHARE = 1e-4


class Downconverter:
    """Moves `offset_hz` to 0 Hz, and with a bandwidth, filters and decimates. Channels go alike.

    Chunks are (n,), or (n, channels) for several. Output k stands at input sample k * decimation.
    Outputs that reach beyond either end are NaN, since the edge would splatter other bands in.
    """

    def __init__(
        self,
        sample_rate: float,
        offset_hz: float,
        bandwidth_hz: float | None = None,
        channels: int = 1,
    ) -> None:
        rate, offset_hz = number("sample_rate", sample_rate), number("offset_hz", offset_hz)
        width_hz = optional_number("bandwidth_hz", bandwidth_hz)
        if not 0 < rate < math.inf:
            raise ValueError(f"sample_rate is {rate:g}, but must be above 0")
        if not abs(offset_hz) <= rate / 2:
            raise ValueError(
                f"offset_hz is {offset_hz:.10g}, but must be within {rate / 2:.10g} of the centre"
            )
        self._decimation, edges_hz = 1, None
        if width_hz is not None:
            if not _NARROWEST_SHARE * rate <= width_hz <= rate:
                raise ValueError(
                    f"bandwidth_hz is {width_hz:.10g}, but must be from "
                    f"{_NARROWEST_SHARE * rate:.10g} to {rate:.10g}"
                )
            self._decimation = max(int(rate / (_LEAST_OVERSAMPLING * width_hz)), 1)
            edges_hz = (_PASS_EDGE * width_hz, _STOP_EDGE * width_hz)
        self.output_rate = rate / self._decimation
        self._channels = channels
        self._kernel = _native.Downconverter(rate, offset_hz, channels, self._decimation, edges_hz)
        self._reach = math.ceil(self._kernel.filter_delay_s * self.output_rate)  # in outputs
        self._taken = self._given = 0

    def process(self, chunk: Chunk) -> Chunk:
        self._taken += len(chunk)
        return self._convert(chunk)

    def finish(self) -> Chunk:
        flushing = (self._reach + 1) * self._decimation + self._kernel.block_length
        return self._convert(np.full((flushing, self._channels), np.nan, np.complex64))

    def _convert(self, samples: Chunk) -> Chunk:
        """Return the new outputs that stand within the real input."""
        outputs = self._kernel.process(samples.reshape(len(samples), self._channels))
        end = -(-self._taken // self._decimation)
        within = outputs[: end - self._given]
        within[: max(self._reach - self._given, 0)] = np.nan
        self._given += len(within)
        return within[:, 0] if self._channels == 1 else within
