# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo's direction finding: two sources cross, and a third comes and goes."""

from pathlib import Path

import numpy as np

from ..._sim.doa.scores import errors_deg, nearest_errors_deg
from ..._sim.doa.signals import simulate
from ..._sim.doa.stock import music
from ...doa import Array
from ...iq import read
from .._outputs import result_files
from ..commands import _doa
from ._subcommand import show_and_run

_RATE = 6400
_BLOCK = 64
_BLOCKS = 600
_SNR_DB = 20


def run(folder: Path) -> None:
    print(
        f"Direction finding: five simulated antennas, and sources at {_SNR_DB} dB SNR.\n"
        "Two cross, and a third comes and goes.\n"
    )
    array = Array.circular(5, 0.34)
    block = np.arange(_BLOCKS)
    third = np.where((block > 60) & (block < 200), -80 + 5 * np.sin(block / 25), np.nan)
    truth = np.column_stack([0.2 * block - 20, 130 - 0.2 * block, third])
    snapshots = simulate(array, truth, _SNR_DB, np.random.default_rng(1), _BLOCK)
    recording = folder / "five_channels.cs16"
    with result_files(folder, [recording.name], replace=True) as drafts:
        drafts[recording.name].write_bytes(
            np.rint(snapshots.view(float) * 500).astype("<i2").tobytes()
        )

    table = folder / "tracks.csv"
    show_and_run(
        "doa", _doa, recording, ["--rate", str(_RATE), "--array", "circular:5:0.34"], table
    )

    time_s, track, bearing = np.loadtxt(table, delimiter=",", skiprows=1, usecols=(0, 1, 2)).T
    bearings = np.full((_BLOCKS, int(track.max()) + 1), np.nan)
    bearings[(time_s * _RATE / _BLOCK).astype(int), track.astype(int)] = bearing
    # The stretch with just the two that cross, whose number MUSIC is told.
    span = slice(220, None)
    samples = read(recording, _RATE).samples.reshape(-1, array.elements).astype(complex)
    peaks = music(samples, array, _BLOCK, 2)
    print("\nRMS bearing error of the two that cross")
    for name, errors in (
        ("MUSIC, block by block", nearest_errors_deg(peaks[span], truth[span, :2])),
        ("gr-kalman", errors_deg(bearings[span], truth[span, :2])),
    ):
        print(f"  {name:24}{np.sqrt(np.mean(errors**2)):6.2f} degrees")
    print(f"\nIn {folder}, open tracks.png.")
