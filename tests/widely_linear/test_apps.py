# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraphs and the demo, run as a user would."""

import json
import re

import numpy as np
import pytest

from tests.support import ROOT, gr_kalman


def test_the_flowgraphs_follow_their_sliders(compiled):
    run, _ = compiled(ROOT / "tests" / "widely_linear" / "drive_apps.py")
    assert run.returncode == 0, run.stderr
    seen = json.loads(run.stdout.splitlines()[-1])
    assert seen["equal"][0] < 97 < 99.8 < seen["equal"][1]
    assert seen["off"][1] < 99.5
    assert min(seen["alone"]) > 99.5
    for name, errors in (("start", (0.5, 3)), ("moved", (-1, 7))):
        assert [float(text.split()[0]) for text in seen[name]] == pytest.approx(errors, abs=0.03)


def test_a_model_typed_into_companion_runs(compiled):
    run, folder = compiled("typed_model.py")
    assert run.returncode == 0, run.stderr
    state = np.fromfile(folder / "typed_state.bin", np.complex64).reshape(-1, 2)
    np.testing.assert_allclose(state[-1], np.multiply([199, 1], 1 + 2j), rtol=1e-4)
    assert np.fromfile(folder / "typed_variance.bin", np.float32).size == state.size


def test_the_demo_beats_the_stock_equalizer_and_removes_the_images(tmp_path):
    run = gr_kalman("demo", "widely-linear", "-o", tmp_path)
    assert run.returncode == 0, run.stderr
    stock_percent, our_percent = map(float, re.findall(r"([\d.]+)%\n", run.stdout))
    before_db, after_db = map(float, re.findall(r"(\d+) dB\n", run.stdout))
    assert our_percent < 0.3 < 10 < stock_percent
    assert before_db < 30 < 75 < after_db
    for name in ("symbols.png", "spectrum.png"):
        assert (tmp_path / "widely_linear" / name).read_bytes().startswith(b"\x89PNG")
