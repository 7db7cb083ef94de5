# SPDX-License-Identifier: GPL-3.0-or-later
"""Installing this build somewhere, and using it as somebody who has no checkout."""

import fcntl
import os
import re
import shutil

from .support import BUILD, run_program


def cmake_setting(name):
    return re.search(f"^{name}:\\w+=(.*)", (BUILD / "CMakeCache.txt").read_text(), re.MULTILINE)[1]


CMAKE = cmake_setting("CMAKE_COMMAND")


def succeed(*words, timeout_s=600, **options):
    run = run_program(*words, timeout_s=timeout_s, **options)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


def install(prefix, home):
    """Return the list of files. Naming the component spares that of the user's own install."""
    words = ["--install", BUILD, "--prefix", prefix, "--component", "Unspecified"]
    with (BUILD / "install.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # every test process writes the list to the same file
        succeed(CMAKE, *words, env=as_user(home)["env"])
        return shutil.move(BUILD / "install_manifest_Unspecified.txt", home / "manifest.txt")


def as_user(home, **variables):
    """Options for `run_program` that leave out all that ./run has set."""
    return {"cwd": home, "env": {"PATH": os.defpath, "HOME": str(home), **variables}}
