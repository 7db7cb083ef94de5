# SPDX-License-Identifier: GPL-3.0-or-later
"""The direction-finding rows of the table in trackers.py."""

from functools import cache

import numpy as np
from gnuradio import kalman
from gnuradio.kalman._sim.doa.scenes import CIRCLE
from gnuradio.kalman._sim.doa.scores import errors_deg
from gnuradio.kalman._sim.doa.signals import simulate

from tests.support import with_defaults

RATE = 12800
BLOCK = 64
BLOCKS = 3 * RATE // BLOCK
TRUTH = np.array([20, 100]) + 3 * np.sin(2 * np.pi * np.arange(BLOCKS)[:, None] / [300, 600])


@cache
def _signal():
    return simulate(CIRCLE, TRUTH, (20, 17), np.random.default_rng(5)) / 10


def signal():
    return _signal().copy()


def follows(bearings, span_s, per_block=1):
    span = slice(*(round(time_s * RATE / BLOCK) for time_s in span_s))
    errors = errors_deg(np.column_stack(bearings)[::per_block][span], TRUTH[span])
    return np.sqrt(np.mean(errors**2)) < 0.5


def tracker_streams(result):
    def padded(values, absent):
        present = np.nan_to_num(values, nan=absent)
        return list(
            np.pad(present, ((0, 0), (0, 2)), constant_values=absent).T[:2].astype(np.float32)
        )

    signals = np.pad(result.signals, ((0, 0), (0, 2))).T[:2]
    return [*padded(by_output(result.bearing), 0), *padded(by_output(result.sigma), 180), *signals]


def by_output(columns):
    """An array gives each new track a column, where the block takes the lowest free output."""
    outputs = np.full((len(columns), 8), np.nan)
    for column in columns.T:
        alive = np.isfinite(column)
        if alive.any():
            outputs[alive, np.isnan(outputs[alive.argmax()]).argmax()] = column[alive]
    return outputs


def tracker_row(mode):
    settings = {"array": CIRCLE, "sample_rate": RATE, "mode": mode}
    return {
        "name": f"doa_tracker-{mode}",
        "sample_rate": RATE,
        "signal": signal,
        "array_function": with_defaults(kalman.doa.track, signals=True, **settings),
        "decimation": [BLOCK] * 4 + [1] * 2,
        "streams": tracker_streams,
        "block": with_defaults(kalman.doa_tracker, signal_outputs=True, **settings),
        "tracks": lambda streams, span_s: follows(streams[:2], span_s),
        "says_nothing": lambda streams: (
            not np.any(streams[:2]) and np.all(np.equal(streams[2:4], 180))
        ),
        "error_over_variance": lambda result: np.mean(
            ((result.bearing - TRUTH) / result.sigma)[20:] ** 2
        ),
        "restarts": lambda run: np.count_nonzero(
            np.diff((run.streams[2] < 180).astype(int), prepend=0) == 1
        ),
        "bad_settings": [
            ("block", 4, "10 to 1048576"),
            ("block", 64.5, "whole number"),
            ("sources", 5, "1 to 4"),
            ("mode", "music", "'steady-power'"),
            ("process_noise", -1, "0 to 100"),
            ("array", "circle", "Array"),
            ("oversampling", 0.5, "1 to 10000"),
            ("heading_deg", 400, "-360 to 360"),
        ],
        "setter_calls": [("set_heading_deg", None, 400)],
        "status_keys": {
            "time_s",
            "compass",
            "id",
            "output",
            "bearing_deg",
            "sigma_deg",
            "rate_deg_per_s",
            "power_db",
        },
    }


def qekf_sigma(result):
    return np.sqrt(np.diagonal(result.covariance, axis1=1, axis2=2))


QEKF = {
    "model": CIRCLE,
    "start": (18, 103),
    "covariance": 25,
    "process_noise": 4e-4,
    "noise_power": 0.01,
    "power": (1, 0.5),
}
ROWS = [
    *map(tracker_row, ("general", "uncorrelated", "steady-power")),
    {
        "name": "doa_qekf",
        "sample_rate": RATE,
        "signal": signal,
        "array_function": with_defaults(kalman.doa.qekf, **QEKF),
        "decimation": [1] * 4,
        "streams": lambda result: list(
            np.hstack([result.state, qekf_sigma(result)]).T.astype(np.float32)
        ),
        "block": with_defaults(kalman.doa_qekf, **QEKF),
        "tracks": lambda streams, span_s: follows(streams[:2], span_s, BLOCK),
        "says_nothing": None,
        "error_over_variance": lambda result: np.mean(
            ((result.state - TRUTH.repeat(BLOCK, 0)) / qekf_sigma(result))[500:] ** 2
        ),
        "restarts": None,
        "bad_settings": [
            ("noise_power", 0, "1e-10 to"),
            ("kurtosis", -2, "-1 to 100"),
            ("kurtosis", "morse", "16qam"),
            ("power", -1, "1e-20 to"),
            ("model", 4, "Array"),
        ],
        "setter_calls": [("set_noise_power", 0.01, -1)],
        "status_keys": {"snapshot", "state", "sigma"},
    },
]
