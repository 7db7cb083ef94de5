# SPDX-License-Identifier: GPL-3.0-or-later
"""The sounder, told nothing, beside least squares, told the carrier and where the paths lie."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..._sim.channels import Complexes
from ..._sim.impairments.basics import Reals, amplitude, delayed, frequency_offset, phasor, rms
from ..._sim.impairments.catalogue import air, receiver
from ..._sim.impairments.chain import Chain
from ..._sim.impairments.entry import Link
from ..._sim.multipath.scenes import PERIOD, RATE, REFERENCE
from ..._sim.multipath.signals import delay_ramps
from ..._sim.multipath.stock import least_squares_taps
from ...multipath import Sounding, sound
from .harm import RESPONSE, Outcome, Share
from .subject import Flags, Subject, gain_of, in_rows, widened

# 23 dB a sample is 50 dB a period.
LINK = Link(RATE, 915e6, 1.25e6, amplitude(-23), echo_s=5e-6)

_PERIODS = 400
_SETTLING_PERIODS = 100
# Two radios are never on quite one frequency.
_CARRIER_HZ = 700
_ECHO_DB, _ECHO_SAMPLES = -8, 9.3
# Least squares gets as many taps as the sounder's response has, a quarter of them early.
_TAPS, _EARLY_TAPS = 64, 16
# "No path" is an honest answer while acquiring again, but not for longer than this share.
_EXCUSED_SHARE = 0.1
# A path may outlast the transmitter by 5 ms.
_TAIL_PERIODS = 20
# A path is false if it is this much stronger than anything true within a chip of it.
_FALSE_PATH_DB = 10
_CHIP_SAMPLES = 2
_SIGMA_STRIDE = 8

_SPECTRUM = np.fft.fft(REFERENCE)


def _carrier_cycles(chain: Chain, carrier: Complexes) -> Reals:
    """Return each period's true offset, in cycles per sample."""
    steady = chain.without(air.fading, air.multipath, receiver.phase_noise)
    rows = in_rows(steady.wanted(carrier), PERIOD)
    return np.asarray(np.angle(np.sum(rows[:, 1:] * rows[:, :-1].conj(), axis=1)) / (2 * np.pi))


def _spectra(iq: Complexes, carrier_cycles: Reals) -> Complexes:
    """Return each period's, with the carrier stopped at the phase that it has in the middle."""
    from_middle = np.arange(PERIOD) - (PERIOD - 1) / 2
    return np.fft.fft(in_rows(iq, PERIOD) * phasor(-np.outer(carrier_cycles, from_middle)))


def _correlated(spectra: Complexes) -> Complexes:
    """Return each period's matched filter, scaled so that a lone path peaks at its gain."""
    return np.asarray(np.fft.ifft(spectra * _SPECTRUM.conj()) / np.mean(np.abs(_SPECTRUM) ** 2))


def _rebuilt(sounding: Sounding, periods: int) -> Complexes:
    start = np.nan_to_num(sounding.response_start[:periods])
    taps = np.fft.fft(np.nan_to_num(sounding.response[:periods]), PERIOD)
    return np.asarray(taps * delay_ramps(PERIOD, start) * _SPECTRUM)


def _has_false_path(sounding: Sounding, truth: Complexes, lately_on: Flags) -> Flags:
    nearby = maximum_filter1d(np.abs(_correlated(truth)), 2 * _CHIP_SAMPLES + 1, mode="wrap")
    period, column = np.nonzero(sounding.id[: len(truth)] >= 0)
    place = np.rint(sounding.delay[period, column]).astype(int) % PERIOD
    least_gain = np.abs(sounding.gain[period, column]) - 2 * sounding.gain_sigma[period, column]
    is_false = least_gain > amplitude(_FALSE_PATH_DB) * nearby[period, place]
    return np.isin(np.arange(len(truth)), period[is_false | ~lately_on[period]])


def _covered(sounding: Sounding, truth: Complexes, scored: Flags) -> Share:
    """The true gains are those that best fit the noise-free period at the delays reported."""
    is_covered: list[bool] = []
    for period in np.flatnonzero(scored)[::_SIGMA_STRIDE]:
        present = sounding.id[period] >= 0
        if present.any():
            paths = _SPECTRUM * delay_ramps(PERIOD, sounding.delay[period, present])
            true_gains = np.linalg.lstsq(paths.T, truth[period], rcond=None)[0]
            errors = np.abs(sounding.gain[period, present] - true_gains)
            is_covered.extend(errors <= 2 * sounding.gain_sigma[period, present])
    return Share.of(is_covered)


def _trial(chain: Chain, seed: int) -> Outcome:
    rng = np.random.default_rng(seed)
    direct = delayed(REFERENCE.astype(complex), rng.uniform(0, PERIOD))
    both = direct + amplitude(_ECHO_DB) * phasor(rng.random()) * delayed(direct, _ECHO_SAMPLES)
    carrier = frequency_offset(np.ones(_PERIODS * PERIOD, complex), RATE, _CARRIER_HZ)
    sent = np.tile(both / rms(both), _PERIODS) * carrier
    iq = chain.receive(sent)
    sounding = sound(iq, REFERENCE, sample_rate=RATE)

    wanted, carrier_cycles = chain.wanted(sent), _carrier_cycles(chain, carrier)
    truth = _spectra(gain_of(wanted, iq) * wanted, carrier_cycles)
    first_taps = np.abs(_correlated(truth)).argmax(axis=1) - _EARLY_TAPS
    peer = least_squares_taps(REFERENCE, _spectra(iq, carrier_cycles), first_taps, _TAPS)

    keyed = in_rows(chain.on_air(np.ones(len(sent))), PERIOD)
    # A period that is keyed or cut part of the way through has no true response.
    sent_at = in_rows(chain.without(receiver.crystal).message(np.arange(len(sent))), PERIOD)
    is_whole = np.all(np.diff(sent_at) == 1, axis=1)
    scored = is_whole & (np.arange(len(truth)) >= _SETTLING_PERIODS)
    silent = np.flatnonzero(scored & np.isnan(sounding.response_start[: len(truth)]))
    scored[silent[: round(_EXCUSED_SHARE * scored.sum())]] = False

    def error_db(estimate: Complexes) -> float:
        return float(20 * np.log10(rms((estimate - truth)[scored]) / rms(truth[scored])))

    return Outcome(
        error_db(_rebuilt(sounding, len(truth))),
        error_db(peer),
        Share.of(_has_false_path(sounding, truth, widened(keyed.any(axis=1), _TAIL_PERIODS))),
        _covered(sounding, truth, scored),
    )


SUBJECTS = (Subject("sounder", "multipath", RESPONSE, LINK, _trial, 4),)
