# SPDX-License-Identifier: GPL-3.0-or-later
"""The fast survivor filter against the plain one, sample by sample."""

from dataclasses import dataclass

import numpy as np
import pytest
from gnuradio.kalman import _native

from tests.fm.plain_survivor_filter import (
    LAG,
    ORDER,
    SLOTS,
    PlainSurvivorFilter,
    lagged_phases,
    wrap,
)

RATE = 16000
HOP = 128
LENGTH = 10 * HOP
OFFSETS = 2 * np.pi * np.array([[300], [-200]]) / RATE


@dataclass(frozen=True)
class Case:
    """Each slot has an amplitude, and the samples during which it is on the air."""

    amplitudes: tuple[float, float]
    cnr_db: float
    spans: tuple[slice, slice] = (slice(None), slice(None))


CASES = {
    "one carrier that slips cycles": Case((0, 1), 0),
    "two carriers": Case((0.7, 1), 22),
    "keying": Case((1, 0.5), 30, (slice(70, 1000), slice(330, 1200))),
}


def messages(rng):
    """Return two noises in the speech band, whose level swells and falls as syllables do."""
    hz = np.fft.rfftfreq(LENGTH, 1 / RATE)
    spectra = np.fft.rfft(rng.standard_normal((len(SLOTS), LENGTH))) * ((hz > 300) & (hz < 3000))
    turns = np.arange(LENGTH) / np.array([[400], [550]])
    return 0.35 * np.fft.irfft(spectra) * (1 + 0.9 * np.sin(2 * np.pi * turns))


def model_of(message):
    """Return the weights and the noise variance of a Yule-Walker fit."""
    lags = np.array([message[k:] @ message[: len(message) - k] for k in range(ORDER + 1)])
    lags /= len(message)
    lags[0] *= 1.01
    apart = np.abs(np.subtract.outer(range(ORDER), range(ORDER)))
    weights = np.linalg.solve(lags[apart], lags[1:])
    return weights, lags[0] - weights @ lags[1:]


def measurements(case, phases, rng):
    amplitudes = np.zeros(phases.shape)
    for slot in SLOTS:
        amplitudes[slot, case.spans[slot]] = case.amplitudes[slot]
    noise_variance = 10 ** (-case.cnr_db / 10) / 2
    noise = np.sqrt(noise_variance) * rng.standard_normal(2 * LENGTH).view(complex)
    iq = np.sum(amplitudes * np.exp(1j * phases), axis=0) + noise
    measured = _native.fm_measure_phases(iq, amplitudes.T.tolist(), noise_variance)
    # Single samples, a hole that the filter can bridge, and one in which it loses the phase.
    for hole in (slice(200, 300, 17), slice(450, 456), slice(700, 830)):
        measured["missing"][hole] = True
    measured["after_break"][600] = True
    return measured


def last_pass_tuning(fast):
    settings = _native.FmSettings()
    settings.sample_rate = RATE
    settings.fast = fast
    return _native.fm_last_pass_tuning(_native.FmPlan(settings))


def likeliest_path(records):
    """Return the lagged phases of the last sample's best survivor and of its ancestors."""
    survivor, path = 0, []
    for record in records[::-1]:
        path.append(record["lagged_phase"][:, survivor])
        survivor = record["parent"][survivor]
    return np.array(path[::-1])


@pytest.mark.parametrize("fast", [False, True], ids=["default", "fast"])
@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_fast_filter_equals_the_plain_one(case, fast):
    rng = np.random.default_rng(1)
    sent = messages(rng)
    measured = measurements(case, np.cumsum(sent + OFFSETS, axis=1), rng)
    tuning = last_pass_tuning(fast)
    ours, plain = _native.FmSurvivorFilter(tuning), PlainSurvivorFilter(tuning)

    records, best, offsets, variances = [], [], [], []
    for first in range(0, LENGTH, HOP):
        hop = slice(first, first + HOP)
        for slot in SLOTS:
            for each in (ours, plain):
                each.set_model(slot, *model_of(sent[slot, hop]))
                each.expect_offset(slot, 0.9 * OFFSETS[slot, 0])
        records.extend(ours.run(measured[hop]))
        for z in measured[hop]:
            plain.step(z)
            best.append(plain.survivors[0].x)
            offsets.append(plain.offsets())
            variances.append(plain.lagged_step_variances())
    records = np.array(records)

    # A slot is reported until its last sample has come out of the lag.
    reported = measured["present"].copy()
    reported[LAG:] |= measured["present"][:-LAG]
    best_error = wrap(records["lagged_phase"][..., 0] - lagged_phases(best))
    assert np.abs(best_error[reported]).max() < 1e-3
    assert np.abs(records["offset"] - offsets)[reported].max() < 1e-4
    variance_ratio = records["lagged_step_variance"][reported] / np.array(variances)[reported]
    assert np.abs(variance_ratio - 1).max() < 1e-2

    end = np.flatnonzero(reported.any(axis=1))[-1] + 1
    path_error = wrap(
        likeliest_path(records[:end]) - lagged_phases(plain.survivors[0].history[:end])
    )
    assert np.abs(path_error[reported[:end]]).max() < 1e-3
