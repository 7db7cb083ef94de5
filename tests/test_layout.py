# SPDX-License-Identifier: GPL-3.0-or-later
"""The rules of docs/architecture.md that a program can check."""

import ast
import re
import sys
from collections import Counter
from graphlib import TopologicalSorter

import pytest

from .support import ROOT, run_program

PACKAGE = ROOT / "python" / "kalman"
FAMILIES = {"fm", "doa", "ofdm", "multipath", "widely_linear"}
CODE_FOLDERS = ("apps", "benchmarks", "cmake", "examples", "grc", "include", "lib", "python")
MOST_FILES = 30


def imports(path):
    """Yield each name that a file imports from the package, as a path below it."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            yield from (base.relative_to(PACKAGE) / each.name for each in node.names)


def test_no_folder_of_code_is_crowded():
    files = Counter(
        path.parent
        for top in (*CODE_FOLDERS, "tests", "tools")
        for path in (ROOT / top).rglob("*")
        if path.is_file() and path.parent.name != "__pycache__"
    )
    assert len(files) > 40
    assert {folder: count for folder, count in files.items() if count > MOST_FILES} == {}


def test_the_command_uses_the_bindings_only_for_the_version():
    uses = {
        use
        for path in (PACKAGE / "cli").rglob("*.py")
        for use in re.findall(r"\b_native(?:\.\w+| import \w+)", path.read_text())
    }
    # The doctor also reports the vector instructions.
    assert uses - {"_native.vector_instructions"} == {"_native.__version__"}


@pytest.mark.parametrize("family", sorted(FAMILIES))
def test_families_do_not_import_one_another(family):
    paths = (PACKAGE / family).rglob("*.py")
    used = {name.parts[0] for path in paths for name in imports(path)}
    assert used & FAMILIES == {family}


def test_no_two_modules_import_each_other():
    def module(name):
        files = (PACKAGE / each.with_suffix(".py") for each in (name, name.parent) if each.name)
        return next((path for path in files if path.exists()), None)

    graph = {path: set(filter(None, map(module, imports(path)))) for path in PACKAGE.rglob("*.py")}
    assert sum(map(len, graph.values())) > len(graph)
    TopologicalSorter(graph).prepare()  # which raises CycleError


def test_the_package_loads_neither_qt_nor_matplotlib():
    code = "import sys; from gnuradio import kalman; print(*sys.modules)"
    loaded = set(run_program(sys.executable, "-c", code).stdout.split())
    assert "gnuradio.kalman" in loaded
    assert loaded.isdisjoint({"PyQt5", "matplotlib"})
