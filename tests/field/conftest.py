# SPDX-License-Identifier: GPL-3.0-or-later
"""Marks the known harms, so that mending one fails its test until its line is deleted."""

from pathlib import Path

import pytest

from .expected_failures import EXPECTED_FAILURES


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent == Path(__file__).parent and (reason := reason_for(item)):
            item.add_marker(pytest.mark.xfail(reason=reason, strict=True, raises=AssertionError))


def reason_for(item):
    """A case goes by its own name, and any other test by its function's."""
    name = item.callspec.id if hasattr(item, "callspec") else item.name
    return EXPECTED_FAILURES.get(name)
