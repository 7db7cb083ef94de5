# SPDX-License-Identifier: GPL-3.0-or-later
"""The promise "It does no harm", and that its check can tell."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from gnuradio.kalman._evaluation.field import SUBJECTS, doa, multipath, ofdm, widely_linear
from gnuradio.kalman._evaluation.field.harm import AUDIO, BITS, Outcome, Share

from .cases import CASES, FLOORS
from .expected_failures import EXPECTED_FAILURES


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_it_does_no_harm(case):
    outcome = case.run()
    assert not case.subject.rule.harms(outcome), outcome


def test_each_expected_failure_names_one_test():
    sources = "".join(path.read_text() for path in Path(__file__).parent.glob("test_*.py"))
    names = [case.name for case in (*CASES, *(case for case, _ in FLOORS))]
    names += re.findall(r"^def (test_\w+)", sources, re.MULTILINE)
    assert [name for name in EXPECTED_FAILURES if names.count(name) != 1] == []


NEVER, ALWAYS = Share(0, 100), Share(100, 100)


@pytest.mark.parametrize(
    ("rule", "outcome", "verdict"),
    [
        (AUDIO, Outcome(28, 30, NEVER, ALWAYS), "ok"),
        (AUDIO, Outcome(26, 30, NEVER, ALWAYS), "worse"),
        (AUDIO, Outcome(50, 60, NEVER, None), "ok"),
        (AUDIO, Outcome(-10, 2, NEVER, Share()), "both fail"),
        (AUDIO, Outcome(-10, 4, NEVER, Share()), "worse"),
        (AUDIO, Outcome(0, 0, Share(30, 100), Share(40, 100)), "false, too sure"),
        (BITS, Outcome(0, 5, NEVER, ALWAYS), "ok"),
        (BITS, Outcome(5, 0, NEVER, ALWAYS), "worse"),
        (BITS, Outcome(50, 30, NEVER, Share()), "both fail"),
    ],
)
def test_the_rule_gives_each_verdict(rule, outcome, verdict):
    assert rule.verdict(outcome) == verdict


def test_a_score_that_is_no_number_cannot_pass():
    with pytest.raises(ValueError, match="finite"):
        Outcome(np.nan, 30, NEVER, ALWAYS)


def spoilt(function, **changes):
    """Return the function with some fields of its result changed."""

    def call(*arguments, **settings):
        result = function(*arguments, **settings)
        return replace(result, **{name: change(result) for name, change in changes.items()})

    return call


def harms_when_clean(subject):
    return subject.rule.harms(subject.run([], [1]))


@pytest.mark.parametrize(
    ("changes", "harms"),
    [
        ({}, []),
        ({"audio": lambda result: np.clip(result.audio, -0.05, 0.05)}, ["worse"]),
        ({"active": lambda result: result.active | True}, ["false"]),
        ({"variance": lambda result: result.variance / 100}, ["too sure"]),
    ],
)
def test_a_spoilt_fm_receiver_is_caught(changes, harms):
    subject = SUBJECTS["fm-lone"]
    trial = replace(subject.trial, receive=spoilt(subject.trial.receive, **changes))
    assert harms_when_clean(replace(subject, trial=trial)) == harms


@pytest.mark.parametrize(
    ("name", "module", "function", "field", "change", "harm"),
    [
        ("doa-lone", doa, "track", "bearing", lambda x: x + 3, "worse"),
        ("doa-lone", doa, "track", "bearing", lambda x: np.c_[x, x + 90], "false"),
        ("doa-lone", doa, "track", "sigma", lambda x: x / 10, "too sure"),
        ("ofdm-equalizer", ofdm.scenes, "equalize", "symbols", lambda x: 3 * x, "worse"),
        ("ofdm-equalizer", ofdm.scenes, "equalize", "variance", lambda x: x / 100, "too sure"),
        ("sounder", multipath, "sound", "response", lambda x: 1.1 * x, "worse"),
        ("sounder", multipath, "sound", "delay", lambda x: x + 100, "false"),
        ("sounder", multipath, "sound", "gain_sigma", lambda x: x / 10, "too sure"),
        ("equalizer", widely_linear, "equalize", "symbols", lambda x: 0 * x, "worse"),
        ("equalizer", widely_linear, "equalize", "symbols", lambda x: -x, "false"),
        ("balancer", widely_linear, "balance_iq", "samples", lambda x: x + x.conj() / 30, "worse"),
    ],
)
def test_any_other_spoilt_tracker_is_caught(
    name, module, function, field, change, harm, monkeypatch
):
    changes = {field: lambda result: change(getattr(result, field))}
    monkeypatch.setattr(module, function, spoilt(getattr(module, function), **changes))
    assert harm in harms_when_clean(SUBJECTS[name])


def test_a_receiver_that_loses_packets_is_caught(monkeypatch):
    receiver = ofdm.ofdm_rx
    monkeypatch.setattr(ofdm, "ofdm_rx", lambda bps_payload: receiver(bps_payload=1))
    assert harms_when_clean(SUBJECTS["ofdm-receiver"]) == ["worse"]
