# SPDX-License-Identifier: GPL-3.0-or-later
"""Multipath: the sounder's waveform over three paths of known delay and gain."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .. import multipath
from ._capture import Capture, Samples
from ._score import Measure, Score
from ._signal import BAND_RATE, PATHS, SOUNDER_HZ, Complexes

_DELAYS = np.array([delay for delay, _ in PATHS])
_GAINS = np.array([gain for _, gain in PATHS])
_MEASURE = Measure("echo error, %", False, 15, 5)
# Steps per sample of the search for the first path.
_FINE = 16


def _error_percent(gains: Complexes) -> float:
    """Return the RMS error of (periods, paths) echoes, each relative to the first path."""
    return float(100 * np.sqrt(np.mean(np.abs(gains / gains[:, :1] / _GAINS - 1)[:, 1:] ** 2)))


def _sounded(delays: NDArray[np.float64], gains: Complexes, period: int) -> Complexes:
    """Return one period's gains at the known delays after its strongest path; 0 if missed."""
    if np.isnan(delays).all():
        return np.asarray(_DELAYS == 0, complex)
    later = (delays - delays[np.nanargmax(np.abs(gains))] + 1) % period - 1
    return np.array([gains[np.abs(later - delay) < 0.5].sum() for delay in _DELAYS])


def _estimated(samples: Samples, reference: Samples) -> Complexes:
    """Return one period's gains from the paper's estimator, which must be told the delays."""
    period = len(reference)
    spectrum, cycles = np.fft.fft(np.nan_to_num(samples)), np.fft.fftfreq(period, 1.0)
    cross = np.fft.fftshift(spectrum * np.fft.fft(reference).conj())
    first = np.abs(np.fft.ifft(cross, _FINE * period)).argmax() / _FINE
    aligned = np.fft.ifft(spectrum * np.exp(2j * np.pi * cycles * first))
    power = np.mean(np.abs(aligned) ** 2) + 1e-30
    # The period before is missing, but its echoes reach into this one.
    received = np.concatenate([np.full(period, np.nan), aligned])
    return multipath.estimate(received, np.tile(reference, 2), _DELAYS, power, power / 100).gain


def scores(capture: Capture) -> Iterator[Score]:
    samples, reference = capture.band(SOUNDER_HZ)[:, 0], multipath.waveform()
    period = len(reference)
    sounding = multipath.sound(samples, reference, sample_rate=BAND_RATE)
    sounder, estimator = {}, {}
    for stage in capture.events_s:
        rows = capture.window(stage, BAND_RATE / period)
        found = zip(sounding.delay[rows], sounding.gain[rows], strict=True)
        sounder[stage] = _error_percent(np.array([_sounded(*row, period) for row in found]))
        # The paper's model has no carrier offset, so the pilot's is taken out.
        part = samples[rows.start * period : rows.stop * period]
        cycles = (capture.offsets_hz[stage] - capture.offsets_hz["start"]) / BAND_RATE
        part = part * np.exp(-2j * np.pi * cycles * np.arange(len(part)))
        gains = [_estimated(each, reference) for each in part.reshape(-1, period)]
        estimator[stage] = _error_percent(np.array(gains))
    yield Score("multipath", "sounder", _MEASURE, sounder)
    yield Score("multipath", "estimator", _MEASURE, estimator)
