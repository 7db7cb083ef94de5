# SPDX-License-Identifier: GPL-3.0-or-later
"""`./run bench field`, as a user runs it."""

import sys

from gnuradio.kalman._evaluation.field import SUBJECTS

from benchmarks.field import rows_for
from tests.support import ROOT, run_program


def test_importing_the_benchmarks_runs_none():
    run = run_program(sys.executable, "-c", "import benchmarks.__main__", cwd=ROOT)
    assert (run.returncode, run.stdout) == (0, ""), run.stderr


def test_another_seed_draws_other_mixtures():
    first, second = ([row.title for row in rows_for(SUBJECTS["sounder"], seed)] for seed in (1, 9))
    assert first[:-4] == second[:-4]
    assert not {*first[-4:]} & {*second[-4:]}


def test_one_tracker_gets_a_row_for_each_impairment():
    words = "-m", "benchmarks", "field", "--family", "equalizer", "--seed", 1, "--trials", 1
    run = run_program(sys.executable, *words, cwd=ROOT)
    assert run.returncode == 0, run.stderr
    rows = [line.strip("| ").split(" | ") for line in run.stdout.splitlines() if line[:2] == "| "]
    verdicts = {row[1]: row[-1] for row in rows[1:]}
    assert {each.name for each in SUBJECTS["equalizer"].impairments} < set(verdicts)
    assert (verdicts["clean"], verdicts["hum"]) == ("ok", "ok / ok")
