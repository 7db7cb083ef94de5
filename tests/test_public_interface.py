# SPDX-License-Identifier: GPL-3.0-or-later
"""Nothing public disappears, and what users stored still opens. Only ever add to these."""

import json
import re

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman.cli.batch._journal import open_journal

from .public_interface import current, lacking, listed
from .support import ROOT


@pytest.fixture(scope="module")
def offered():
    return current()


def test_nothing_listed_has_disappeared(offered):
    assert lacking(listed(), offered) == []


def test_everything_public_is_listed(offered):
    cure = "make these private, or run: ./run exec python3 -m tests.public_interface"
    assert lacking(offered, listed()) == [], cure


@pytest.mark.parametrize(
    ("after", "lost"),
    [
        ({"f()": ["0=a?", "1=b?", "c?"]}, []),
        ({"f()": ["0=b?", "1=a"]}, ["f(): 0=a", "f(): 1=b?"]),
        ({"f()": ["0=a", "1=b"]}, ["f(): 1=b?"]),
        ({}, ["f()"]),
    ],
)
def test_comparison_allows_additions_only(after, lost):
    assert lacking({"f()": ["0=a", "1=b?"]}, after) == lost


def test_calibration_of_version_1_opens(tmp_path):
    stored = {
        "delay_samples": [0, 3],
        "phase_deg": [0, -20.5],
        "gain_db": [0, 1.5],
        "center_frequency": 433.9e6,
        "sample_rate": 2.4e6,
    }
    path = tmp_path / "calibration.json"
    path.write_text(json.dumps({"format": "gr-kalman calibration", "version": 1, **stored}))
    calibration = kalman.doa.Calibration.load(path)
    for name, value in stored.items():
        np.testing.assert_array_equal(getattr(calibration, name), value)


def test_array_file_opens(tmp_path):
    path = tmp_path / "array.csv"
    path.write_text("x (wavelengths),y (wavelengths)\n0,0\n0.25,0.4\n")
    np.testing.assert_array_equal(kalman.doa.Array.from_file(path).positions, [[0, 0], [0.25, 0.4]])


def test_journal_of_version_1_resumes_in_a_later_release(tmp_path):
    path = tmp_path / "journal.jsonl"
    path.write_text(
        '{"format": "gr-kalman journal", "version": 1, "release": "0.0.1", "settings": [7]}\n'
        '{"began": "a"}\n{"done": "a", "value": {"result": "fine"}}\n{"began": "b"}\n'
    )
    with (
        pytest.warns(UserWarning, match="results of gr-kalman 0.0.1"),
        open_journal(path, [7], replace=False) as journal,
    ):
        assert (journal.values, journal.begun) == ({"a": {"result": "fine"}}, {"b"})


def test_citation_names_this_version():
    cited = re.search(r"^version: (.*)$", (ROOT / "CITATION.cff").read_text(), re.MULTILINE)
    assert cited[1] == kalman._native.__version__
