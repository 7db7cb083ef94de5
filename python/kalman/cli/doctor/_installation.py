# SPDX-License-Identifier: GPL-3.0-or-later
"""Where this copy's parts were installed. Like the doctor, it needs only the standard library."""

import json
import os
import shutil
from pathlib import Path

# Not resolved: a build folder holds the package as links into the checkout.
PACKAGE = Path(__file__).absolute().parents[2]
BLOCK_FILES = "*kalman_*.block.yml"
REINSTALL = "build and install gr-kalman again, from a new build folder"


def built_with(name: str) -> str:
    """Return a field of build.json.in, or nothing if that file is lost."""
    try:
        return str(json.loads((PACKAGE / "_build.json").read_text())[name])
    except (OSError, ValueError):
        return ""


def _shared(folder: str, pattern: str) -> Path | None:
    # CMake knows the way there. pip picks its own, under a folder that also holds the package.
    known = built_with("share")
    for share in [PACKAGE / known] if known else [each / "share" for each in PACKAGE.parents]:
        if any((share / "gnuradio" / folder).glob(pattern)):
            return (share / "gnuradio" / folder).resolve()
    return None


def blocks_folder() -> Path | None:
    return _shared("grc/blocks", BLOCK_FILES)


def flowgraphs_folder() -> Path | None:
    return _shared("examples/kalman", "*.grc")


def companion_script(gnuradio_prefix: str) -> str | None:
    path = os.pathsep.join([f"{gnuradio_prefix}/bin", *os.get_exec_path()])
    return shutil.which("gnuradio-companion", path=path)


def with_first(variable: str, folder: Path) -> dict[str, str]:
    """Return the environment with a folder put at the head of a search path."""
    folders = filter(None, [str(folder), os.environ.get(variable)])
    return {**os.environ, variable: os.pathsep.join(folders)}
