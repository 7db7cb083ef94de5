# SPDX-License-Identifier: GPL-3.0-or-later
"""The sounder's error beside least squares, and beside the posterior Cramer-Rao bound."""

from functools import cache, partial

import numpy as np
from scipy.linalg import toeplitz
from scipy.special import j0

from .._sim.multipath import scenes
from .._sim.multipath.scenes import DELAYS, PERIOD, POWERS, REFERENCE
from .._sim.multipath.scores import energies
from .._sim.multipath.signals import Complexes, Floats, Scene, spectra
from .._sim.multipath.stock import least_squares
from ..multipath import sound
from .experiment import Axis, Experiment, Measure, Scores
from .intervals import mean_power_db

PERIODS = 600
SETTLED = 300

_SENT = REFERENCE.astype(complex)
_PERIOD_ENERGY = float(np.sum(np.abs(np.fft.fft(_SENT)) ** 2))


def _unit_paths(delays: Floats) -> Complexes:
    return spectra(_SENT, delays[:, None], np.ones((len(delays), 1), complex))


@cache
def _tap_basis() -> Complexes:
    """The pulse's bandwidth leaves 72 taps only 48 dimensions."""
    return np.asarray(np.linalg.svd(_unit_paths(np.arange(-4.0, 68)), full_matrices=False)[2][:48])


def least_squares_taps(scene: Scene) -> Complexes:
    """Return the spectra of the taps that best fit each period, told the carrier and the timing."""
    from_middle = (np.arange(PERIOD) - (PERIOD - 1) / 2) / PERIOD
    carrier = np.exp(2j * np.pi * scene.carrier_cycles * from_middle)
    untuned = scene.iq.reshape(-1, PERIOD) / carrier
    late = np.exp(-2j * np.pi * np.fft.fftfreq(PERIOD, 1) * (scene.delay[:, :1] - DELAYS[0]))
    return np.asarray(np.fft.fft(untuned) / late @ _tap_basis().conj().T @ _tap_basis() * late)


def estimates(scene: Scene) -> dict[str, Complexes]:
    result = sound(scene.iq, REFERENCE)
    return {
        "least-squares taps": least_squares_taps(scene),
        "least squares, told the delays": least_squares(scene, scene.delay),
        "gr-kalman": spectra(scene.reference, result.delay, result.gain),
    }


def bound_db(snr_db: float, doppler_cycles: float, periods: int, first: int) -> float:
    """Return the least error of a filter that is told the delays, clocks, powers and spectrum.

    The gains are then Gaussian and seen linearly, and fall into modes that fade independently.
    With noise of power 1 and an innovation of power s, a mode's error is 1 - 1 / s.
    """
    paths = _unit_paths(DELAYS) * np.sqrt(POWERS / _PERIOD_ENERGY)[:, None]
    snr = 10 ** (snr_db / 10)
    fading = toeplitz(j0(2 * np.pi * doppler_cycles * np.arange(periods)))
    innovations = [
        np.linalg.cholesky(snr * mode * fading + np.eye(periods)).diagonal()[first:] ** 2
        for mode in np.linalg.eigvalsh(paths @ paths.conj().T)
    ]
    return float(10 * np.log10(np.mean(np.sum(1 - 1 / np.array(innovations), axis=0)) / snr))


def _scores(scene: Scene, first: int) -> Scores:
    """Over the mean energy: over its own, a trial in a fade would outweigh all others."""
    energy = _PERIOD_ENERGY * (len(scene.delay) - first)
    return {
        method: [10 * np.log10(energies(scene, each, first)[0] / energy)]
        for method, each in estimates(scene).items()
    }


def _fading(doppler_cycles: float, snr_db: float, rng: np.random.Generator) -> Scores:
    return _scores(scenes.fading(rng, snr_db, doppler_cycles, PERIODS), SETTLED)


_ERROR = [Measure("Channel error (dB)", mean_power_db)]
_SNR = Axis("SNR of a period (dB)", (15, 20, 25, 30, 35, 40), (-20, 80))
_BOUND = "bound: posterior CRB"
EXPERIMENTS = {
    "snr": Experiment(
        "four paths that fade, at Doppler 0.001",
        _SNR,
        _ERROR,
        10,
        partial(_fading, 0.001),
        lambda snr_db: {_BOUND: [bound_db(snr_db, 0.001, PERIODS, SETTLED)]},
    ),
    "doppler": Experiment(
        "four paths that fade, at 30 dB",
        Axis(
            "Doppler (cycles per period)",
            (1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03),
            (1e-6, 0.1),
            log=True,
        ),
        _ERROR,
        10,
        lambda doppler_cycles, rng: _fading(doppler_cycles, 30, rng),
        lambda doppler_cycles: {_BOUND: [bound_db(30, doppler_cycles, PERIODS, SETTLED)]},
    ),
    "one-period": Experiment(
        "four paths, from a single period",
        _SNR,
        _ERROR,
        300,
        lambda snr_db, rng: _scores(scenes.one_period(rng, snr_db), 0),
        lambda snr_db: {_BOUND: [bound_db(snr_db, 0, 1, 0)]},
    ),
}
