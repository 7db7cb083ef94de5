# SPDX-License-Identifier: GPL-3.0-or-later
"""IQ balance: the mirror image that the receiver itself makes of the pilot."""

from collections.abc import Iterator

import numpy as np

from ..widely_linear import balance_iq
from ._capture import Capture
from ._score import Measure, Score
from ._signal import PILOT_HZ

_TONE_WIDTH_HZ = 20
_MEASURE = Measure("image rejection, dB", True, 45, 15)


def scores(capture: Capture) -> Iterator[Score]:
    balanced = balance_iq(capture.samples[:, 0]).samples
    values = {}
    for stage in capture.events_s:
        samples = balanced[capture.window(stage, capture.sample_rate)]
        power = np.abs(np.fft.fft(samples * np.blackman(len(samples)))) ** 2 + 1e-30
        hz = np.fft.fftfreq(len(samples), 1 / capture.sample_rate)
        pilot_hz = PILOT_HZ + capture.offsets_hz[stage]
        pilot, image = (
            power[np.abs(hz - side * pilot_hz) < _TONE_WIDTH_HZ].sum() for side in (1, -1)
        )
        values[stage] = float(10 * np.log10(pilot / image))
    yield Score("IQ balance", "balancer", _MEASURE, values)
