# SPDX-License-Identifier: GPL-3.0-or-later
"""CI fails on a skip that it does not expect."""

import os
import sys

import pytest

from .support import ROOT, run_program

SKIPPING = """
import pytest
from tests.support import reference_file

def test_recording():
    reference_file("absent.cu8")

@pytest.mark.xfail(strict=True)
def test_known_harm():
    assert False
"""


@pytest.mark.parametrize(
    ("strict", "folder", "summary"),
    [("1", ".", "1 failed"), ("1", "nowhere", "1 skipped"), ("", ".", "1 skipped")],
)
def test_a_missing_recording_fails_only_in_ci_with_its_folder(strict, folder, summary, tmp_path):
    (tmp_path / "test_it.py").write_text(SKIPPING)
    variables = {"KALMAN_STRICT_SKIPS": strict, "KALMAN_REFERENCE": str(tmp_path / folder)}
    words = ("-m", "pytest", "-p", "tests.conftest", "-p", "no:cacheprovider", tmp_path)
    run = run_program(sys.executable, *words, cwd=ROOT, env=os.environ | variables)
    assert f"{summary}, 1 xfailed" in run.stdout
