# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole command `fm --channels` on a simulated band, beside `fm` on one channel of it."""

import csv
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from gnuradio.kalman._sim.fm.signals import Speech, noise, transmit
from gnuradio.kalman.fm._settings import plan_for
from numpy.typing import NDArray
from scipy import fft

from .table import heading, row

RATE = 2.4e6
LOOP_S = 6
RASTER = "-200k:187.5k:12.5k"
# What the kernel counts for a child includes the memory of the process that forked it.
MEASURED = """
import sys, time
from gnuradio.kalman.cli.__main__ import main
status = main(sys.argv[1:])
print(time.process_time(), open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
sys.exit(status)
"""


@dataclass(frozen=True)
class Talk:
    offset_hz: float
    start_s: float
    stop_s: float
    power_db: float
    voice: int = 0


def simulate_band(
    talks: Sequence[Talk],
    speech: Sequence[Speech],
    rate: float,
    duration_s: float,
    noise_db: float,
    mode: str = "nfm",
) -> NDArray[np.complex64]:
    """`noise_db` is the power in one channel. Each talker is placed by FFT, so the band loops."""
    narrow = plan_for(min(400e3 if mode == "wfm" else 48e3, rate), mode)
    length = round(narrow.input_rate_hz * duration_s)
    time_s = np.arange(length) / narrow.input_rate_hz
    voices = [transmit(each, narrow, length).iq for each in speech]
    spectrum = np.zeros(round(rate * duration_s), np.complex64)
    bins = np.rint(fft.fftfreq(length) * length).astype(int)
    for talk in talks:
        keyed = (talk.start_s <= time_s) & (time_s < talk.stop_s)
        sent = fft.fft(voices[talk.voice] * keyed, norm="forward") * 10 ** (talk.power_db / 20)
        spectrum[(bins + round(talk.offset_hz * duration_s)) % len(spectrum)] += sent
    band = fft.ifft(spectrum, norm="forward")
    band += noise(plan_for(rate, mode), len(band), -noise_db, np.random.default_rng(21))
    return np.asarray(band)


def _record(path: Path, active: Sequence[int], speech: Sequence[Speech], loops: int) -> None:
    """Write cu8 with a DC spur. Each active channel is doubled for 5 s in every 6."""
    talks = [
        talk
        for k in active
        for talk in (
            Talk(12500 * k + 5 * k, 0.2, 5.7, -28, k % 2),
            Talk(12500 * k - 300, 0.5, 5.5, -34, 1 - k % 2),
        )
    ]
    band = simulate_band(talks, speech, RATE, LOOP_S, -58) + 0.01
    data = np.rint(band.view(np.float32) * 128 + 127.5).clip(0, 255).astype(np.uint8)
    with path.open("wb") as file:
        for _ in range(loops):
            data.tofile(file)


def _measure(path: Path, duration_s: int, *flags: str) -> tuple[float, float, float]:
    """Return the elapsed time, the CPU time and the peak memory in MB."""
    words = ["fm", path, f"--rate={RATE}", f"--duration={duration_s}", "--force", "-o", path.parent]
    start_s = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", MEASURED, *map(str, words), *flags],
        stdout=subprocess.PIPE,
        check=True,
        timeout=1800,
    )
    cpu_s, peak_kb = map(float, done.stdout.split()[-2:])
    return time.perf_counter() - start_s, cpu_s, peak_kb / 1024


def run(speech: Sequence[Speech]) -> None:
    heading(
        *("Channels", "Active", "Length (s)", "Transmissions", "Doublings", "Times real time"),
        *("Cores kept busy live", "CPU time over one channel's", "Memory (MB)"),
    )
    cases = {
        (-13, -4, 5, 6): [(32, RASTER, 60), (32, RASTER, 6), (161, "-1M:1M:12.5k", 30)],
        tuple(range(-16, 16)): [(32, RASTER, 30)],
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "band.cu8"
        for active, runs in cases.items():
            _record(path, active, speech, 10)
            for count, channels, duration_s in runs:
                _, one_s, _ = _measure(path, duration_s, "--offset=-50k")
                elapsed_s, cpu_s, peak_mb = _measure(path, duration_s, f"--channels={channels}")
                with (path.parent / "transmissions.csv").open() as table:
                    events = [each["event"] for each in csv.DictReader(table)]
                doublings = len(active) * duration_s // LOOP_S
                row(
                    *(count, len(active), duration_s),
                    f"{events.count('transmission')} of {2 * doublings}",
                    f"{events.count('doubling')} of {doublings}",
                    f"{duration_s / elapsed_s:.1f}",
                    f"{cpu_s / duration_s:.2f}",
                    f"{cpu_s / one_s:.1f}",
                    f"{peak_mb:.0f}",
                )
