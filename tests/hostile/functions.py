# SPDX-License-Identifier: GPL-3.0-or-later
"""A good call of every public array function, and of the classes that they take."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from gnuradio.kalman import doa, fm, multipath, ofdm, widely_linear
from gnuradio.kalman._sim.channels import complex_noise, jakes
from gnuradio.kalman._sim.ofdm.signals import simulate_frames
from gnuradio.kalman.ofdm._plan import square_qam

from tests.doa import promises as doa_scene
from tests.fm import promises as fm_scene
from tests.multipath import promises as multipath_scene
from tests.widely_linear import promises as widely_linear_scene


@dataclass(frozen=True)
class Call:
    function: Callable
    arrays: Callable = dict  # () -> the arguments that are signals, by name
    settings: Callable = dict  # () -> the others
    may_be_nan: tuple = ()  # fields of the result in which NaN means "absent"

    @property
    def name(self):
        return f"{self.function.__module__.split('.')[2]}.{self.function.__qualname__}"

    def __call__(self, **changes):
        return self.function(**{**self.arrays(), **self.settings(), **changes})


def noise(*shape):
    return complex_noise(np.random.default_rng(60), *shape)


@cache
def frames():
    return simulate_frames(
        square_qam(2), 25, 0.002, np.random.default_rng(61), frames=10, symbols=8
    )


@cache
def fading():
    return jakes(np.random.default_rng(62), 0.003, 300, 4)


def reference_on_three_channels(length):
    return noise(length, 1) * [1, 2j, -0.5] + 0.01 * noise(length, 3)[::-1]


def _fm(function, transmitters):
    return Call(
        function,
        lambda: {"iq": fm_scene.scene(transmitters).iq[:4800]},
        lambda: {"sample_rate": fm_scene.RATE},
    )


def _snapshots():
    return {"snapshots": doa_scene.signal()[:400]}


def _process():
    return widely_linear_scene.process()[1][:500]


SOUNDING_FIELDS = tuple(set(multipath.Sounding.__annotations__) - {"id", "response"})
ESTIMATOR = {"delays": [7], "path_power": 1, "noise_power": 0.1}

CALLS = [
    _fm(fm.separate, 2),
    _fm(fm.demodulate, 1),
    Call(fm.Stream, settings=lambda: {"sample_rate": 48000}),
    Call(fm.Monitor, settings=lambda: {"sample_rate": 48000, "offsets_hz": [0]}),
    Call(fm.Monitor.tuning, settings=lambda: {"frequencies_hz": [145e6]}),
    Call(
        doa.Stream,
        settings=lambda: {"array": doa_scene.CIRCLE, "sample_rate": 1e5, "bandwidth_hz": 1e4},
    ),
    Call(ofdm.Stream, settings=lambda: {"sample_rate": 1e6}),
    Call(multipath.Stream, settings=lambda: {"reference": multipath_scene.REFERENCE}),
    Call(fm.popov_test, settings=lambda: {"frequency_gain": 0.07, "phase_gain": 0.8}),
    Call(fm.simulate_talker, settings=lambda: {"talker": 1, "sample_rate": 16000}),
    Call(
        doa.track,
        _snapshots,
        lambda: {"array": doa_scene.CIRCLE, "signals": True},
        ("bearing", "sigma", "rate", "power_db"),
    ),
    Call(doa.qekf, _snapshots, doa_scene.QEKF.copy),
    Call(doa.measure_calibration, lambda: {"samples": reference_on_three_channels(1024)}),
    Call(doa.Array, settings=lambda: {"positions": [[0, 0], [0, 0.2]]}),
    Call(doa.Array.linear, settings=lambda: {"elements": 3, "spacing": 0.2}),
    Call(doa.Array.circular, settings=lambda: {"elements": 3, "radius": 0.1}),
    Call(doa.Array.kraken, settings=lambda: {"radius": 0.2}),
    Call(doa.SineLine, settings=lambda: {"elements": 3}),
    Call(
        ofdm.equalize,
        lambda: {"frames": frames().received[:2], "taps": frames().taps[:2]},
        lambda: {"constellation": "qpsk"},
        ("snr_db", "doppler", "delay_spread", "carrier_offset"),
    ),
    Call(
        ofdm.estimate_ar,
        lambda: {"received": fading()[:60] + 0.03 * noise(60, 4), "symbols": np.ones((60, 4))},
        lambda: {"order": 2, "noise_power": 1e-3},
    ),
    Call(ofdm.null_steering, lambda: {"protected": noise(8, 3), "wanted": noise(3, 8).T}),
    Call(ofdm.jakes_coefficients, settings=lambda: {"doppler": 0.01, "order": 2}),
    Call(ofdm.constellation, settings=lambda: {"modulation": "qpsk"}),
    Call(
        multipath.sound,
        lambda: {
            "iq": multipath_scene.two_paths().iq[:2520],
            "reference": multipath_scene.REFERENCE,
        },
        may_be_nan=SOUNDING_FIELDS,
    ),
    Call(
        multipath.estimate,
        lambda: {
            "samples": multipath_scene.one_path().iq[:126],
            "waveform": multipath_scene.REFERENCE,
        },
        ESTIMATOR.copy,
    ),
    Call(multipath.waveform, settings=lambda: {"sequence": "zadoff-chu"}),
    Call(
        widely_linear.estimate,
        lambda: {"observations": _process()},
        lambda: {"model": widely_linear_scene.model(), "smooth": True},
    ),
    Call(widely_linear.Model, settings=lambda: {"F": 0.9, "H": 1, "Q": 1, "R": 1}),
    Call(
        widely_linear.equalize,
        lambda: {
            "samples": widely_linear_scene.frames("bpsk").samples[:1000],
            "training": widely_linear_scene.frames("bpsk").training,
        },
    ),
    Call(
        widely_linear.balance_iq, lambda: {"iq": widely_linear_scene.BALANCER["signal"]()[:20000]}
    ),
    Call(widely_linear.fit_ar, lambda: {"samples": _process()}, lambda: {"order": 2}),
    Call(widely_linear.noncircularity, lambda: {"samples": _process()}),
]
