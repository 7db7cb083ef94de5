# SPDX-License-Identifier: GPL-3.0-or-later
"""`measure.py SETUP FILE` runs the self-test, given its setup as JSON, and saves its report."""

import json
import sys
from dataclasses import asdict
from pathlib import Path

from gnuradio.kalman._selftest._checks import Setup, run_checks

if __name__ == "__main__":
    report = run_checks(Setup(**json.loads(sys.argv[1])))
    scores = [{**asdict(score), "passed": score.passed} for score in report.scores]
    Path(sys.argv[2]).write_text(json.dumps({**asdict(report), "scores": scores}))
