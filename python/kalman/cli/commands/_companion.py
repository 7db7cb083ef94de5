# SPDX-License-Identifier: GPL-3.0-or-later
"""Open GNU Radio Companion with the Kalman blocks, and any of their flowgraphs."""

import argparse
import os
import sys
from pathlib import Path

from gnuradio import gr

from .._errors import UsageError
from .._outputs import result_files
from ..doctor import _installation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "flowgraphs",
        nargs="*",
        metavar="FLOWGRAPH",
        help="a .grc file, or a name from --list, which is copied to this folder for you to edit",
    )
    parser.add_argument(
        "--list", action="store_true", help="list the installed flowgraphs, and open nothing"
    )


def _found(folder: Path | None, what: str) -> Path:
    if folder is None:
        raise RuntimeError(f"the installed {what} are missing: {_installation.REINSTALL}")
    return folder


def _installed() -> dict[str, Path]:
    folder = _found(_installation.flowgraphs_folder(), "flowgraphs")
    return {path.stem: path for path in sorted(folder.glob("*.grc"))}


def _list() -> None:
    import yaml  # noqa: PLC0415

    installed = _installed()
    width = max(map(len, installed))
    for name, path in installed.items():
        about = yaml.safe_load(path.read_bytes())["options"]["parameters"]
        print(f"{name:{width}}  {about['title']}. {about.get('description', '')}")
    print(f"\nThey are in {path.parent}. Open one with: gr-kalman companion NAME")


def _find(name: str) -> tuple[Path, bool]:
    """Return the file and whether it is ours. The user's comes first: it may be an edited copy."""
    for path in Path(name), Path(f"{name}.grc"):
        if path.is_file():
            return path, False
    original = _installed().get(name.removesuffix(".grc"))
    if original is None:
        raise UsageError(
            f"{name} is neither a file nor an installed flowgraph: see 'gr-kalman companion --list'"
        )
    return original, True


def _copy_here(original: Path) -> Path:
    """Companion saves over the file that it opened, and writes its program beside it."""
    if not os.access(".", os.W_OK):
        return original
    with result_files(Path(), [original.name], replace=False) as drafts:
        drafts[original.name].write_bytes(original.read_bytes())
    print(f"Copied {original.name} to this folder.")
    return Path(original.name)


def run(arguments: argparse.Namespace) -> None:
    if arguments.list:
        _list()
        return
    blocks = _found(_installation.blocks_folder(), "block descriptions")
    script = _installation.companion_script(gr.prefix())
    if script is None:
        raise RuntimeError("gnuradio-companion was not found: install it, or add it to PATH")
    named = [_find(name) for name in dict.fromkeys(arguments.flowgraphs)]
    if sys.platform == "linux" and not (os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY")):
        raise RuntimeError("Companion needs a display: run this on a desktop, or through 'ssh -X'")
    files = [str((_copy_here(path) if ours else path).absolute()) for path, ours in named]
    if not files:
        print("For flowgraphs that are ready to run, see 'gr-kalman companion --list'.")
    sys.stdout.flush()
    # Companion runs flowgraphs in its own Python, so that must be the one that has our module.
    environment = _installation.with_first("GRC_BLOCKS_PATH", blocks)
    os.execve(sys.executable, [sys.executable, script, *files], environment)
