# SPDX-License-Identifier: GPL-3.0-or-later
"""What `cmake --install` lays down works away from the checkout."""

import os
import re

import pytest

from .support import BUILD, ROOT, run_program


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    cmake = re.search(r"CMAKE_COMMAND:INTERNAL=(.*)", (BUILD / "CMakeCache.txt").read_text())[1]
    run = run_program(cmake, "--install", BUILD, "--prefix", folder)
    assert run.returncode == 0, run.stderr
    return folder


def test_the_installed_command_needs_no_variables(prefix):
    (prefix / "quiet.cs8").write_bytes(bytes(20000))
    words = ["fm", "quiet.cs8", "--rate", "48k", "-o", "out"]
    environment = {"PATH": os.defpath, "HOME": str(prefix)}
    run = run_program(prefix / "bin" / "gr-kalman", *words, cwd=prefix, env=environment)
    assert run.returncode == 0, run.stderr
    assert "No transmitter" in run.stdout
    assert (prefix / "share/gnuradio/grc/blocks/kalman_fm_receiver.block.yml").exists()
    assert not list(prefix.rglob("gnuradio/__init__.py")), "that file would hide GNU Radio"


def test_another_module_can_link_the_blocks(prefix):
    library = next(prefix.rglob("libgnuradio-kalman.so"))
    flags = run_program(
        "pkg-config", "--cflags", "--libs", "gnuradio-blocks", "spdlog"
    ).stdout.split()
    build = run_program(
        "g++",
        "-std=c++17",
        ROOT / "tests/cpp/use_blocks.cc",
        f"-I{prefix}/include",
        library,
        *flags,
        f"-Wl,-rpath,{library.parent}",
        "-o",
        prefix / "use_blocks",
        timeout_s=300,
    )
    assert build.returncode == 0, build.stderr
    assert float(run_program(prefix / "use_blocks").stdout) == pytest.approx(750, abs=1)


def test_run_passes_arguments_and_exit_status_through(tmp_path):
    run = run_program(ROOT / "run", "fm", "no such.cu8", "-o", "out", cwd=tmp_path)
    assert run.returncode == 2
    assert run.stderr.startswith("gr-kalman: cannot read no such.cu8")
