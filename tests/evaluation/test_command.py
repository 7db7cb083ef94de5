# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr-kalman evaluate`, as a user runs it."""

import csv
import re
import shlex
from dataclasses import replace

import numpy as np
import pytest
from gnuradio.kalman._evaluation import ofdm
from gnuradio.kalman._evaluation.experiment import FAMILIES, Axis
from gnuradio.kalman._evaluation.registry import experiments
from gnuradio.kalman.cli.__main__ import main
from gnuradio.kalman.cli.commands._evaluate_values import swept_values

from tests.support import ROOT, gr_kalman


def evaluate(folder, words):
    return main(["evaluate", *shlex.split(words), "-o", str(folder), "--workers", "1"])


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("family", "value", "trials", "methods"),
    [
        ("fm", 6, 2, ("bound: posterior CRB", "gr-kalman", "stock nbfm_rx")),
        ("doa", 15, 4, ("MUSIC, smoothed", "gr-kalman, steady-power", "bound: posterior CRB")),
        ("ofdm", 15, 2, ("stock simpledfe", "gr-kalman", "bound: true channel")),
        ("multipath", 30, 1, ("least-squares taps", "gr-kalman", "bound: posterior CRB")),
        ("widely_linear", 8, 5, ("stock linear_equalizer", "gr-kalman", "bound: matched filter")),
    ],
)
def test_each_family_lies_between_its_baseline_and_its_bound(
    tmp_path, family, value, trials, methods
):
    assert evaluate(tmp_path, f"{family} --values {value} --trials {trials}") == 0
    stem = f"{family}-{next(iter(experiments(family)))}"
    assert len(list(tmp_path.iterdir())) == 3
    assert (tmp_path / f"{stem}.png").read_bytes().startswith(b"\x89PNG")
    rows = rows_of(tmp_path / f"{stem}.csv")
    assert {(row["trials"], row["failed"]) for row in rows} == {(str(trials), "0")}
    averages = {row["method"]: float(row["average"]) for row in rows}
    assert averages[methods[0]] > averages[methods[1]] > averages[methods[2]]


@pytest.mark.parametrize("family", FAMILIES)
def test_the_other_sweeps_score_each_measure(family):
    for name, each in list(experiments(family).items())[1:]:
        if not name.startswith("paper"):
            value = each.axis.values[-1]
            scores = {**each.trial(value, np.random.default_rng(1)), **each.bounds(value)}
            assert np.shape(list(scores.values())) == (len(scores), len(each.measures))
            assert sum(method.startswith("bound") for method in scores) == 1


@pytest.mark.parametrize("family", FAMILIES)
def test_a_papers_page_has_the_tables_that_its_commands_print(tmp_path, capsys, family):
    def cells(line):
        return [cell.strip() for cell in line.split("|")]

    page = (ROOT / "docs" / f"{family.replace('_', '-')}-paper.md").read_text()
    assert f"gr-kalman evaluate {family} --experiment paper -o" in page
    lines = [cells(line) for line in page.splitlines()]
    for name, each in experiments(family).items():
        if name.startswith("paper"):
            words = f"{family} --experiment {name} --trials 1 --values {each.axis.values[0]}"
            assert evaluate(tmp_path, words) == 0
            heading = re.search(r"^\|.*", capsys.readouterr().out, re.MULTILINE)[0]
            assert f"`{name}`" in page
            assert cells(heading) in lines or f"images/{family}-{name}.png" in page


def test_results_depend_on_the_seed_but_not_on_workers_or_other_trials(tmp_path):
    def trials(name):
        return rows_of(tmp_path / name / "ofdm-snr-trials.csv")

    words = ["evaluate", "ofdm", "--values", "10,20", "--trials", "2", "--seed", "7"]
    run = gr_kalman(*words, "--workers", "2", "-o", "two", cwd=tmp_path, timeout_s=600)
    assert run.returncode == 0, run.stderr
    assert evaluate(tmp_path / "one", "ofdm --values 20 --trials 3 --seed 7") == 0
    assert evaluate(tmp_path / "other", "ofdm --values 20 --trials 1 --seed 8") == 0
    assert trials("two")[6:] == trials("one")[:6]
    assert not {row["score"] for row in trials("other")} & {row["score"] for row in trials("one")}


@pytest.fixture
def script(monkeypatch):
    """Replace the OFDM trial by one that raises or returns what the list holds, or else draws."""
    steps = []

    def trial(_, rng):
        step = steps.pop(0) if steps else None
        if isinstance(step, BaseException):
            raise step
        return {"ours": [rng.random() if step is None else step]}

    monkeypatch.setitem(ofdm.EXPERIMENTS, "snr", replace(ofdm.EXPERIMENTS["snr"], trial=trial))
    return steps


