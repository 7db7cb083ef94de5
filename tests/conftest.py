# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraphs, compiled once for every test that runs one."""

import os
import shutil
import sys

import pytest

from .support import ROOT, run_program


@pytest.fixture(scope="session")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flowgraphs")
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
    run = run_program(
        sys.executable, shutil.which("grcc"), "-o", folder, *sources, env=environment, timeout_s=300
    )
    assert run.returncode == 0, run.stdout + run.stderr
    return lambda *words: (run_program(sys.executable, *words, cwd=folder, env=environment), folder)
