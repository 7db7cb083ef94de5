# SPDX-License-Identifier: GPL-3.0-or-later
"""The CPU time of the command `doa` on a KrakenSDR's five channels, with and without a band."""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from gnuradio.kalman._sim.channels import complex_noise
from gnuradio.kalman._sim.doa.scenes import CIRCLE

from .table import heading, row

_RATE = 2_400_000
_DURATION_S = 10
_ROUNDS = 3
_BAND = "--offset 250k --bandwidth 12.5k"


def _write_recording(path: Path) -> None:
    carrier = np.exp(2j * np.pi * 251e3 / _RATE * np.arange(_RATE))
    noise = complex_noise(np.random.default_rng(101), _RATE, CIRCLE.elements)
    second = 0.2 * np.outer(carrier, CIRCLE.steering(40)) + 0.05 * noise
    path.write_bytes(_DURATION_S * np.rint(128 * second.view(float) + 127.5).astype("u1").tobytes())


def _cpu_s(path: Path, flags: str) -> float:
    words = f"-m gnuradio.kalman.cli doa --rate {_RATE} --array circular:5:0.34 {flags}".split()
    before_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    printed = subprocess.check_output([sys.executable, *words, path], text=True, timeout=600)
    if not printed.startswith("1 track"):
        raise RuntimeError(f"the command did not find the one source: {printed}")
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before_s


def run() -> None:
    heading("Flags", "CPU time over that with no band", "Share of a core")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "five.cu8")
        _write_recording(path)
        for flags in ("", "--block 1024"):
            rounds = [
                [_cpu_s(path, f"{flags} {band}") for band in ("", _BAND)] for _ in range(_ROUNDS)
            ]
            whole_s, band_s = np.median(rounds, axis=0)
            row(
                f"`{f'{_BAND} {flags}'.strip()}`",
                f"{band_s / whole_s:.2f}",
                f"{band_s / _DURATION_S:.2f}",
            )
