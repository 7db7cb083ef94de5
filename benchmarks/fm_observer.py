# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's examples on the bare observer and EKF, with and without gain censoring."""

from collections.abc import Sequence

import numpy as np
from gnuradio.kalman import _native
from gnuradio.kalman.fm import ObserverGains
from gnuradio.kalman.fm._settings import native_gains
from gnuradio.kalman.fm._simulation import Real, Speech
from scipy.signal import resample_poly

from .table import heading, row

RATE = 8000
LENGTH = 2 * RATE
SEEDS = range(20, 40)

# The carriers are known here, so the offset state stands still.
FILTERS = {
    "EKF": (True, ObserverGains()),
    "Observer": (False, ObserverGains(offset=0)),
    "censored at 3 rad": (False, ObserverGains(offset=0, censor_rad=3)),
    "Observer, Σwp = 2": (False, ObserverGains(offset=0, frequency=2)),
    "censored at 1.5 rad": (False, ObserverGains(offset=0, frequency=2, censor_rad=1.5)),
}
# Carriers and peak deviation in radians per sample, and SNR in dB.
CASES = [((0,), 1, 0), ((0,), 1, 30), ((0.25, -0.25), 0.25, 30), ((0.25, -0.25), 1, 30)]


def message(speech: Speech, peak_rad: float, rng: np.random.Generator) -> Real:
    samples = resample_poly(speech.samples, RATE, round(speech.rate))
    first = rng.integers(len(samples) - LENGTH)
    excerpt = samples[first : first + LENGTH] - samples.mean()
    return excerpt * peak_rad / np.abs(excerpt).max()


def trial(
    speech: Sequence[Speech], carriers: Sequence[float], peak_rad: float, snr_db: float, seed: int
) -> list[tuple[float, float]]:
    """Return the mean squared frequency error and the share censored, per column."""
    rng = np.random.default_rng(seed)
    messages = np.array([message(voice, peak_rad, rng) for voice in speech[: len(carriers)]])
    steps = messages + np.array(carriers)[:, None]
    variance = 10 ** (-snr_db / 10) / 2
    samples = np.exp(1j * (steps.cumsum(axis=1) - steps)).sum(axis=0)
    samples += np.sqrt(variance) * rng.standard_normal(2 * LENGTH).view(complex)
    results = [(np.mean(messages**2), 0.0)]
    for ekf, gains in FILTERS.values():
        starts = [(1, 0, carrier) for carrier in carriers]
        states, censored = _native.fm_observe(samples, variance, starts, ekf, native_gains(gains))
        error = (states[:, :, 1] + states[:, :, 3]).T - steps
        results.append((np.mean(error**2), censored / LENGTH))
    return results


def run(speech: Sequence[Speech]) -> None:
    heading("Signals, peak, SNR", "Carrier alone", *FILTERS)
    for carriers, peak_rad, snr_db in CASES:
        trials = [trial(speech, carriers, peak_rad, snr_db, seed) for seed in SEEDS]
        cells = [
            f"{10 * np.log10(error):.1f}" + (f" ({censored:.0%})" if censored else "")
            for error, censored in np.median(trials, axis=0)
        ]
        row(f"{len(carriers)}, {peak_rad}, {snr_db} dB", *cells)
