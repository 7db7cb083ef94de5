# SPDX-License-Identifier: GPL-3.0-or-later
"""Companion's side: the block descriptions and the shipped flowgraphs, compiled and run."""

import inspect
import json
import re
import typing
from collections import Counter
from operator import attrgetter

import numpy as np
import pytest
import yaml
from gnuradio import kalman
from gnuradio.kalman import fm
from gnuradio.kalman._sim.fm.scores import snr_db
from gnuradio.kalman.fm._settings import plan_for

from .support import ROOT

DESCRIPTIONS = {path.name: yaml.safe_load(path.read_text()) for path in ROOT.glob("grc/*.yml")}
BLOCKS = {each["id"]: each for each in DESCRIPTIONS.values()}
FLOWGRAPHS = sorted([*ROOT.glob("apps/*.grc"), *ROOT.glob("tests/*/*.grc")])
# Companion's own, and the number of inputs, which must outlast a slip in typing the array.
COMPANION_ONLY = {"gui_hint", "type", "elements"}


def arguments(function):
    names = set()
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD:
            names |= typing.get_args(parameter.annotation)[0].__annotations__.keys()
        else:
            names.add(name)
    return names


@pytest.mark.parametrize("name", sorted(DESCRIPTIONS))
def test_the_help_gives_every_port_and_the_delay(name):
    block = DESCRIPTIONS[name]
    assert block["id"] + ".block.yml" == name
    # Such as "a, b:" at the start of a line or a sentence.
    heads = re.findall(r"(?:^|\. )([\w ,]+): ", block["documentation"], re.MULTILINE)
    described = Counter(word for head in heads for word in head.split(", "))
    ports = Counter(
        port.get("label", port.get("id", side))
        for side in ("in", "out")
        for port in block.get(f"{side}puts", ())
    )
    assert ports + Counter(["Delay"]) <= described


@pytest.mark.parametrize("block_id", sorted(BLOCKS))
def test_ids_are_the_python_names(block_id):
    templates = BLOCKS[block_id]["templates"]
    make = templates.get("make") or templates["var_make"]
    called = re.findall(r"kalman\.([\w.]+)\(", make)
    assert block_id in (f"kalman_{called[0]}", "variable_kalman_ofdm_equalizer")
    known = COMPANION_ONLY.union(*(arguments(attrgetter(name)(kalman)) for name in called))
    assert {parameter["id"] for parameter in BLOCKS[block_id]["parameters"]} <= known


@pytest.mark.parametrize("path", FLOWGRAPHS, ids=lambda path: path.name)
def test_flowgraphs_set_only_parameters_that_exist(path):
    # Companion drops any other without a word.
    for block in yaml.safe_load(path.read_text())["blocks"]:
        if "kalman" in block["id"]:
            known = {parameter["id"] for parameter in BLOCKS[block["id"]]["parameters"]}
            assert block.get("parameters", {}).keys() <= known | {"comment", "maxoutbuf"}


@pytest.mark.parametrize("path", FLOWGRAPHS, ids=lambda path: path.name)
def test_flowgraphs_have_no_function_probe(path):
    # Its thread never ends, and fails if it polls after Qt has destroyed the labels.
    assert "variable_function_probe" not in path.read_text()


def test_nothing_polls_a_window_that_has_gone(compiled):
    code = """
import time, iq_balancer
def main():
    application = iq_balancer.Qt.QApplication([])
    iq_balancer.snippets_main_after_init(iq_balancer.iq_balancer())
main()
time.sleep(0.6)
"""
    run, _ = compiled("-c", code)
    assert run.returncode == 0, run.stderr
    assert "Traceback" not in run.stderr


def test_the_optional_ports_and_overrides_run(compiled):
    run, folder = compiled("every_port.py")
    assert run.returncode == 0, run.stderr
    frequency_hz = np.fromfile(folder / "frequency.f32", np.float32)
    rebuilt = np.fromfile(folder / "rebuilt.cf32", np.complex64)
    variance_hz2 = np.fromfile(folder / "variance.f32", np.float32)
    assert np.median(frequency_hz[-8000:]) == pytest.approx(500, abs=1)
    assert np.median(np.abs(rebuilt[-8000:])) == pytest.approx(0.5, abs=0.01)
    assert 0 < np.median(variance_hz2[-8000:]) < 1e4
    assert (folder / "audio.f32").stat().st_size > 4 * 8000


def test_two_talkers_plays_what_its_controls_say(compiled):
    run, folder = compiled(ROOT / "tests" / "fm" / "drive_two_talkers.py")
    assert run.returncode == 0, run.stderr
    assert "running without sound" in run.stdout + run.stderr
    heard = np.load(folder / "heard.npz")
    plan = plan_for(48000, "nfm")
    spoken = [
        fm.demodulate(fm.simulate_talker(talker, 48000), 48000, audio_rate=48000).audio[0, :144000]
        for talker in (1, 2)
    ]

    def score_db(name, talker):
        return snr_db(heard[name][:144000], 48000, spoken[talker].astype(float), plan, (0.4, 2.9))

    assert score_db("voice_1", 0) > 24
    assert score_db("voice_2", 1) > 18
    assert 0 < score_db("stock", 0) < 12
    assert score_db("stock_far_apart", 0) > score_db("stock", 0) + 8
    assert 5 < score_db("voice_1_noisy", 0) < score_db("voice_1", 0) - 5


def test_two_sources_follows_its_sliders_and_draws_them(compiled):
    run, _ = compiled(ROOT / "tests" / "doa" / "drive_two_sources.py")
    assert run.returncode == 0, run.stderr
    seen = json.loads(run.stdout.splitlines()[-1])
    assert seen["start"] == pytest.approx([30, 100], abs=2)
    assert seen["moved"] == pytest.approx([-60, 100], abs=2)
    assert seen["alone"] == pytest.approx([-60], abs=2)
    assert seen["coloured_pixels"] > 200


def test_the_calibrator_and_the_exact_filter_run(compiled):
    run, folder = compiled("calibrated_qekf.py")
    assert run.returncode == 0, run.stderr
    assert np.fromfile(folder / "state.f32", np.float32)[-1] == pytest.approx(25, abs=1)
    assert json.loads((folder / "measured.json").read_text())["version"] == 1


def test_sounding_shows_the_fading_models_paths_and_follows_its_controls(compiled):
    run, _ = compiled(ROOT / "tests" / "multipath" / "drive_sounding.py")
    assert run.returncode == 0, run.stderr
    seen = json.loads(run.stdout.splitlines()[-1])
    assert seen["start"]["delays"] == pytest.approx([0, 3.4, 12.7, 27], abs=0.15)
    assert seen["start"]["carrier_hz"] == pytest.approx(450, abs=0.5)
    assert seen["start"]["clock_ppm"] == pytest.approx(20, abs=1)
    assert seen["silent"]["delays"] == []
    assert seen["retuned"]["carrier_hz"] == pytest.approx(-900, abs=0.5)
    assert seen["coloured"] > 200


def test_the_multipath_blocks_run_with_other_settings(compiled):
    run, folder = compiled("other_settings.py")
    assert run.returncode == 0, run.stderr
    delay, envelope, passband = (
        np.fromfile(folder / f"{name}.f32", np.float32)
        for name in ("delay", "envelope", "passband_envelope")
    )
    assert (delay + 64) % 128 == pytest.approx([64] * 10, abs=0.01)
    assert envelope == pytest.approx([0.5, 0] * 10, abs=0.002)
    assert len(passband) == 1280
