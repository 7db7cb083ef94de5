# SPDX-License-Identifier: GPL-3.0-or-later
"""The FM receiver as the block and the command set it, beside NBFM and WBFM Receive."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._sim.channels import Complexes
from ..._sim.fm.scenes import ACQUISITION_S, make_scene
from ..._sim.fm.scores import equalized_snr_db
from ..._sim.fm.stock import stock_audio
from ..._sim.impairments.basics import amplitude
from ..._sim.impairments.catalogue import air, receiver
from ..._sim.impairments.chain import Chain
from ..._sim.impairments.entry import Impairment, Link
from ...fm import Result, demodulate, separate
from .harm import AUDIO, Outcome, Share
from .subject import Flags, Subject, widened

# Silence scores minus infinity, which would hide the other trials.
_LEAST_DB = -10
# Not scored on either side of a key's click, or at the record's end.
_EDGE_S = 0.03
# A squelch may stay open this long after its carrier.
_TAIL_S = 0.15
_CNR_DB = 30
_HILL_ECHO_S = 20e-6  # a path 6 km longer


def _link(rate_hz: float, carrier_hz: float, width_hz: float) -> Link:
    noise_rms = amplitude(-_CNR_DB) * np.sqrt(rate_hz / width_hz)
    return Link(rate_hz, carrier_hz, width_hz, noise_rms, _HILL_ECHO_S)


def _picked(samples: NDArray[Any], count: int) -> NDArray[Any]:
    """Return `count` evenly spaced ones."""
    return np.asarray(samples[np.arange(count) * len(samples) // count])


def _scored(on_air: Flags, rate_hz: float) -> Flags:
    left_out = ~on_air
    left_out[: round(ACQUISITION_S * rate_hz)] = left_out[-1] = True
    return ~widened(left_out, round(_EDGE_S * rate_hz))


def _covered(result: Result, row: int, wanted: Complexes, rate_hz: float, on_air: Flags) -> Share:
    """Compare `frequency` with the phase steps of the transmitter as it arrives."""
    count = result.frequency.shape[1]
    places = np.arange(count) * rate_hz / result.rate
    phase_rad = np.interp(places, np.arange(len(wanted)), np.unwrap(np.angle(wanted)))
    true_hz = np.diff(phase_rad, prepend=phase_rad[0]) * result.rate / (2 * np.pi)
    told = _picked(result.active[row], count) & _scored(_picked(on_air, count), result.rate)
    error_hz = (result.frequency[row] - true_hz)[told]
    return Share.of(error_hz**2 <= 4 * result.variance[row, told])


@dataclass(frozen=True)
class Trial:
    """The first transmitter is scored: on output 1 if it is alone, and else on its better one."""

    receive: Callable[..., Result]
    mode: str
    duration_s: float
    ratio_db: float | None = None
    carriers_hz: tuple[float, float] | None = None

    def __call__(self, chain: Chain, seed: int) -> Outcome:
        rate_hz = chain.link.rate_hz
        scene = make_scene(
            self.mode,
            self.ratio_db,
            seed=seed,
            duration_s=self.duration_s,
            sample_rate=rate_hz,
            carriers_hz=self.carriers_hz,
        )
        iq = chain.receive(*scene.carriers)
        result = self.receive(iq, rate_hz, self.mode, remove_dc=True)

        spoken = chain.message(scene.spoken[0])
        on_air = chain.on_air(np.ones(len(scene.spoken[0])))

        def snr_db(audio: NDArray[np.float32]) -> float:
            # The stock receiver has no squelch, so both get a perfect one.
            is_open = _picked(on_air, len(audio))
            scored = _scored(is_open, result.audio_rate)
            return max(equalized_snr_db(audio * is_open, spoken, scene.plan, scored), _LEAST_DB)

        ours_db = [snr_db(audio) for audio in result.audio[: len(scene.carriers)]]
        row = int(np.argmax(ours_db))

        lately_on = widened(
            _picked(on_air, result.active.shape[1]), round(_TAIL_S * result.audio_rate)
        )
        carriers = np.where(lately_on, len(scene.carriers), 0)
        if chain.has(receiver.spur):  # which nobody can tell from a silent transmitter
            carriers += 1
        wanted = chain.without(receiver.phase_noise).wanted(scene.carriers[0])
        return Outcome(
            ours_db[row],
            snr_db(stock_audio(iq, scene.plan)),
            Share.of(result.active.sum(axis=0) > carriers),
            _covered(result, row, wanted, rate_hz, on_air),
        )


def _subject(name: str, link: Link, trial: Trial, trials: int, *also: Impairment) -> Subject:
    return Subject(name, "fm", AUDIO, link, trial, trials, (air.neighbour, *also))


_VOICE = _link(48e3, 145e6, 12.5e3)
_VOICE_FAULTS = (air.over_deviation, receiver.iq_slip)
SUBJECTS = (
    _subject("fm-lone", _VOICE, Trial(separate, "nfm", 3), 4, *_VOICE_FAULTS),
    _subject("fm-pair", _VOICE, Trial(separate, "nfm", 3, ratio_db=6), 3, *_VOICE_FAULTS),
    _subject("fm-single", _VOICE, Trial(demodulate, "nfm", 3), 3, *_VOICE_FAULTS),
    _subject("fm-broadcast", _link(720e3, 100e6, 200e3), Trial(separate, "wfm", 1), 2),
)
