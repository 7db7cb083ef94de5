# SPDX-License-Identifier: GPL-3.0-or-later
"""The FM rows of the table in trackers.py."""

from functools import cache, partial

import numpy as np
from gnuradio import kalman
from gnuradio.kalman._sim.fm.scenes import make_scene

from tests.support import with_defaults

RATE = 48000
WORKING_RATE = 16000
with_settings = partial(with_defaults, sample_rate=RATE)
BAD_SETTINGS = [
    ("sample_rate", 8000, "12500 to 20000000"),
    ("sample_rate", float("nan"), "12500 to 20000000"),
    ("sample_rate", "fast", "number"),
    ("mode", "am", "'nfm-wide'"),
    ("method", "pll", "'fake-are'"),
    ("offset_hz", 30000, "-24000 to 24000"),
    ("deviation_hz", -1, "100 to 150000"),
    ("deemphasis_s", 75, "0 to 0.002"),
    ("audio_rate", 5000, "6000 to 384000"),
    ("audio_band_hz", 3000, "two frequencies"),
    ("channel_width_hz", 100, "6000 to 400000"),
    ("squelch_db", -70, "-20 to 60"),
    ("fast", "no", "True or False"),
    ("tone", 88.4, "67.0 to 254.1"),
    ("tone", "D028N", "D023N"),
    ("stereo", "yes", "True or False"),
]
SETTER_CALLS = [
    ("set_offset_hz", 40, 1e6),
    ("set_gains", kalman.fm.ObserverGains(phase=0.6), kalman.fm.ObserverGains(phase=-1)),
]


@cache
def scene(transmitters):
    return make_scene(ratio_db=6 if transmitters == 2 else None, seed=4, duration_s=3)


def true_frequency_hz(transmitters):
    carriers = np.array(scene(transmitters).carriers)[:, :: RATE // WORKING_RATE]
    return np.angle(carriers * np.roll(carriers, 1, axis=1).conj()) * WORKING_RATE / (2 * np.pi)


def frequency_tracks(transmitters, streams, span_s):
    span = slice(*(round(time_s * WORKING_RATE) for time_s in span_s))
    truth = true_frequency_hz(transmitters)[:, span]
    error = np.array(streams[:transmitters])[:, span] - truth
    return np.all(error.std(axis=1) < 0.3 * truth.std(axis=1))


def audio_tracks(streams, span_s):
    stronger_db, weaker_db = scene(2).snr_db(streams, WORKING_RATE, span_s)
    return stronger_db > 22 and weaker_db > 16


def error_over_variance(transmitters, result):
    ratio = (result.frequency - true_frequency_hz(transmitters)) ** 2 / result.variance
    return ratio[:, WORKING_RATE // 4 : -WORKING_RATE // 10].mean()


def row(name, transmitters, **fields):
    return {
        "name": name,
        "sample_rate": RATE,
        "signal": lambda: scene(transmitters).iq,
        "says_nothing": lambda streams: not np.any(streams[:transmitters]),
        "restarts": lambda run: sum(key == "fm_start" for _, key in run.tags[0]),
        "error_over_variance": partial(error_over_variance, transmitters),
        "bad_settings": BAD_SETTINGS,
        "setter_calls": SETTER_CALLS,
        "status_keys": {"count", "time_s", "power_db", "offset_hz", "cnr_db", "tone", "kind"},
        **fields,
    }


def separator_row(transmitters, method, fast=False):
    function = kalman.fm.separate if transmitters == 2 else kalman.fm.demodulate
    return row(
        f"fm_separator-{transmitters}-{method}{'-fast' * fast}",
        transmitters,
        array_function=with_settings(function, method=method, fast=fast),
        streams=lambda result: [*result.frequency, *result.iq, *result.variance],
        block=with_settings(
            kalman.fm_separator,
            method=method,
            fast=fast,
            transmitters=transmitters,
            iq_outputs=True,
            variance_outputs=True,
        ),
        decimation=[3] * 3 * transmitters,
        tracks=partial(frequency_tracks, transmitters),
    )


ROWS = [
    separator_row(2, "smoother"),
    separator_row(2, "smoother", fast=True),
    separator_row(1, "smoother"),
    separator_row(1, "fake-are"),
    separator_row(1, "ekf"),
    row(
        "fm_receiver",
        2,
        array_function=with_settings(kalman.fm.separate, remove_dc=True),
        streams=lambda result: list(result.audio),
        block=with_settings(kalman.fm_receiver),
        decimation=[3, 3],
        tracks=audio_tracks,
        setter_calls=[*SETTER_CALLS, ("set_squelch_db", 3, 100)],
    ),
]
