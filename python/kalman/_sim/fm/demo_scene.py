# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo's scene: two talkers doubling, as a cheap 8-bit radio would record them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ...fm._settings import native_settings
from ..impairments.converter import as_cu8
from ..impairments.front_end import dc_offset
from .signals import Real, noise, speak, transmit

SAMPLE_RATE = 240000
OFFSET_HZ = 30000
CNR_DB = 30
RATIO_DB = 6

_DURATION_S = 13
_KEY_UP_S = (0.5, 2.5)
_CARRIER_HZ = (-140, 230)
# Of full scale.
_LEVEL = 0.4
_DC_OFFSET = 0.03 - 0.02j


@dataclass(frozen=True)
class Scene:
    plan: _native.FmPlan
    recording: NDArray[np.uint8]
    spoken: list[Real]
    doubled_s: tuple[float, float]


def make_scene() -> Scene:
    settings = native_settings(SAMPLE_RATE, 2, "nfm", "smoother", {"offset_hz": OFFSET_HZ})
    plan = _native.FmPlan(settings)
    length = _DURATION_S * SAMPLE_RATE
    iq = noise(plan, length, CNR_DB, np.random.default_rng(1))
    spoken, key_down_s = [], []
    for index, start_s in enumerate(_KEY_UP_S):
        speech = speak(index + 1)
        first = round(start_s * SAMPLE_RATE)
        count = min(int(len(speech.samples) / speech.rate * 10) * SAMPLE_RATE // 10, length - first)
        talker = transmit(speech, plan, count, OFFSET_HZ + _CARRIER_HZ[index])
        iq[first : first + count] += 10 ** (-index * RATIO_DB / 20) * talker.iq
        spoken.append(np.pad(talker.audio, (first, length - first - count)))
        key_down_s.append((first + count) / SAMPLE_RATE)
    recording = as_cu8(dc_offset(_LEVEL * iq, _DC_OFFSET))
    return Scene(plan, recording, spoken, (max(_KEY_UP_S), min(key_down_s)))
