# SPDX-License-Identifier: GPL-3.0-or-later
"""Every public block, with a good input and a way to tell that it works."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from gnuradio import digital, kalman
from gnuradio.kalman._sim.ofdm.link import random_packets, receive, transmit
from gnuradio.kalman._sim.ofdm.scenes import frame_tags
from gnuradio.kalman.ofdm._plan import Plan, square_qam

from tests.doa import promises as doa_scene
from tests.multipath import promises as multipath_scene
from tests.support import columns, tag
from tests.trackers import TRACKERS
from tests.widely_linear import promises as widely_linear_scene

from .functions import ESTIMATOR, fading, frames, noise, reference_on_three_channels

REAL, COMPLEX, BYTE = np.float32, np.complex64, np.uint8


@dataclass(frozen=True)
class Block:
    kind: type
    settings: dict  # of a good one
    inputs: Callable = list  # () -> an array of items per port
    outputs: tuple = ()  # the dtype of each port's items
    works: Callable = lambda outputs: True  # for outputs that end with those for `inputs`
    tags: Callable = list  # () -> those of input 0
    setters: dict = field(default_factory=dict)  # method -> good arguments
    trusts_model: bool = False  # then only a reset need undo what bad input did
    build: Callable | None = None  # if not from `settings`
    host: Callable = lambda block: block  # for an object that goes inside a stock block

    @property
    def name(self):
        return self.kind.__name__

    def make(self):
        return self.build() if self.build else self.kind(**self.settings)


def tracker_block(name, settings, outputs):
    """From the table of promises, whose signal lasts 3 s."""
    row = next(row for row in TRACKERS if row.name.startswith(name))

    def works(streams):
        lengths = (len(row.signal()) // step for step in row.decimation)
        return row.tracks([s[-n:] for s, n in zip(streams, lengths, strict=True)], (1.7, 2.9))

    return Block(
        getattr(kalman, name),
        settings,
        lambda: [channel.astype(COMPLEX) for channel in columns(row.signal())],
        outputs,
        works,
        setters={"reset": (), **{method: (good,) for method, good, _ in row.setter_calls}},
        trusts_model=row.says_nothing is None,
        build=row.block,
    )


def close(got, wanted, error):
    return np.sqrt(np.mean(abs(got[-len(wanted) :] - wanted) ** 2)) < error


@cache
def packets():
    return random_packets(np.random.default_rng(63), 12, 60)


@cache
def bursts():
    sent = np.concatenate([np.pad(b, 400) for b in transmit(digital.ofdm_tx(), packets())])
    return (sent / sent.std() + 0.01 * noise(len(sent))).astype(COMPLEX)


def decodes(outputs):
    return outputs[0].tobytes().endswith(b"".join(packets()[2:]))


def is_decoded(outputs):
    heard = np.pad(outputs[0], 2000) + 0.01 * noise(len(outputs[0]) + 4000)
    return receive(kalman.ofdm_rx(), heard.astype(COMPLEX))[-10:] == packets()[-10:]


def equalizes(outputs):
    equalized = outputs[0][-80:].reshape(frames().received.shape)
    return frames().bit_errors(equalized).sum() < 150  # of 7680


def protects(outputs):
    sent = np.stack(outputs, -1)[-50:]
    heard = (noise(2, 50, 8).transpose(1, 2, 0) * sent).sum(-1)
    return abs(heard).max() < 1e-5 and np.allclose(np.linalg.norm(sent, axis=-1), 1)


OFDM_PLAN = {**vars(Plan()), "constellation": square_qam(2)}
CELLS = {
    "inputs": lambda: [frames().received.reshape(-1, 64)],
    "works": equalizes,
    "tags": lambda: frame_tags(frames()),
}
CALIBRATION = kalman.doa.Calibration([0, 0, 0], [0, 90, 180], [0, 6.02, -6.02])

BLOCKS = [
    tracker_block(
        "fm_separator", {"sample_rate": 48000}, (REAL, REAL, COMPLEX, COMPLEX, REAL, REAL)
    ),
    tracker_block("fm_receiver", {"sample_rate": 48000}, (REAL, REAL)),
    tracker_block(
        "doa_tracker", {"array": doa_scene.CIRCLE, "sample_rate": 1}, (REAL,) * 4 + (COMPLEX,) * 2
    ),
    tracker_block("doa_qekf", doa_scene.QEKF, (REAL,) * 4),
    tracker_block(
        "multipath_sounder", multipath_scene.SOUNDER, (REAL, REAL, COMPLEX, COMPLEX, REAL, REAL)
    ),
    tracker_block(
        "multipath_estimator",
        {"waveform": multipath_scene.REFERENCE, **ESTIMATOR},
        (REAL,) * 5 + (COMPLEX,),
    ),
    tracker_block(
        "widely_linear_filter", {"model": widely_linear_scene.model()}, (COMPLEX,) * 3 + (REAL,)
    ),
    tracker_block("widely_linear_equalizer", {"training": [1, -1] * 8}, (REAL, REAL)),
    tracker_block("iq_balancer", {}, (COMPLEX,)),
    Block(
        kalman.doa_calibrator,
        {"channels": 3, "load": CALIBRATION, "length": 1024},
        lambda: list(reference_on_three_channels(20000).astype(COMPLEX).T),
        (COMPLEX,) * 3,
        lambda outputs: all(close(each, outputs[0][-9000:], 0.05) for each in outputs[1:]),
        setters={"set_calibration": (CALIBRATION,), "calibrate": ()},
    ),
    Block(
        kalman.ofdm_estimator,
        OFDM_PLAN,
        outputs=((COMPLEX, 64), (COMPLEX, 64), (REAL, 64), (COMPLEX, 64), (REAL, 128)),
        setters={"reset": (), "set_horizon": (3,)},
        **CELLS,
    ),
    Block(
        kalman.ofdm_equalizer_kalman,
        OFDM_PLAN,
        outputs=((COMPLEX, 64),),
        setters={"reset": (), "forget": ()},
        host=lambda inner: digital.ofdm_frame_equalizer_vcvc(inner, 16, "frame_len"),
        **CELLS,
    ),
    Block(
        kalman.ofdm_ar_estimator,
        {"carriers": 4, "order": 2, "noise_power": 1e-3},
        lambda: [(fading() + 0.03 * noise(300, 4)).astype(COMPLEX), np.ones((300, 4), COMPLEX)],
        ((COMPLEX, 4),) * 3 + ((REAL, 4),),
        lambda outputs: close(outputs[0], fading()[-100:], 0.025),
        setters={"reset": (), "set_noise_power": (1e-3,)},
        trusts_model=True,
    ),
    Block(
        kalman.ofdm_null_steering,
        {"carriers": 8, "antennas": 2},
        lambda: [np.ones((50, 8), COMPLEX), *noise(4, 50, 8).astype(COMPLEX)],
        ((COMPLEX, 8),) * 2,
        protects,
        setters={"set_carrier_offset": (0,)},
    ),
    Block(kalman.ofdm_rx, {}, lambda: [bursts()], (BYTE,), decodes),
    Block(
        kalman.ofdm_tx,
        {},
        lambda: [np.frombuffer(b"".join(packets()), BYTE)],
        (COMPLEX,),
        is_decoded,
        lambda: [tag(60 * k, "packet_length", 60) for k in range(12)],
    ),
    Block(
        kalman.speaker,
        {"audio_rate": 384000, "device": "no such sound card"},
        lambda: [noise(5000).real.astype(REAL)],
    ),
    # This has no output stream. tests/fm/test_monitor.py runs it.
    Block(kalman.fm_monitor, {"sample_rate": 48000, "offsets_hz": [0]}, setters={"reset": ()}),
    # These have no input stream. test_sources_and_displays.py runs them.
    Block(kalman.multipath_source, {}, setters={"set_amplitude": (1,)}),
    Block(kalman.recording_source, {"path": __file__, "sample_rate": 1e6, "format": "cu8"}),
    Block(kalman.doa_display, {}),
    Block(kalman.multipath_display, {}),
]
FILTERS = [block for block in BLOCKS if block.inputs is not list]
