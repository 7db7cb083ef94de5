# SPDX-License-Identifier: GPL-3.0-or-later
"""The peak memory of info, doa, ofdm and sound on a long recording, and on a tenth of it.

KALMAN_RECORDING_GB sets the size (default: 1). The signals come in bursts, since each new track,
packet or path is something that could be kept.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from gnuradio import kalman
from gnuradio.kalman._sim.channels import complex_noise
from gnuradio.kalman._sim.doa.signals import simulate
from gnuradio.kalman._sim.ofdm.link import random_packets, transmit
from numpy.typing import NDArray

from .table import heading, row

# getrusage would count this process's memory too.
_MEASURED = """
import sys
from gnuradio.kalman.cli.__main__ import main
assert main(sys.argv[1:]) == 0
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def _scenes() -> dict[str, NDArray[np.complex128]]:
    rng = np.random.default_rng(1)

    def in_noise(burst: NDArray[np.complex64]) -> NDArray[np.complex128]:
        clean = np.concatenate([burst / burst.std(), np.zeros(len(burst))])
        return clean + 0.05 * np.sqrt(2) * complex_noise(rng, len(clean))

    bearings = np.where(np.arange(4000) % 1000 < 200, np.arange(4000) // 1000 * 80.0, np.nan)
    packets = in_noise(np.concatenate(transmit(kalman.ofdm_tx(), random_packets(rng, 50, 150))))
    array = kalman.doa.Array.circular(5, 0.34)
    return {
        "info -o out/a.png": packets,
        "doa --array circular:5:0.34 -o out/a.csv": simulate(array, bearings[:, None], 15, rng),
        "ofdm -o out": packets,
        "sound -o out": in_noise(np.tile(kalman.multipath.waveform(), 400)),
    }


def _peak_mb(words: str, scene: NDArray[np.complex128], size_gb: float) -> int:
    data = scene.astype("<c8").tobytes()
    with tempfile.TemporaryDirectory() as folder:
        with Path(folder, "in.cf32").open("wb") as file:
            while file.tell() < size_gb * 1e9:
                file.write(data)
        command = [sys.executable, "-c", _MEASURED, *words.split(), "in.cf32", "--rate", "2M"]
        printed = subprocess.check_output(command, cwd=folder, timeout=3600 * max(size_gb, 1))
    return round(int(printed.split()[-1]) * 1024 / 1e6)


def run() -> None:
    size_gb = float(os.environ.get("KALMAN_RECORDING_GB", "1"))
    heading("Command", f"MB at {size_gb / 10:g} GB", f"MB at {size_gb:g} GB")
    for words, scene in _scenes().items():
        peaks = (_peak_mb(words, scene, size) for size in (size_gb / 10, size_gb))
        row(f"`{words.split()[0]}`", *peaks)
