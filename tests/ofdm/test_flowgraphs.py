# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM blocks as Companion generates them."""

import json

import numpy as np
from gnuradio.kalman._sim.ofdm.signals import simulate_frames
from gnuradio.kalman.ofdm._plan import Plan, square_qam

from tests.support import ROOT


def test_the_apps_follow_their_sliders(compiled):
    run, _ = compiled(ROOT / "tests" / "ofdm" / "drive_apps.py")
    assert run.returncode == 0, run.stderr
    seen = json.loads(run.stdout.splitlines()[-1])
    (stock, ours), (stock_when_slow, _) = seen["packets"]
    assert ours > 2 * stock
    assert stock_when_slow > 1.5 * stock
    clean_db, noisy_db = seen["depth_db"]
    assert clean_db > 25
    assert 8 < noisy_db < clean_db - 8


def test_the_other_blocks_run(compiled):
    _, folder = compiled("-c", "")
    plan = Plan(pilot_symbols=Plan().pilot_symbols[:20])
    rng = np.random.default_rng(1)
    frames = simulate_frames(square_qam(4), 35, 0.002, rng, plan=plan, frames=1, paths=[(0, 1)])
    frames.received.tofile(folder / "frames.cf32")
    run, _ = compiled("other_ofdm_blocks.py")
    assert run.returncode == 0, run.stderr
    for name in ("by_object", "by_block"):
        output = np.fromfile(folder / f"{name}.out", np.complex64).reshape(1, 80, 64)
        assert frames.bit_errors(output) == 0
    assert (folder / "llr.out").stat().st_size == 80 * 64 * 4 * 4
    assert (folder / "payloads.out").read_bytes() == bytes(range(200))
