# SPDX-License-Identifier: GPL-3.0-or-later
"""The reader as a GNU Radio source."""

from typing import Any

import pmt
from gnuradio import gr
from numpy.typing import NDArray

from .._arguments import flag, whole_number
from .._chunks import Chunks
from .._python_blocks import ChunkSource
from ._reader import PathLike, Reader


class recording_source(ChunkSource):
    """Plays a recording as fast as it is taken, with one complex output per channel.

    Each capture, and each repeat, starts with the tags rx_time, rx_rate and, where known, rx_freq,
    as from a radio. `channels` puts out only the first so many. The other arguments are those of
    `kalman.iq.read`.
    """

    def __init__(
        self,
        path: PathLike,
        sample_rate: float | None = None,
        format: str | None = None,
        *,
        center_frequency: float | None = None,
        channels: int | None = None,
        repeat: bool = False,
    ) -> None:
        self._reader = Reader(path, sample_rate, format, center_frequency)
        self._rate, known = self._reader.sample_rate, self._reader.description
        channels = known.channels if channels is None else whole_number("channels", channels)
        if not 1 <= channels <= known.channels:
            raise ValueError(f"channels is {channels}, but must be from 1 to {known.channels}")
        self._repeat = flag("repeat", repeat) and bool(known.length)
        self._due: list[tuple[int, float | None]] = []
        super().__init__(self._all_chunks(), channels, name="recording_source")

    def sample_rate(self) -> float:
        return self._rate

    def center_frequency(self) -> float | None:
        """In Hz at the start, or None where nothing says."""
        return self._reader.description.center_frequency

    def _all_chunks(self) -> Chunks:
        while True:
            start, captures = self.count, self._reader.description.captures
            self._due = [(start + each.start, each.center_frequency) for each in captures[::-1]]
            yield from self._reader.chunks()
            if not self._repeat or self.count == start:
                return

    def work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        count = super().work(inputs, outputs)
        if self._failure is not None:
            gr.logger("recording_source").error(str(self._failure))
        while self._due and self._due[-1][0] < self.count:
            start, frequency_hz = self._due.pop()
            whole_s, fraction_s = divmod(start / self._rate, 1)
            tags = {
                "rx_time": pmt.make_tuple(
                    pmt.from_uint64(int(whole_s)), pmt.from_double(fraction_s)
                ),
                "rx_rate": pmt.from_double(self._rate),
                **({"rx_freq": pmt.from_double(frequency_hz)} if frequency_hz else {}),
            }
            for port in range(len(outputs)):
                offset = self.nitems_written(port) + start - (self.count - count)
                for key, value in tags.items():
                    self.add_item_tag(port, offset, pmt.intern(key), value)
        return count
