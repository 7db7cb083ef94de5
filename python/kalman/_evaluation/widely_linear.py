# SPDX-License-Identifier: GPL-3.0-or-later
"""Bit errors beside the stock equalizer, and beside the matched-filter bound."""

from copy import deepcopy
from functools import partial

import numpy as np
from scipy.special import erfc

from .._sim.widely_linear.signals import _PATH_DELAYS, _PATH_POWERS, _root_raised_cosine, burst
from .._sim.widely_linear.stock import STEPS, stock_symbols
from ..widely_linear import equalize
from .experiment import Axis, Experiment, Measure, Scores
from .intervals import error_rate


def bound(snr_db: float) -> float:
    """Return the error rate of a lone BPSK symbol at a matched filter, over all channels.

    With gains g, a pulse arrives with the energy g'Rg / g'g. That is at most x if the Gaussian
    form g'(R - x)g is negative, whose probability follows from its eigenvalues.
    """
    cycles = np.arange(-1, 1, 1e-3)
    turns = np.subtract.outer(_PATH_DELAYS, _PATH_DELAYS)[..., None] * cycles
    overlap = 2 * np.mean(_root_raised_cosine(cycles) ** 2 * np.cos(2 * np.pi * turns), axis=2)
    least, *_, most = np.linalg.eigvalsh(overlap)
    energy = np.linspace(least, most, 4001)
    scale = np.sqrt(np.outer(_PATH_POWERS, _PATH_POWERS))
    forms = np.linalg.eigvalsh(scale * (overlap - energy[:, None, None] * np.eye(len(scale))))
    gaps = forms[:, :, None] - forms[:, None, :] + np.eye(len(scale))
    below = np.sum(np.minimum(forms, 0) ** (len(scale) - 1) / gaps.prod(axis=2), axis=1)
    middles = (energy[1:] + energy[:-1]) / 2
    return float(np.diff(below) @ erfc(np.sqrt(10 ** (snr_db / 10) * middles)) / 2)


def trial(sir_db: float, snr_db: float, rng: np.random.Generator) -> Scores:
    # The same draws, so that only the interferer differs.
    alone = burst(deepcopy(rng), snr_db=snr_db, sir_db=np.inf)
    sent = burst(rng, snr_db=snr_db, sir_db=sir_db)
    stock = min(sent.error_rate(stock_symbols(sent, "bpsk", step)) for step in STEPS)
    return {"stock linear_equalizer": [stock]} | {
        method: [each.error_rate(equalize(each.samples, each.training).symbols)]
        for method, each in (("gr-kalman", sent), ("gr-kalman, interferer off", alone))
    }


_ERRORS = [Measure("Bit error rate", error_rate, log=True)]
_BOUND = "bound: matched filter"
EXPERIMENTS = {
    "snr": Experiment(
        "BPSK under equally strong BPSK",
        Axis("Es/N0 (dB)", (2, 4, 6, 8, 10, 12), (-20, 60)),
        _ERRORS,
        120,
        partial(trial, 0),
        lambda snr_db: {_BOUND: [bound(snr_db)]},
    ),
    "sir": Experiment(
        "BPSK under BPSK, at 10 dB",
        Axis("Signal over interferer (dB)", (-20, -10, -5, 0, 10, 20), (-60, 60)),
        _ERRORS,
        120,
        lambda sir_db, rng: trial(sir_db, 10, rng),
        lambda _: {_BOUND: [bound(10)]},
    ),
}
