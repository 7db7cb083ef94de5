# SPDX-License-Identifier: GPL-3.0-or-later
"""What `cmake --install` lays down works away from the checkout, and a wrong set-up is refused."""

import os
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import kalman
from scipy.io import wavfile

from . import recordings
from .installing import CMAKE, as_user, cmake_setting, install, succeed
from .support import BUILD, ROOT, run_program


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    install(home / "my prefix", home)
    return home / "my prefix"


def configure(source, folder, *settings):
    # With the main build's generator: there may be no make.
    words = ["-G", cmake_setting("CMAKE_GENERATOR"), "-S", source, "-B", folder]
    return run_program(CMAKE, *words, *settings, timeout_s=600)


def refusal(folder, *settings):
    run = configure(ROOT, folder / "build", *settings)
    assert run.returncode == 1
    return " ".join(run.stderr.split())


def test_the_tests_see_this_build_and_not_an_installed_copy():
    assert Path(kalman.__file__).is_relative_to(BUILD), "see './run doctor'"


def test_the_installed_command_needs_no_variables(prefix, tmp_path):
    (tmp_path / "quiet.cs8").write_bytes(bytes(20000))
    words = ["fm", "quiet.cs8", "--rate", "48k", "-o", "out"]
    assert "No transmitter" in succeed(prefix / "bin/gr-kalman", *words, **as_user(tmp_path))
    assert not list(prefix.rglob("gnuradio/__init__.py")), "that file would hide GNU Radio"


def test_python_finds_an_install_in_the_home_folder_and_uninstall_leaves_nothing(tmp_path):
    manifest = install(tmp_path / ".local", tmp_path)
    code = "from gnuradio import kalman; print(kalman.__file__)"
    assert succeed(sys.executable, "-c", code, **as_user(tmp_path)).startswith(str(tmp_path))
    foreign = tmp_path / ".local/share/gnuradio/grc/blocks/other.block.yml"
    foreign.touch()
    succeed(CMAKE, f"-DMANIFEST={manifest}", "-P", ROOT / "cmake/Uninstall.cmake")
    left = list((tmp_path / ".local").rglob("*"))
    assert [path for path in left if not path.is_dir() or "kalman" in path.name] == [foreign]


def test_another_project_finds_the_module_and_runs_a_block(prefix, tmp_path):
    run = configure(ROOT / "tests/cpp", tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}")
    assert run.returncode == 0, run.stderr
    succeed(CMAKE, "--build", tmp_path)
    assert float(succeed(tmp_path / "use_blocks")) == pytest.approx(750, abs=1)


def test_the_cpp_example_writes_the_commands_voices(prefix, tmp_path):
    run = configure(ROOT / "examples/cpp", tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}")
    assert run.returncode == 0, run.stderr
    succeed(CMAKE, "--build", tmp_path)
    recordings.fm_band().tofile(tmp_path / "a.cf32")
    succeed(tmp_path / "fm_voices", "a.cf32", recordings.RATE, -37500, cwd=tmp_path)
    words = ["fm", "a.cf32", "--rate", recordings.RATE, "--offset=-37500", "-o", "out"]
    succeed(prefix / "bin/gr-kalman", *words, **as_user(tmp_path))
    for name in ("1.wav", "2.wav"):
        ours, commands = (wavfile.read(tmp_path / folder / name)[1] for folder in (".", "out"))
        assert commands.std() > 300
        np.testing.assert_allclose(ours, commands, atol=1)  # libsndfile rounds in its own way


def test_a_python_without_gnuradio_is_refused(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    succeed(sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare")
    message = refusal(tmp_path, f"-DPython_EXECUTABLE={tmp_path}/bare/bin/python")
    assert "bare/bin/python cannot import GNU Radio" in message
    assert "-DPython_EXECUTABLE=/usr/bin/python3" in message


def test_another_pybind11_is_refused(tmp_path):
    # The system's own, as it would be with another binary interface.
    config = Path(cmake_setting("pybind11_DIR"))
    copy = shutil.copytree(config, tmp_path / Path(*config.parts[-3:]))
    headers = shutil.copytree(config.parents[2] / "include/pybind11", tmp_path / "include/pybind11")
    header = headers / "detail/internals.h"
    header.write_text(
        re.sub(r"(define PYBIND11_INTERNALS_VERSION) \d+", r"\1 99", header.read_text())
    )
    message = refusal(tmp_path, f"-Dpybind11_DIR={copy}")
    assert "this build: __pybind11_internals_v99" in message
    assert "install pybind11-dev" in message


@pytest.mark.skipif(not (BUILD / "build.ninja").exists(), reason="only Ninja limits compilers")
def test_compilers_are_limited_by_memory():
    rules = (BUILD / "CMakeFiles/rules.ninja").read_text()
    depth = int(re.search(r"pool compilers\s+depth = (\d+)", rules)[1])
    memory_gb = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e9
    assert 1 <= depth <= max(memory_gb, int(os.environ.get("KALMAN_JOBS", "1")))
    steps = (BUILD / "build.ninja").read_text()
    assert steps.count("pool = compilers") == steps.count(": CXX_COMPILER") > 0


def test_run_passes_arguments_and_exit_status_through(tmp_path):
    run = run_program(ROOT / "run", "fm", "no such.cu8", "-o", "out", cwd=tmp_path)
    assert run.returncode == 2
    assert run.stderr.startswith("gr-kalman: cannot read no such.cu8")
