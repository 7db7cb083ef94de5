# SPDX-License-Identifier: GPL-3.0-or-later
"""Picking one band out of several coherent channels, chunk by chunk."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal


class BandPicker:
    """Mixes, filters and decimates every channel alike, which keeps their phase differences.

    Output k stands at input sample k * factor. Outputs that reach before the start are NaN,
    since the edge would splatter other bands into this one.
    """

    def __init__(
        self, sample_rate: float, offset_hz: float, bandwidth_hz: float, channels: int
    ) -> None:
        self.factor = max(int(sample_rate / (1.25 * bandwidth_hz)), 1)
        self.rate = sample_rate / self.factor
        self._reach = self.factor * int(np.ceil(8 * self.rate / bandwidth_hz))
        cutoff_hz = min(bandwidth_hz, 0.999 * sample_rate) / 2
        self._taps = signal.firwin(
            2 * self._reach + 1, cutoff_hz, window=("kaiser", 6), fs=sample_rate
        ).astype(np.float32)
        self._cycles_per_sample = -offset_hz / sample_rate
        self._cycles = 0.0
        self._past = np.full((self._reach, channels), np.nan, np.complex64)

    @property
    def lookahead(self) -> int:
        """Input samples that must follow the last one wanted."""
        return self._reach

    def process(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        cycles = self._cycles + self._cycles_per_sample * np.arange(len(samples) + 1)
        self._cycles = cycles[-1] % 1
        with np.errstate(invalid="ignore", over="ignore"):
            mixed = samples * np.exp(2j * np.pi * cycles[:-1, None]).astype(np.complex64)
        joined = np.concatenate([self._past, mixed])
        count = max(-(-(len(joined) - 2 * self._reach) // self.factor), 0)
        self._past = joined[count * self.factor :]
        if count == 0:
            return np.empty((0, samples.shape[1]), np.complex64)
        first = 2 * self._reach // self.factor
        filtered = signal.upfirdn(self._taps, joined, down=self.factor, axis=0)
        return np.asarray(filtered[first : first + count], np.complex64)
