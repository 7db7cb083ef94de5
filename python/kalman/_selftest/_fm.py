# SPDX-License-Identifier: GPL-3.0-or-later
"""FM: two transmitters on one channel, each sending a tone."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .. import fm
from ._capture import Capture
from ._score import Measure, Score
from ._signal import BAND_RATE, FM_HZ, FM_TRANSMITTERS

_TONE_WIDTH_HZ = 20
# The paper's observer cannot bring out the weaker transmitter, so it is held to the stronger.
_CHECKS = (
    ("smoother", FM_TRANSMITTERS, Measure("SINAD of both, dB", True, 15, 6)),
    ("fake-are", FM_TRANSMITTERS[:1], Measure("SINAD of stronger, dB", True, 6, 3)),
)


def _sinad_db(audio: NDArray[np.float32], rate: float, tone_hz: float) -> float:
    """Return that of the output which best carries the tone: they may swap after a gap."""
    power = np.abs(np.fft.rfft(audio * np.blackman(audio.shape[1]))) ** 2 + 1e-30
    is_tone = np.abs(np.fft.rfftfreq(audio.shape[1], 1 / rate) - tone_hz) < _TONE_WIDTH_HZ
    return float(10 * np.log10(np.max(power[:, is_tone].sum(1) / power[:, ~is_tone].sum(1))))


def scores(capture: Capture) -> Iterator[Score]:
    samples = capture.band(FM_HZ)
    for method, transmitters, measure in _CHECKS:
        heard = fm.separate(samples, BAND_RATE, method=method)
        values = {}
        for stage in capture.events_s:
            audio = heard.audio[:, capture.window(stage, heard.audio_rate)]
            values[stage] = min(_sinad_db(audio, heard.audio_rate, hz) for _, hz in transmitters)
        yield Score("FM", method, measure, values)
