# SPDX-License-Identifier: GPL-3.0-or-later
"""The doctor's checks. Each stage runs only if what it rests on is sound."""

import importlib.util
import platform
import re
import shlex
import shutil
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from . import _installation
from ._installation import PACKAGE, REINSTALL, built_with
from ._probe import ask

_REINSTALL = f"{REINSTALL[0].upper()}{REINSTALL[1:]}."
_PIP = f"{shlex.quote(sys.executable)} -m pip"
_IN_VENV = sys.prefix != sys.base_prefix
# Debian guards its own Python against pip, even for one user.
_PIP_INSTALL = f"{_PIP} install" + ("" if _IN_VENV else " --user --break-system-packages")
_PIP_UNINSTALL = f"{_PIP} uninstall" + ("" if _IN_VENV else " --break-system-packages")

_GNURADIO = """
from gnuradio import gr
answer = {"version": gr.version(), "prefix": gr.prefix(), "extension": gr.gr_python.__file__}
"""
_COPIES = """
import gnuradio, pathlib
places = [pathlib.Path(folder, "kalman") for folder in gnuradio.__path__]
answer = [str(place.resolve()) for place in places if (place / "__init__.py").exists()]
"""
_MODULE = """
try:
    from gnuradio import kalman
except ImportError as error:
    raise error.__cause__ or error
kalman.widely_linear.balance_iq([1, 1j, -1, -1j] * 1000)
answer = [kalman._native.__version__, kalman._native.vector_instructions]
"""
_BLOCK_PATH = """
from gnuradio import gr
from gnuradio.grc.core.Config import Config
answer = Config(gr.version(), prefs=gr.prefs()).block_paths
"""
_GTK = """
import gi
gi.require_version("Gtk", "3.0")
gi.require_version("PangoCairo", "1.0")
gi.require_foreign("cairo", "Context")
"""
# This lists files. It loads no driver, and so looks for no device.
_SOAPY = """
import ctypes
from gnuradio import soapy
from gnuradio.kalman.iq._radio_address import SOAPY_PACKAGES
list_modules = ctypes.CDLL(soapy.soapy_python.__file__).SoapySDR_listModules
list_modules.restype = ctypes.POINTER(ctypes.c_char_p)
count = ctypes.c_size_t()
paths = list_modules(ctypes.byref(count))[: count.value]
answer = [[path.decode(errors="replace") for path in paths], SOAPY_PACKAGES]
"""


@dataclass(frozen=True)
class Finding:
    verdict: Literal["ok", "note", "FAULT"]
    subject: str
    text: str
    cure: str = ""


def _version_and_place(module: str) -> str:
    return (
        f"import {module}\ntop = sys.modules['{module.partition('.')[0]}']\n"
        "answer = [getattr(top, '__version__', 'installed'), top.__path__[0]]"
    )


def _python_that_fits() -> str:
    for python in filter(None, dict.fromkeys(["/usr/bin/python3", shutil.which("python3")])):
        if not ask(_GNURADIO, [python, "-I"]).failure:
            return python
    return ""


def _why_no_gnuradio(failure: str, stderr: str) -> Finding:
    numpy = ask(_version_and_place("numpy")).answer
    if numpy and re.search(r"_ARRAY_API|NumPy 1\.x|numpy\.core\.multiarray|API version", stderr):
        return Finding(
            "FAULT",
            "NumPy",
            f"{numpy[0]} in {numpy[1]} is not one that GNU Radio was built for",
            f"Remove it, and any SciPy or Matplotlib that pip brought: {_PIP_UNINSTALL} numpy",
        )
    place = ask("import gnuradio; answer = gnuradio.__file__").answer
    if place and not (Path(place).parent / "gr").is_dir():
        return Finding("FAULT", "GNU Radio", f"is hidden by {place}", "Remove or rename that file.")
    if python := _python_that_fits():
        cure = (
            f"GNU Radio belongs to {python}. Install gr-kalman for that, or in an environment\n"
            f"made with: {python} -m venv --system-site-packages DIR"
        )
    else:
        cure = "Install GNU Radio 3.10: apt install gnuradio"
    return Finding("FAULT", "GNU Radio", f"does not import in this Python ({failure})", cure)


