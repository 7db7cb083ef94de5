# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr-kalman selftest` on the emulated radio, and that its checks can fail."""

import sys

import numpy as np
import pytest
from gnuradio.kalman._selftest import _doa
from gnuradio.kalman._selftest._capture import Capture
from gnuradio.kalman._selftest._checks import score_all
from gnuradio.kalman._selftest._signal import known_signal
from gnuradio.kalman.cli.__main__ import main

from tests.support import run_program

from .emulator import ADDRESSES, emulate


def selftest(*words, **scene):
    environment, prefix = emulate(paced=False, **scene)
    command = (sys.executable, "-m", "gnuradio.kalman.cli", "selftest", *words)
    return run_program(*prefix, *command, env=environment, timeout_s=300)


def test_without_the_flag_it_only_receives(tmp_path):
    run = selftest("rtlsdr", transmitted=tmp_path / "sent", log=tmp_path / "log")
    assert run.returncode == 0, run.stdout + run.stderr
    assert "Receive only" in run.stdout
    assert "DC -39.0 dBFS" in run.stdout  # the emulated 0.01 on I and 0.005 on Q
    assert run.stdout.count(" pass\n") == 7
    assert not (tmp_path / "sent").exists()
    assert "tx" not in (tmp_path / "log").read_text()


def test_it_sends_at_the_lowest_gain_and_misses_an_absent_cable(tmp_path):
    words = (ADDRESSES["soapy"], "--transmit", "--frequency", "915M")
    run = selftest(*words, log=tmp_path / "log")
    assert run.returncode == 1
    assert "check the cable" in run.stderr
    sent = [line for line in (tmp_path / "log").read_text().splitlines() if line.startswith("tx")]
    assert sent[1:] == ["tx 0 gain 0.000000", "tx 0 frequency 915000000.000000"]


def test_it_takes_a_rate_that_the_radio_has(tmp_path):
    run = selftest(ADDRESSES["soapy"], rates=[10e6, 2.5e6], log=tmp_path / "log")
    assert run.returncode == 0, run.stdout + run.stderr
    assert "rx 0 rate 2500000" in (tmp_path / "log").read_text()


def test_a_receiver_that_clips_fails():
    run = selftest("rtlsdr", noise_rms=2)
    assert run.returncode == 1
    assert "FAIL" in run.stdout
    assert "lower --gain" in run.stderr


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        ("--transmit", "needs --frequency"),
        ("--tx-gain 10", "need --transmit"),
        ("--transmitter hackrf", "need --transmit"),
        ("--rate 250k", "--rate"),
    ],
)
def test_bad_usage_is_refused_before_any_radio_is_opened(words, cure, capsys):
    assert main(["selftest", "no-radio", *words.split()]) == 2
    assert cure in capsys.readouterr().err


def two_stages():
    noise = np.random.default_rng(1).normal(0, 0.005, (2_100_000, 4)).view(complex)
    samples = np.resize(known_signal(1e6), len(noise))[:, None] + noise
    return Capture(samples.astype(np.complex64), 1e6, {"start": 0, "overflow": 1})


def test_every_check_fails_if_the_signal_does_not_come_back():
    capture = two_stages()
    noise = np.random.default_rng(2).normal(0, 0.1, (1_100_000, 4)).view(complex)
    capture.samples[1_000_000:] = noise
    scores = score_all(capture)
    assert len(scores) == 10
    assert [score for score in scores if score.passed] == []


def test_bearings_need_the_new_calibration_after_a_retune():
    capture = two_stages()
    capture.samples[1_000_000:, 1] *= 1j
    assert [score.passed for score in _doa.scores(capture)] == [False, False]
    retuned = Capture(capture.samples, 1e6, {"start": 0, "retune": 1})
    assert [score.passed for score in _doa.scores(retuned)] == [True, True]
