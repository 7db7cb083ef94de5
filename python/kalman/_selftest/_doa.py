# SPDX-License-Identifier: GPL-3.0-or-later
"""Direction finding: channels fed by a splitter are calibrated, then given a known bearing.

Whatever the radio's channels do after their calibration shows as an error in that bearing.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .. import doa
from ._capture import Capture, Samples
from ._score import Measure, Score
from ._signal import PILOT_HZ

_RATE = 10e3
_BLOCK = 64
# After the start and after each retune. An overflow leaves the phases alone.
_CALIBRATION_S = (0.1, 0.3)
_MEASURE = Measure("bearing error, deg", False, 2, 0.5)


def _bearing_deg(snapshot: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray(20 + 5 * np.sin(snapshot / _RATE))


def _calibrated(heard: Samples, capture: Capture) -> Samples:
    """Samples count as missing from the start, and from a retune, until they are calibrated."""
    result = np.full_like(heard, np.nan)
    for stage, event_s in capture.events_s.items():
        if stage != "overflow":
            first, last = (round((event_s + time_s) * _RATE) for time_s in _CALIBRATION_S)
            result[round(event_s * _RATE) :] = np.nan
            result[last:] = doa.measure_calibration(heard[first:last]).apply(heard)[last:]
    return result


def scores(capture: Capture) -> Iterator[Score]:
    channels = capture.samples.shape[1]
    if channels == 1:
        return
    array = doa.Array.linear(channels, 0.5)
    # Off centre, since calibration takes what lies at 0 Hz for the radio's own.
    heard = capture.band(PILOT_HZ - _RATE / 5, _RATE, channels)
    truth = _bearing_deg(np.arange(len(heard), dtype=float))
    try:
        snapshots = _calibrated(heard, capture) * array.steering(truth)
    except ValueError as error:
        raise RuntimeError(f"direction finding cannot be calibrated: {error}") from None
    snapshots /= np.sqrt(np.nanmean(np.abs(snapshots[capture.window("start", _RATE)]) ** 2))

    tracks = doa.track(snapshots, array, _BLOCK)
    middles = (np.arange(len(tracks.bearing), dtype=float) + 0.5) * _BLOCK
    # The column that a source has may change with a gap; the strongest track is the one scored.
    strongest = np.array(
        [
            bearings[np.nanargmax(power_db)] if np.isfinite(power_db).any() else np.nan
            for bearings, power_db in zip(tracks.bearing, tracks.power_db, strict=True)
        ]
    )
    exact = doa.qekf(snapshots, array, start=15, covariance=25, process_noise=1e-3, noise_power=0.1)
    for method, error_deg, rate in (
        ("tracker", strongest - _bearing_deg(middles), _RATE / _BLOCK),
        ("qekf", exact.state[:, 0] - truth, _RATE),
    ):
        values = {
            stage: float(np.sqrt(np.mean(error_deg[capture.window(stage, rate)] ** 2)))
            for stage in capture.events_s
        }
        yield Score("direction", method, _MEASURE, values)
