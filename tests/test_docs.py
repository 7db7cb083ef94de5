# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's Python examples print what their comments say."""

import re

import pytest

from .support import ROOT

EXAMPLES = [
    pytest.param(code, id=page.name)
    for page in sorted((ROOT / "docs").glob("*.md"))
    for code in re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)
]


@pytest.mark.parametrize("code", EXAMPLES)
def test_example_prints_what_it_says(code, capsys):
    exec(code, {})
    promised = re.findall(r"^print\(.*\)  # (.*)$", code, re.MULTILINE)
    assert promised
    assert capsys.readouterr().out.splitlines() == promised
