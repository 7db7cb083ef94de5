# SPDX-License-Identifier: GPL-3.0-or-later
"""The picture of a recording of any length."""

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from .._time_bins import TimeBins

_BINS = 512


class Spectrogram:
    def __init__(self) -> None:
        self._power = TimeBins(_BINS, _BINS)
        self._count = 0

    def add(self, samples: NDArray[np.complex64]) -> None:
        segments = samples[: len(samples) // _BINS * _BINS].reshape(-1, _BINS)
        window = np.hanning(_BINS) / np.hanning(_BINS).sum()
        spectra = np.fft.fft(np.where(np.isfinite(segments), segments, 0) * window)
        starts = self._count + _BINS * np.arange(len(segments))
        self._power.add(starts, np.fft.fftshift(spectra.real**2 + spectra.imag**2, -1))
        self._count += len(samples)

    def figure(self, title: str, sample_rate: float | None, center_hz: float | None) -> Figure:
        figure = Figure(figsize=(11, 6), layout="constrained")
        figure.suptitle(title, parse_math=False)
        axes = figure.subplots()
        power_db = 10 * np.log10(self._power.means().T + 1e-20)
        rate, center = sample_rate or 1, (center_hz or 0) if sample_rate else 0
        unit, size = (
            ("MHz", 1e6) if center else ("kHz", 1e3) if sample_rate else ("cycles a sample", 1)
        )
        edges = (center + rate * (np.array([-0.5, 0.5]) - 0.5 / _BINS)) / size
        seen_db = power_db[np.isfinite(power_db)]
        low_db, high_db = np.percentile(seen_db, [5, 100]) if len(seen_db) else (-100, 0)
        image = axes.imshow(
            power_db,
            extent=(0, self._power.reach / rate, *edges),
            origin="lower",
            aspect="auto",
            vmin=max(low_db, high_db - 120),
            vmax=high_db,
        )
        figure.colorbar(image, label="Power in a bin (dBFS)", pad=0.01)
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.set(xlim=(0, max(self._count, 1) / rate), ylabel=f"Frequency ({unit})")
        axes.set_xlabel("Time (s)" if sample_rate else "Sample")
        return figure
