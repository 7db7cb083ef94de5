# SPDX-License-Identifier: GPL-3.0-or-later
"""Fixtures that tests share, such as the compiled flowgraphs; and the skips that CI allows."""

import fcntl
import os
import shutil
import sys

import numpy as np
import pytest

from .support import REFERENCE, ROOT, run_program

EXPECTED_SKIPS = (
    "KALMAN_LONG",
    "this radio has one channel",
    "this is no git clone",
    "this GNU Radio takes NumPy 2",
    *(() if REFERENCE.is_dir() else ("KALMAN_REFERENCE",)),
)
# Started first, so that no process is left with one of them at the end.
SLOWEST_FILES = ("test_promises.py", "test_apps.py", "test_commands.py", "test_no_harm.py")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.name not in SLOWEST_FILES)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    report = (yield).get_result()
    if os.environ.get("KALMAN_STRICT_SKIPS") and report.skipped and not hasattr(report, "wasxfail"):
        reason = report.longrepr[2]
        if not any(words in reason for words in EXPECTED_SKIPS):
            report.outcome, report.longrepr = "failed", f"CI does not expect this skip. {reason}"


@pytest.fixture(scope="session")
def compiled(tmp_path_factory):
    # The processes of pytest-xdist have their folders side by side.
    own = tmp_path_factory.getbasetemp()
    folder = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "flowgraphs"
    folder.mkdir(exist_ok=True)
    # A home of its own keeps the user's Companion settings and sound set-up out of it.
    environment = {
        **os.environ,
        "HOME": str(folder),
        "GRC_BLOCKS_PATH": str(ROOT / "grc"),
        "QT_QPA_PLATFORM": "offscreen",
        "ALSA_CONFIG_PATH": os.devnull,
        "GR_CONF_AUDIO_AUDIO_MODULE": "alsa",
    }
    sources = [*(ROOT / "apps").glob("*.grc"), *(ROOT / "tests").glob("*/*.grc")]
    with (folder / "compiled").open("a") as mark:
        fcntl.flock(mark, fcntl.LOCK_EX)
        if not mark.seek(0, os.SEEK_END):
            words = (sys.executable, shutil.which("grcc"), "-o", folder, *sources)
            run = run_program(*words, env=environment, timeout_s=300)
            assert run.returncode == 0, run.stdout + run.stderr
            mark.write("done")
    return lambda *words: (run_program(sys.executable, *words, cwd=folder, env=environment), folder)


@pytest.fixture
def rng():
    return np.random.default_rng(1)
