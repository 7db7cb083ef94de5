# SPDX-License-Identifier: GPL-3.0-or-later
"""The widely linear rows of the table in trackers.py."""

from functools import cache

import numpy as np
from gnuradio import kalman
from gnuradio.kalman._evaluation.widely_linear_paper import noncircular
from gnuradio.kalman._sim.channels import complex_noise
from gnuradio.kalman._sim.widely_linear.scores import image_rejection_db
from gnuradio.kalman._sim.widely_linear.signals import THREE_CHANNELS, band, burst, unbalance
from gnuradio.kalman.widely_linear import Model, balance_iq, equalize, estimate
from scipy.signal import lfilter

from tests.support import with_defaults

RATE = 12000
BALANCER_RATE = 60000
FRAME = 600  # symbols


def span(span_s, rate):
    return slice(*(round(time_s * rate) for time_s in span_s))


@cache
def process():
    rng = np.random.default_rng(50)
    state = lfilter([1], [1, -0.99], 0.1 * noncircular(rng, 3 * RATE, 0.8))
    return state, state + 0.3 * complex_noise(rng, len(state))


def model(**changes):
    return Model(**{"F": 0.99, "H": 1, "Q": 0.01, "R": 0.09, "Q_pseudo": 0.008, **changes})


def filter_streams(result):
    most = np.finfo(np.float32).max
    streams = (result.denoised, result.prediction, result.state[:, 0])
    narrow = [np.array(each).view(float).clip(-most, most).astype(np.float32) for each in streams]
    return [*(each.view(np.complex64) for each in narrow), result.variance[:, 0].astype(np.float32)]


def filter_tracks(streams, span_s):
    # The test of gaps turns the signal, which takes away the gain from its noncircularity.
    got, truth = streams[0][span(span_s, RATE)], process()[0][span(span_s, RATE)]
    return abs(np.vdot(got, truth)) > 0.95 * np.linalg.norm(got) * np.linalg.norm(truth)


FILTER = {
    "name": "widely_linear_filter",
    "sample_rate": RATE,
    "signal": process()[1].copy,
    "array_function": lambda samples, **changes: estimate(samples, model(**changes)),
    "decimation": [1] * 4,
    "streams": filter_streams,
    "block": lambda **changes: kalman.widely_linear_filter(model(**changes)),
    "tracks": filter_tracks,
    "says_nothing": None,
    "error_over_variance": lambda result: np.mean(
        np.abs(result.state[:, 0] - process()[0]) ** 2 / result.variance[:, 0]
    ),
    "restarts": None,
    "bad_settings": [("R", -1, "at least 0"), ("Q", 0.001, "at most 1"), ("F", "x", "numbers")],
    "setter_calls": [("set_model", model(), model(H=[1, 1]))],
    "status_keys": {"sample", "steady", "state", "variance"},
}


@cache
def frames(modulation):
    rng = np.random.default_rng(51)
    symbols = rng.choice([-1.0, 1.0], (3 * RATE // 2 // FRAME, FRAME))
    symbols[:, :64] = symbols[0, :64]
    return burst(rng, modulation, modulation, symbols=symbols.ravel())


def equalizer_row(modulation):
    sent = frames(modulation)
    settings = {"training": sent.training, "modulation": modulation, "period": FRAME}
    return {
        "name": f"widely_linear_equalizer-{modulation}",
        "sample_rate": RATE,
        "signal": sent.samples.copy,
        "array_function": with_defaults(equalize, **settings),
        "decimation": [2, 2],
        "streams": lambda result: [result.symbols, result.variance],
        "block": with_defaults(kalman.widely_linear_equalizer, training_tag="", **settings),
        "tracks": lambda streams, span_s: (
            np.mean((np.sign(streams[0]) != sent.symbols)[span(span_s, RATE / 2)]) < 2e-3
        ),
        "says_nothing": lambda streams: not streams[0].any() and np.all(streams[1] == 1),
        "error_over_variance": lambda result: np.mean(
            (result.symbols - sent.symbols) ** 2 / result.variance
        ),
        "restarts": lambda run: 1 + sum(each["event"] == "reset" for each in run.status),
        "bad_settings": [
            ("sps", 0, "1 to 16"),
            ("sps", 2.5, "whole number"),
            ("modulation", "qpsk", "'gmsk'"),
            ("taps", 500, "1 to 128"),
            ("feedback", -1, "0 to 32"),
            ("period", 10, "64 to"),
            ("process_noise", 1, "0 to 0.1"),
            ("squelch", "no", "True or False"),
        ],
        "setter_calls": [("set_process_noise", 1e-5, -1)],
        "status_keys": {"symbol", "event", "locked", "snr_db", "carrier_offset"},
    }


@cache
def channels():
    return band(np.random.default_rng(52), THREE_CHANNELS, 3 * BALANCER_RATE)


def balancer_tracks(streams, span_s):
    during = span(span_s, BALANCER_RATE)
    return image_rejection_db(streams[0][during], channels()[during]) > 70


def images_over_variance(result):
    """The few errors of one run are too alike to average, so further runs join in."""
    rng = np.random.default_rng(53)
    runs = [balance_iq(unbalance(band(rng, THREE_CHANNELS, 2**15))) for _ in range(15)]
    ratio = 10 ** (0.5 / 20) * np.exp(1j * np.radians(3))
    ideal = (1 - ratio) / (1 + ratio)
    return np.mean([abs(run.weight[-1] - ideal) ** 2 / run.variance[-1] for run in [result, *runs]])


def invents_no_imbalance(streams):
    settled = streams[0][len(streams[0]) // 2 :].astype(complex)
    return abs(np.sum(settled**2)) <= 0.005 * np.sum(np.abs(settled) ** 2)


BALANCER = {
    "name": "iq_balancer",
    "sample_rate": BALANCER_RATE,
    "signal": lambda: unbalance(channels()),
    "array_function": balance_iq,
    "decimation": [1],
    "streams": lambda result: [result.samples],
    "block": kalman.iq_balancer,
    "tracks": balancer_tracks,
    "says_nothing": invents_no_imbalance,
    "error_over_variance": images_over_variance,
    "restarts": lambda run: sum(each["blocks"] == 1 for each in run.status),
    "bad_settings": [],
    "setter_calls": [("set_hold", False, "no")],
    "status_keys": {
        "sample",
        "blocks",
        "gain_error_db",
        "phase_error_deg",
        "image_rejection_db",
        "corrected_rejection_db",
    },
}
ROWS = [FILTER, equalizer_row("gmsk"), BALANCER]
