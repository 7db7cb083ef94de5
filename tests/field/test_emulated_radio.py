# SPDX-License-Identifier: GPL-3.0-or-later
"""The emulated radio, which is written in C++, against the catalogue's functions."""

import sys

import numpy as np
from gnuradio.kalman._sim.impairments import converter, front_end
from gnuradio.kalman._sim.impairments.catalogue import receiver

from tests.hardware.emulator import emulate
from tests.support import ROOT, run_program

RATE_HZ, CARRIER_HZ = 250_000, 145_000_000
READS = 6
RECORD = f"""
import sys
from rtl_tcp_server import Dongle
dongle = Dongle()
dongle.obey(2, {RATE_HZ})
dongle.obey(1, {CARRIER_HZ})
dongle.start()
with open(sys.argv[1], "wb") as file:
    for _ in range({READS}):
        file.write(dongle.read())
"""


def test_the_emulated_radio_has_the_catalogues_faults(tmp_path):
    # Two tones that together just reach the rails.
    turns = np.arange(50_000) / 50
    air = 0.7 * np.exp(2j * np.pi * turns) + 0.3 * np.exp(-2j * np.pi * 9 * turns)
    air.astype(np.complex64).tofile(tmp_path / "air")
    ppm, gain_db = receiver.crystal.range.severe, receiver.iq_imbalance.range.severe
    phase_deg, dc = receiver.IQ_DEG_PER_DB * gain_db, 0.1
    environment, prefix = emulate(
        air=tmp_path / "air",
        air_hz=CARRIER_HZ,
        clock_ppm=ppm,
        iq_gain_db=gain_db,
        iq_phase_deg=phase_deg,
        dc_offset=dc,
        noise_rms=0,
        channel_phases=False,
        paced=False,
    )
    words = sys.executable, "-c", RECORD, tmp_path / "heard"
    run = run_program(*prefix, *words, env=environment, cwd=ROOT / "tests" / "hardware")
    assert run.returncode == 0, run.stderr
    heard = np.fromfile(tmp_path / "heard", np.uint8) - 128.0

    mixed = front_end.crystal_error(air, RATE_HZ, ppm, CARRIER_HZ)
    unbalanced = front_end.iq_imbalance(mixed, gain_db, phase_deg)
    expected = converter.eight_bits(front_end.dc_offset(unbalanced, dc - 0.5j * dc))
    steps_apart = abs(heard - 128 * expected.view(float)[: len(heard)])
    assert len(heard) > 10_000
    assert steps_apart.max() <= 1
    assert steps_apart.mean() < 0.1
