# SPDX-License-Identifier: GPL-3.0-or-later
"""The mean spectrum of a recording of any length."""

import numpy as np
from numpy.typing import NDArray

from .._chunks import Chunks

_BINS = 8192


class Spectrum:
    """A periodogram averaged over one segment of each chunk added."""

    def __init__(self, sample_rate: float) -> None:
        self.frequency_hz = np.fft.fftshift(np.fft.fftfreq(_BINS, 1 / sample_rate))
        self._power = np.zeros(_BINS)
        self._segments = 0

    def add(self, samples: NDArray[np.complex64]) -> None:
        segment = samples[:_BINS]
        # A short chunk counts only in a recording that has no other.
        if len(segment) < (_BINS if self._segments else 3):
            return
        window = np.hanning(len(segment))
        segment = np.where(np.isfinite(segment), segment, 0) * (window / window.sum())
        self._power += np.abs(np.fft.fftshift(np.fft.fft(segment, _BINS))) ** 2
        self._segments += 1

    def watching(self, chunks: Chunks) -> Chunks:
        """Pass `chunks` on, and add each."""
        for chunk in chunks:
            self.add(chunk)
            yield chunk

    @property
    def power_db(self) -> NDArray[np.float64]:
        return np.asarray(10 * np.log10(self._power / max(self._segments, 1) + 1e-20))

    def dc_spike_db(self) -> float:
        """Return how far a peak at exactly 0 Hz stands above most of what is near."""
        power_db, zero = self.power_db, _BINS // 2
        close, near = (power_db[zero - reach : zero + reach + 1] for reach in (32, 256))
        is_peak = close.argmax() == len(close) // 2
        return float(power_db[zero] - np.percentile(near, 75)) if is_peak else 0.0
