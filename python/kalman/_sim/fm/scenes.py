# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded FM channels with known voices."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._native import FmPlan
from ...fm._settings import plan_for
from .scores import snr_db
from .signals import Complex, Real, Speech, noise, read_speech, speak, transmit

ACQUISITION_S = 0.25


def settings_for(method: str) -> dict[str, Any]:
    """The tables list the fast preset among the methods."""
    return {"fast": True} if method == "fast" else {"method": method}


@cache
def load_speech(paths: tuple[Path, ...] = ()) -> list[Speech]:
    return [read_speech(path.read_bytes()) for path in paths] or [speak(1), speak(2)]


@dataclass(frozen=True)
class Scene:
    plan: FmPlan
    carriers: list[Complex]
    noise: Complex
    spoken: list[Real]

    @property
    def iq(self) -> Complex:
        return np.asarray(sum(self.carriers) + self.noise)

    @property
    def rate(self) -> float:
        return self.plan.input_rate_hz

    @property
    def time_s(self) -> Real:
        return np.arange(len(self.noise)) / self.rate

    def snr_db(
        self,
        sounds: Sequence[NDArray[Any]] | NDArray[Any],
        rate: float,
        span_s: tuple[float, float] | None = None,
    ) -> list[float]:
        """Score sound k against voice k."""
        span_s = span_s or (ACQUISITION_S, len(self.noise) / self.rate - 0.1)
        return [
            snr_db(sounds[k], rate, spoken, self.plan, span_s)
            for k, spoken in enumerate(self.spoken)
        ]


def make_scene(
    mode: str = "nfm",
    ratio_db: float | None = 6,
    cnr_db: float = 30,
    seed: int = 0,
    *,
    duration_s: float = 4,
    sample_rate: float | None = None,
    carriers_hz: tuple[float, float] | None = None,
    fading: tuple[float, float] = (0, 0),
    speech: Sequence[Speech] | None = None,
) -> Scene:
    """Put one transmitter, or with `ratio_db` two, on a channel for the whole time.

    Carriers lie within 500 Hz of the centre unless given. `fading` is the peak in dB and the
    rate in Hz of a sinusoid on each. Broadcasts are in stereo.
    """
    rng = np.random.default_rng(seed)
    plan = plan_for(sample_rate or (480000 if mode == "wfm" else 48000), mode)
    length = round(duration_s * plan.input_rate_hz)
    time_s = np.arange(length) / plan.input_rate_hz
    voices = (speech or load_speech())[:: -1 if seed % 2 else 1]
    drawn_hz = rng.uniform(-500, 500, 2)

    def excerpt(voice: Speech) -> Speech:
        return Speech(np.roll(voice.samples, rng.integers(len(voice.samples))), voice.rate)

    carriers, spoken = [], []
    for k, level_db in enumerate([0] if ratio_db is None else [0, -ratio_db]):
        difference = excerpt(voices[k]) if mode == "wfm" else None
        carrier_hz = (carriers_hz or drawn_hz)[k]
        sent = transmit(excerpt(voices[k]), plan, length, carrier_hz, difference)
        phase_rad, fade_rad = rng.uniform(0, 2 * np.pi, 2)
        gain_db = level_db + fading[0] * np.sin(2 * np.pi * fading[1] * time_s + fade_rad)
        carriers.append(10 ** (gain_db / 20) * np.exp(1j * phase_rad) * sent.iq)
        spoken.append(sent.audio)
    return Scene(plan, carriers, noise(plan, length, cnr_db, rng), spoken)
