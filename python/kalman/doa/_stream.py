# SPDX-License-Identifier: GPL-3.0-or-later
"""The block tracker on input that comes in chunks."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._arguments import flag, many_channels, number
from .._chunks import Chunk, cut, refuse_after_finish
from .._downconverter import Downconverter
from .._track_tables import MOST_COLUMNS, ColumnPlaces, tables_of
from ._array import Array, checked_array
from ._calibration import AlignedCorrector, Calibration
from ._settings import Options, native_settings
from ._tracks import FIGURES, Tracks


def _corrector(calibration: Calibration, elements: int, sample_rate: float) -> AlignedCorrector:
    if not isinstance(calibration, Calibration):
        raise ValueError(
            f"calibration is {calibration!r:.60}, but must be a kalman.doa.Calibration"
        )
    if calibration.channels != elements:
        raise ValueError(
            f"the calibration is for {calibration.channels} channels, not {elements}: "
            "calibrate again"
        )
    if calibration.sample_rate not in (None, sample_rate):
        raise ValueError(
            f"the calibration was measured at {calibration.sample_rate:.0f} S/s, "
            f"not {sample_rate:.0f}: calibrate again at this rate"
        )
    return AlignedCorrector(calibration, outside=np.nan)


class Stream:
    """`track` in bounded memory, with its arguments. It can calibrate and pick a band first.

    `Tracks.join` makes the array function's result of this one's.

    Args:
        offset_hz: The band's distance from the centre of the input.
        bandwidth_hz: Its width. None takes everything. `block` and `signals` count samples of the
            band, and `oversampling` follows from it.
        calibration: Is applied to the input.

    Attributes:
        band_rate: Samples per second of the band.
    """

    band_rate: float

    def __init__(
        self,
        array: Array,
        sample_rate: float,
        offset_hz: float = 0,
        bandwidth_hz: float | None = None,
        *,
        block: int = 64,
        sources: int | None = None,
        mode: str = "general",
        process_noise: float | None = None,
        signals: bool = False,
        calibration: Calibration | None = None,
        **options: Unpack[Options],
    ) -> None:
        self._elements = checked_array("array", array).elements
        self.band_rate = number("sample_rate", sample_rate)
        self._stages: list[AlignedCorrector | Downconverter] = []
        if calibration is not None:
            self._stages.append(_corrector(calibration, self._elements, self.band_rate))
        if bandwidth_hz is not None:
            converter = Downconverter(sample_rate, offset_hz, bandwidth_hz, self._elements)
            self._stages.append(converter)
            self.band_rate = converter.output_rate
            options.setdefault("oversampling", self.band_rate / float(bandwidth_hz))
        elif number("offset_hz", offset_hz) != 0:
            raise ValueError("offset_hz picks a band: give its bandwidth_hz too")
        settings = native_settings(
            array, block, sources, mode, process_noise, self.band_rate, options
        )
        self._with_signals = flag("signals", signals)
        self._kernel = _native.DoaStream(settings, signals=self._with_signals)
        self._block = int(float(block))
        self._places = ColumnPlaces(reserved=MOST_COLUMNS, width=int(float(sources or 0)))
        self._given = self._taken = 0  # snapshots of the band: in results, and in all
        self._is_finished = False

    def process(self, chunk: ArrayLike) -> Tracks:
        """Take the next (n, elements) samples, and return the blocks that have become whole."""
        refuse_after_finish(is_finished=self._is_finished)
        samples = many_channels("chunk", chunk, self._elements, np.complex64)
        return self._track([self._in_band(part) for part in cut(samples)])

    def finish(self) -> Tracks:
        """End the input, and return the rest. A shorter last block gets a row too."""
        rest = np.empty((0, self._elements), np.complex64)
        for stage in () if self._is_finished else self._stages:
            rest = np.concatenate([stage.process(rest), stage.finish()])
        self._is_finished = True
        return self._track([rest])

    def _in_band(self, samples: Chunk) -> Chunk:
        for stage in self._stages:
            samples = stage.process(samples)
        return samples

    def _track(self, parts: list[Chunk]) -> Tracks:
        outputs = [self._kernel.process(part, last=self._is_finished) for part in parts]
        cells, separated = map(np.concatenate, zip(*outputs, strict=True))
        self._taken += sum(map(len, parts))
        end = self._taken if self._is_finished else self._taken - self._taken % self._block
        blocks = np.arange(-(-self._given // self._block), -(-end // self._block))
        snapshots, self._given = end - self._given, end

        cell_blocks, ids = cells[:, :2].T.astype(np.int64)
        rows, columns = np.searchsorted(blocks, cell_blocks), self._places.place(cell_blocks, ids)
        shape = (len(blocks), self._places.width)
        values = {"id": ids, **dict(zip(FIGURES, cells[:, 2:].T, strict=True))}
        signals: NDArray[np.complex64] | None = None
        if self._with_signals:
            by_block = np.zeros((shape[0], self._block, shape[1]), np.complex64)
            by_block[rows, :, columns] = separated
            signals = by_block.reshape(shape[0] * self._block, shape[1])[:snapshots]
        time_s = (blocks + 0.5) * (self._block / self.band_rate)
        tables = tables_of(values, rows, columns, shape)
        return Tracks(**tables, signals=signals, time_s=time_s, block=self._block)