def _pybind11_of(extension: Path) -> str:
    match = re.search(rb"__pybind11_internals_(v\w+?)__", extension.read_bytes())
    return match[1].decode() if match else "unknown"


def _match(gnuradio: dict[str, str]) -> Iterator[Finding]:
    """Whether the compiled part was built for what it now meets."""
    python = ".".join(platform.python_version_tuple()[:2])
    if built_with("python") not in ("", python):
        text = f"was built for Python {built_with('python')}, not {python}"
        yield Finding("FAULT", "gr-kalman", text, _REINSTALL)
    # GNU Radio keeps its binary interface only while the first three numbers stay.
    built_for = built_with("gnuradio")
    if built_for and built_for.split(".")[:3] != gnuradio["version"].split(".")[:3]:
        text = f"was built for GNU Radio {built_for}, not {gnuradio['version']}"
        yield Finding("FAULT", "gr-kalman", text, _REINSTALL)
    theirs = _pybind11_of(Path(gnuradio["extension"]))
    for ours in sorted({_pybind11_of(path) for path in PACKAGE.glob("_native*.so")}):
        if ours == theirs:
            yield Finding("ok", "pybind11", f"{ours}, the same as GNU Radio's")
        else:
            cure = (
                f"With GNU Radio's compiler and pybind11 (apt install pybind11-dev),\n{REINSTALL}."
            )
            yield Finding("FAULT", "pybind11", f"is {ours}, but GNU Radio's is {theirs}", cure)


def _copies() -> Iterator[Finding]:
    copies = list(dict.fromkeys(ask(_COPIES).answer or []))
    if copies and Path(copies[0]) != PACKAGE.resolve():
        text = f"the copy in {copies[0]} hides this one, in {PACKAGE}"
        yield Finding("FAULT", "gr-kalman", text, "Uninstall one of the two.")
    elif len(copies) > 1:
        text = f"this copy hides another, in {copies[1]}"
        yield Finding("note", "gr-kalman", text, "Uninstall that one if you do not need it.")


def _module() -> Iterator[Finding]:
    reply = ask(_MODULE)
    if reply.failure:
        yield Finding("FAULT", "gr-kalman", f"does not run ({reply.failure})", _REINSTALL)
        return
    version, instructions = reply.answer
    yield Finding("ok", "gr-kalman", f"{version} in {PACKAGE}")
    if built_with("build_type").lower() == "debug":
        cure = "Build again with -DCMAKE_BUILD_TYPE=Release."
        yield Finding("note", "Vectors", "this is a debug build, too slow for a radio", cure)
    elif instructions == "SSE2":
        cure = "Expect it to be slower. A virtual machine may need to pass the host's CPU through."
        yield Finding("note", "Vectors", "SSE2 only: this processor has no AVX2", cure)
    elif not instructions:
        cure = "For speed, build with GCC 12 or later, on 64-bit x86 or ARM."
        yield Finding("note", "Vectors", "this build does not choose vector instructions", cure)
    else:
        yield Finding("ok", "Vectors", instructions)


def _libraries() -> Iterator[Finding]:
    for subject, module in ("SciPy", "scipy.signal"), ("Matplotlib", "matplotlib.figure"):
        name = module.partition(".")[0]
        reply = ask(_version_and_place(module))
        if reply.failure:
            cure = f"Use your system's, and remove any that pip brought: apt install python3-{name}"
            yield Finding("FAULT", subject, f"does not import ({reply.failure})", cure)
        else:
            yield Finding("ok", subject, reply.answer[0])
    for name in "tqdm", "zmq":
        if failure := ask(f"import {name}").failure:
            cure = f"Install it: apt install python3-{name}"
            yield Finding("FAULT", name, f"does not import ({failure})", cure)


def _plain_companion_works(script: str, blocks: Path) -> bool:
    """Whether Companion, started by itself, finds these blocks and can import their module."""
    searched = [Path(folder) for folder in ask(_BLOCK_PATH).answer or []]
    described = {path.resolve().parent for each in searched for path in each.rglob("kalman_*.yml")}
    with Path(script).open("rb") as file:
        python = file.readline().decode(errors="replace").removeprefix("#!").split()
    if blocks not in described or not python:
        return False
    copies = ask(_COPIES, python).answer
    return bool(copies) and Path(copies[0]) == PACKAGE.resolve()