def test_an_interrupted_run_resumes_and_results_are_replaced_only_on_request(
    tmp_path, script, capsys, monkeypatch
):
    # A trial that was cut short gets a new process, which would lack the script.
    monkeypatch.setattr(
        "gnuradio.kalman.cli.batch._cluster._in_this_process",
        lambda calls, _: ((key, call()) for key, call in calls.items()),
    )
    words = "ofdm --values -5,5 --trials 3"
    script += [None] * 4 + [KeyboardInterrupt()]
    assert evaluate(tmp_path, words) == 1
    assert [path.name for path in tmp_path.iterdir()] == ["ofdm-snr.journal"]
    assert evaluate(tmp_path, f"{words} --seed 2") == 2
    assert evaluate(tmp_path, words) == 0
    assert "4 of 6 are done" in capsys.readouterr().err
    resumed = (tmp_path / "ofdm-snr.csv").read_text()
    assert evaluate(tmp_path, words) == 2
    assert "--force" in capsys.readouterr().err
    assert evaluate(tmp_path, f"{words} --force") == 0
    assert (tmp_path / "ofdm-snr.csv").read_text() == resumed


def test_failed_trials_and_zero_errors_are_reported(tmp_path, script, capsys):
    script += [ValueError("=no good"), np.nan, RuntimeError("stuck"), 0.25, 0, 0]
    assert evaluate(tmp_path, "ofdm --values 1,2,3 --trials 2") == 1
    out, err = capsys.readouterr()
    assert "3 of 6 trials failed" in err
    assert "2 (1 of 2 trials failed)" in out
    rows = rows_of(tmp_path / "ofdm-snr.csv")
    summary = [(row["average"], row["trials"], row["failed"]) for row in rows]
    assert summary == [("", "0", "2"), ("0.25", "1", "1"), ("0", "2", "0")]
    assert float(rows[2]["high"]) == pytest.approx(1 - 0.025**0.5)
    errors = [row["error"] for row in rows_of(tmp_path / "ofdm-snr-trials.csv")]
    assert errors[:2] == ["failed: =no good", "failed: the score of ours is not finite"]

    script.append(OSError("absent"))
    assert evaluate(tmp_path / "none", "ofdm --values 1 --trials 1") == 1
    assert "every trial failed: absent" in capsys.readouterr().err
    assert not list((tmp_path / "none").iterdir())


@pytest.mark.parametrize(
    ("typed", "values"),
    [
        ("10, -5dB;+2.5,", [-5, 2.5, 10]),
        ("0:0.4:0.1,0.3,-0", [0, 0.1, 0.2, 0.3, 0.4]),
        ("20:\u22125:-10", [0, 10, 20]),
    ],
)
def test_values_as_typed(typed, values):
    assert swept_values(typed, Axis("SNR", (), (-20, 20))) == values


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "give a family"),
        ("radar", "invalid choice"),
        ("fm --experiment snr", "choose from ratio, cnr"),
        ("ofdm --values nan", "not a number"),
        ("ofdm --values ,", "holds nothing"),
        ("ofdm --values 0:5:30", "FIRST:LAST:STEP"),
        ("ofdm --values 0:30:1e-9", "FIRST:LAST:STEP"),
        ("ofdm --values 200", "from -20 to 80"),
        ("ofdm --trials 0", "whole number from 1"),
        ("ofdm --trials 100000", "in all"),
        ("ofdm --seed -1", "whole number from 0"),
        ("ofdm --experiment paper --values 1", "single --experiment"),
        ("ofdm --experiment paper-nulls --values 1", "one of own-carrier"),
        ("doa --experiment paper-acquisition --values 1.5", "whole number"),
    ],
)
def test_bad_usage_is_explained_before_any_work(tmp_path, capsys, words, message):
    assert evaluate(tmp_path / "out", words) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_the_list_names_every_experiment(capsys):
    assert main(["evaluate", "--list"]) == 0
    listed = re.findall(r"^  (\S+)", capsys.readouterr().out, re.MULTILINE)
    assert listed == [name for family in FAMILIES for name in [*experiments(family), "field-NAME"]]


def test_an_impairment_is_swept_beside_the_peer(tmp_path):
    assert evaluate(tmp_path, "doa --experiment field-phase-errors --trials 2") == 0
    rows = rows_of(tmp_path / "doa-field-phase-errors.csv")
    for method in ("peer", "gr-kalman"):
        lone = [row for row in rows if row["method"] == method and "doa-lone" in row["measure"]]
        assert [float(row["value"]) for row in lone] == [1, 3, 5, 10, 15]
        errors = [float(row["average"]) for row in lone]
        # A small error of phase turns the bearing in proportion.
        assert errors[2] == pytest.approx(5 * errors[0], rel=0.25)


def test_an_impairment_that_a_family_cannot_meet_is_refused(tmp_path, capsys):
    assert evaluate(tmp_path, "fm --experiment field-coupling") == 2
    assert "field-clicks" in capsys.readouterr().err
