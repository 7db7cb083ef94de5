# SPDX-License-Identifier: GPL-3.0-or-later
"""The wall-clock time of `gr-kalman batch fm`, in one process and with two workers."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from gnuradio.kalman._sim.fm.scenes import make_scene

from .table import heading, row

_RECORDINGS = 14
_SCENE_S, _REPEATS = 10, 6


def _wall_s(folder: Path, workers: int) -> float:
    words = ["batch", "fm", "in", "--rate", "48k", "--workers", str(workers), "-o", str(workers)]
    start_s = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "gnuradio.kalman.cli", *words],
        cwd=folder,
        capture_output=True,
        check=True,
        timeout=900,
    )
    return time.perf_counter() - start_s


def run() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "in").mkdir()
        for seed in range(_RECORDINGS):
            values = np.rint(make_scene(seed=seed, duration_s=_SCENE_S).iq.view(float) * 8192)
            np.tile(values.astype("<i2"), _REPEATS).tofile(folder / "in" / f"{seed}.cs16")
        print(f"{_RECORDINGS} recordings of {_SCENE_S * _REPEATS} s, each with two voices.\n")
        heading("Workers", "Wall-clock time (s)", "Speed-up")
        alone_s = _wall_s(folder, 1)
        row("1, without a cluster", f"{alone_s:.1f}", 1)
        shared_s = _wall_s(folder, 2)
        row("2, with the cluster's start", f"{shared_s:.1f}", f"{alone_s / shared_s:.2f}")
