# SPDX-License-Identifier: GPL-3.0-or-later
"""An outside scorer and real Wi-Fi frames. Skipped without those files."""

import runpy
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman._sim.ofdm import scenes
from gnuradio.kalman._sim.ofdm.signals import Frames
from gnuradio.kalman.ofdm._plan import Plan, square_qam

from tests.support import reference_file


@pytest.mark.parametrize(
    ("modulation", "snr_db", "doppler", "offset", "floor"),
    [
        ("qpsk", 20, 0.01, 0.02, 1.35),
        ("16qam", 30, 0.005, 0.02, 1.35),
        ("16qam", 30, 0.02, 0.02, 2.3),
        ("16qam", 30, 0.005, 0.1, 1.5),
    ],
)
def test_bit_errors_reach_their_floor(modulation, snr_db, doppler, offset, floor):
    scorer = SimpleNamespace(**runpy.run_path(str(reference_file("scenarios/ofdm_scenario.py"))))
    made = scorer.make_frames(modulation, snr_db, doppler, 500, cfo=offset)
    equalizer = kalman.ofdm_equalizer_kalman(64, made.const, *scenes.carriers_of(Plan()))
    output = scenes.through_frame_equalizer(
        equalizer, Frames(Plan(), None, made.Y, made.taps, None, None)
    )
    ratio = scorer.score(made, output) / scorer.score(made, scorer.perfect(made))
    print(f"ratio {ratio:.3f}")
    assert ratio < floor


def test_real_wifi_frames():
    stored = dict(np.load(reference_file("data/wifi_frames.npz")))
    received, sent = (
        np.split(stored[k], np.cumsum(stored["symbols"])[:-1]) for k in ("received", "sent")
    )
    data, carriers = Plan().bins(Plan().occupied_carriers[0]), scenes.carriers_of(Plan())
    equalizers = {
        b: kalman.ofdm_equalizer_kalman(64, square_qam(b), *carriers, 1) for b in (2, 4, 6)
    }
    errors = []
    for k, bits in enumerate(stored["bits_per_carrier"]):
        if bits > 1:
            frame = Frames(Plan(), None, received[k][None], stored["taps"][k][None], None, None)
            output = scenes.through_frame_equalizer(equalizers[bits], frame)[0]
            errors.append(np.mean(abs(output - sent[k])[:, data] ** 2))
    median_db = 10 * np.log10(np.median(errors))
    print(f"median error vector {median_db:.2f} dB over {len(errors)} frames")
    assert median_db < -32
