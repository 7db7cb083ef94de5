# SPDX-License-Identifier: GPL-3.0-or-later
"""The multipath rows of the table in trackers.py."""

from functools import cache, partial

import numpy as np
from gnuradio import kalman
from gnuradio.kalman._sim.multipath.signals import simulate

from tests.support import with_defaults

REFERENCE = kalman.multipath.waveform(chips=63)
PERIOD = len(REFERENCE)
PERIODS = 600
RATE = PERIOD * PERIODS // 3
DELAYS = (20.3, 27)
SWING = 1 + 0.2 * np.sin(2 * np.pi * np.arange(PERIODS)[:, None] / [300, 200])


def span_of(span_s, per_period=1):
    return slice(*(round(time_s * RATE / PERIOD) * per_period for time_s in span_s))


def signal_of(scene):
    return scene().iq.copy()


@cache
def two_paths():
    return simulate(REFERENCE, DELAYS, SWING * (1, 0.5j), 30, np.random.default_rng(5), 1.3, 10)


def by_output(result, values, absent):
    """An array gives each path a column, where the block takes the lowest free output."""
    outputs = np.full((len(values), 16), absent, values.dtype)
    slots = {}
    for period, ids in enumerate(result.id):
        present = np.flatnonzero(ids >= 0)
        slots = {column: slot for column, slot in slots.items() if column in present}
        for column in present:
            slots.setdefault(column, min(set(range(16)) - set(slots.values())))
            outputs[period, slots[column]] = values[period, column]
    return list(outputs.T[:2])


def sounder_streams(result):
    return [
        *by_output(result, result.delay.astype(np.float32), -1),
        *by_output(result, result.gain.astype(np.complex64), 0),
        *by_output(result, result.gain_sigma.astype(np.float32), 0),
    ]


def sounder_tracks(streams, span_s):
    """The gains are compared as a ratio, since the level may have been changed."""
    span, scene = span_of(span_s), two_paths()
    delays, gains = (np.column_stack(part)[span] for part in (streams[:2], streams[2:4]))
    if np.abs(delays - scene.delay[span]).max() > 0.15:
        return False
    errors = gains[:, 1] / gains[:, 0] - scene.gain[span, 1] / scene.gain[span, 0]
    return np.sqrt(np.mean(np.abs(errors) ** 2)) < 0.025


def sounder_restarts(run):
    return len({message["id"][0] for message in run.status if len(message["id"]) > 1})


@cache
def one_path():
    return simulate(REFERENCE, 7, SWING[:, :1], 30, np.random.default_rng(6))


def estimator_streams(result):
    names = ("envelope", "phase", "envelope_variance", "phase_variance", "log_likelihood_ratio")
    reals = [np.clip(getattr(result, name)[:, 0], -3e38, 3e38).astype(np.float32) for name in names]
    parts = np.clip(np.ascontiguousarray(result.gain[:, 0]).view(float), -3e38, 3e38)
    return [*reals, parts.astype(np.float32).view(np.complex64)]


def estimator_row(report):
    step = PERIOD if report == "sample" else 1
    settings = {
        "waveform": REFERENCE,
        "delays": [7],
        "path_power": 1,
        "noise_power": one_path().noise_power,
        "period": PERIOD,
        "report": report,
    }

    def errors(envelope):
        return envelope[step - 1 :: step] - SWING[:, 0]

    return {
        "name": f"multipath_estimator-{report}",
        "sample_rate": RATE,
        "signal": partial(signal_of, one_path),
        "array_function": with_defaults(kalman.multipath.estimate, **settings),
        "decimation": [PERIOD // step] * 6,
        "streams": estimator_streams,
        "block": with_defaults(kalman.multipath_estimator, **settings),
        "tracks": lambda streams, span_s: np.std(errors(streams[0])[span_of(span_s)]) < 0.03,
        "says_nothing": None,
        "error_over_variance": lambda result: np.mean(
            errors(result.envelope[:, 0]) ** 2 / result.envelope_variance[step - 1 :: step, 0]
        ),
        "restarts": None,
        "bad_settings": [
            ("noise_power", 0, "1e-30 to"),
            ("path_power", -1, "0 to"),
            ("delays", "early", "real number"),
            ("period", 0, "1 to"),
            ("phase", "median", "'circular'"),
            ("report", "hourly", "'period'"),
            ("carrier_hz", 1000, "half the sample_rate"),
        ],
        "setter_calls": [("set_noise_power", settings["noise_power"], -1)],
        "status_keys": {"sample", "envelope", "phase", "log_likelihood_ratio"},
    }


SOUNDER = {"reference": REFERENCE, "sample_rate": RATE}
ROWS = [
    {
        "name": "multipath_sounder",
        "sample_rate": RATE,
        "signal": partial(signal_of, two_paths),
        "array_function": with_defaults(kalman.multipath.sound, **SOUNDER),
        "decimation": [PERIOD] * 6,
        "streams": sounder_streams,
        "block": with_defaults(kalman.multipath_sounder, outputs=2, **SOUNDER),
        "tracks": sounder_tracks,
        # Noise gives a path at the stated false-alarm rate.
        "says_nothing": lambda streams: np.mean(streams[0] >= 0) < 3e-3,
        "error_over_variance": lambda result: np.mean(
            np.abs((result.gain[:, :2] - two_paths().gain) / result.gain_sigma[:, :2]) ** 2
        ),
        "restarts": sounder_restarts,
        "bad_settings": [
            ("false_alarm_rate", 0.5, "1e-12 to 0.1"),
            ("max_paths", 17, "1 to 16"),
            ("max_paths", 2.5, "whole number"),
            ("offset_hz", 20000, "-12600 to 12600"),
            ("max_offset_hz", -1, "0 to 12600"),
            ("dynamic_range_db", 90, "3 to 60"),
            ("response_length", 100, "4 to 63"),
            ("average_periods", 1, "10 to"),
            ("sample_rate", 0, "1e-06 to"),
        ],
        "setter_calls": [("set_false_alarm_rate", 1e-3, 2)],
        "status_keys": {
            *kalman.multipath.Sounding.__annotations__,
            *("time_s", "sample_rate", "period", "output", "profile", "profile_step"),
        },
    },
    *map(estimator_row, ("sample", "period")),
]
