# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole test, from opening the radio to the scores."""

from contextlib import ExitStack, closing
from dataclasses import dataclass

import numpy as np

from ..iq._radio.radio import Radio
from . import _balance, _doa, _fm, _multipath, _ofdm
from ._capture import Capture, record, record_background, with_known_signal
from ._score import Score
from ._sender import sending
from ._signal import check_rate

# 8-bit converters end at 127/128.
_CLIPPED = 0.99


@dataclass(frozen=True)
class Setup:
    """With no `transmitter` nothing is sent. The known signal is then added to the received
    samples, unless it is `on_air` already. `overflow_s` is when an emulated radio overflows.
    """

    receiver: str
    frequency_hz: float
    sample_rate: float | None = None
    gain_db: float | None = None
    channels: int = 1
    transmitter: str | None = None
    transmit_gain_db: float | None = None
    on_air: bool = False
    overflow_s: float | None = None


@dataclass(frozen=True)
class Health:
    """Of the received samples alone. Levels are in dB of full scale, and leave out DC."""

    level_db: float
    dc_db: float
    clipped_share: float
    overflows: int


@dataclass(frozen=True)
class Report:
    """`offset_hz` is how far off the signal arrived, or None if it came through no radio."""

    health: Health
    offset_hz: float | None
    scores: list[Score]


def _health(capture: Capture, overflows: int) -> Health:
    samples = capture.samples[capture.window("start", capture.sample_rate)]
    samples = samples[np.isfinite(samples).all(axis=1)].astype(complex)
    if not len(samples) or (samples == samples[0]).all(axis=0).any():
        raise RuntimeError("a channel's samples never change, not even by noise: raise --gain")
    return Health(
        level_db=float(10 * np.log10(samples.var(axis=0).mean())),
        dc_db=float(20 * np.log10(max(np.abs(samples.mean(axis=0)).max(), 1e-6))),
        clipped_share=float(np.mean(np.abs(samples.view(float)) > _CLIPPED)),
        overflows=overflows,
    )


def score_all(capture: Capture) -> list[Score]:
    families = (_fm, _doa, _ofdm, _multipath, _balance)
    return [score for family in families for score in family.scores(capture)]


def run_checks(setup: Setup) -> Report:
    """Raise ValueError for a bad setup, and RuntimeError if there is nothing to score."""
    if setup.sample_rate is not None:
        check_rate(setup.sample_rate)
    through_radio = setup.on_air or setup.transmitter is not None
    radio = Radio(
        setup.receiver,
        sample_rate=setup.sample_rate,
        frequency_hz=setup.frequency_hz,
        gain_db=setup.gain_db,
        channels=setup.channels,
    )
    with ExitStack() as stack, closing(radio):
        check_rate(radio.sample_rate)
        if setup.transmitter is not None:
            rate, gain_db = radio.sample_rate, setup.transmit_gain_db
            paired = setup.transmitter == setup.receiver and setup.channels == 2
            stack.enter_context(
                sending(setup.transmitter, rate, setup.frequency_hz, gain_db, paired=paired)
            )
        heard = record(radio, setup.overflow_s) if through_radio else record_background(radio)
    health = _health(heard, radio.overflows)
    if through_radio:
        return Report(health, heard.offsets_hz["start"], score_all(heard))
    # A bearing or a mirror image needs a signal that has come through the radio.
    capture = with_known_signal(heard)
    return Report(
        health, None, [*_fm.scores(capture), *_ofdm.scores(capture), *_multipath.scores(capture)]
    )