def _companion(gnuradio_prefix: str) -> Iterator[Finding]:
    blocks = _installation.blocks_folder()
    script = _installation.companion_script(gnuradio_prefix)
    if blocks is None or _installation.flowgraphs_folder() is None:
        text = "the installed block descriptions or flowgraphs are missing"
        yield Finding("FAULT", "Companion", text, _REINSTALL)
    elif script is None:
        cure = "Install it, or add it to PATH. The command and Python do not need it."
        yield Finding("note", "Companion", "gnuradio-companion was not found", cure)
    elif failure := ask(_GTK).failure:
        cure = "Install GTK: apt install gir1.2-gtk-3.0 python3-gi-cairo"
        yield Finding("note", "Companion", f"cannot start ({failure})", cure)
    elif _plain_companion_works(script, blocks):
        yield Finding("ok", "Companion", f"finds the blocks in {blocks}")
    else:
        text = f"does not find the blocks in {blocks}, or their module, by itself"
        yield Finding("note", "Companion", text, "Start it with: gr-kalman companion")


def _drivers() -> Iterator[Finding]:
    gnuradio_with = "Install a GNU Radio that has it, such as Debian's."
    if ask("from gnuradio import uhd").failure:
        yield Finding("note", "UHD", "no gr-uhd, so no USRP", gnuradio_with)
    else:
        yield Finding("ok", "UHD", "gr-uhd is there for USRPs")
    reply = ask(_SOAPY)
    if reply.failure:
        yield Finding("note", "SoapySDR", f"no gr-soapy ({reply.failure})", gnuradio_with)
        return
    paths, packages = reply.answer
    modules = [re.sub(r"^lib|support$", "", Path(path).stem.lower()) for path in paths]
    absent = {k: v for k, v in packages.items() if v.rpartition("-")[2] not in modules}
    if modules:
        yield Finding("ok", "SoapySDR", ", ".join(sorted(set(modules))))
    if absent:
        cure = f"Install the one for your radio: apt install {' '.join(absent.values())}"
        yield Finding("note", "SoapySDR", f"no driver for {', '.join(absent)}", cure)


def _options() -> Iterator[Finding]:
    dask = f"{_PIP_INSTALL} distributed" if _IN_VENV else "apt install python3-distributed"
    sigmf = f"{_PIP_INSTALL} sigmf"
    if not importlib.util.find_spec("pip"):
        sigmf = f"apt install python3-pip, then {sigmf}"
    for subject, module, loss, cure in [
        ("sigmf", "sigmf", "SigMF recordings will not open", sigmf),
        ("Dask", "distributed", "batch and evaluate run in one process", dask),
        ("Qt", "PyQt5.QtWidgets", "the displays will not open", "apt install python3-pyqt5"),
    ]:
        reply = ask(_version_and_place(module))
        if reply.failure:
            state = "absent" if "ModuleNotFoundError" in reply.failure else reply.failure
            yield Finding("note", subject, f"{state}, so {loss}", f"Install it: {cure}")
        else:
            yield Finding("ok", subject, reply.answer[0])
    if shutil.which("espeak-ng"):
        yield Finding("ok", "espeak-ng", "installed")
    else:
        text = "absent, so the FM demo and fm_two_talkers have no voices"
        yield Finding("note", "espeak-ng", text, "Install it: apt install espeak-ng")


def findings() -> Iterator[Finding]:
    yield Finding("ok", "Python", f"{platform.python_version()} at {sys.executable}")
    reply = ask(_GNURADIO)
    if reply.failure:
        yield _why_no_gnuradio(reply.failure, reply.stderr)
        return
    gnuradio: dict[str, Any] = reply.answer
    yield Finding("ok", "GNU Radio", f"{gnuradio['version']} under {gnuradio['prefix']}")
    numpy = ask(_version_and_place("numpy")).answer
    yield Finding("ok", "NumPy", f"{numpy[0]}, which GNU Radio accepts")

    sound = True
    for stage in _match(gnuradio), _copies(), _module():
        for finding in stage if sound else ():
            sound = sound and finding.verdict != "FAULT"
            yield finding
    yield from _libraries()
    yield from _companion(gnuradio["prefix"])
    if sound:
        yield from _drivers()
    yield from _options()
