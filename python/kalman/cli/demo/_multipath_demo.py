# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo's channel sounding: four fading paths, between radios whose clocks differ."""

from pathlib import Path

import numpy as np

from ..._sim.multipath.scenes import CARRIER_HZ, CLOCK_PPM
from ..._sim.multipath.scores import energies, nmse_db
from ..._sim.multipath.signals import rayleigh_gains, simulate
from ..._sim.multipath.stock import least_squares
from ...iq import read
from ...multipath import sound, waveform
from .._outputs import result_files
from ..commands import _sound
from ._subcommand import show_and_run

_RATE = 2e6
_PERIODS = 1000
_DELAYS_US = np.array([0, 0.8, 5.2, 12.5])
_POWERS_DB = np.array([-12, -14, -19, -26])
_DOPPLER_HZ = 8


def run(folder: Path) -> None:
    print(
        f"Channel sounding: four simulated paths at {', '.join(map(str, _DELAYS_US))} "
        f"microseconds, fading at {_DOPPLER_HZ} Hz.\nThe first two are less than a chip apart, "
        f"and the radios differ by {CARRIER_HZ:g} Hz and {CLOCK_PPM:g} ppm.\n"
    )
    reference, rng = waveform(), np.random.default_rng(1)
    period_s = len(reference) / _RATE
    gains = rayleigh_gains(10 ** (_POWERS_DB / 10), _DOPPLER_HZ * period_s, _PERIODS, rng)
    delays = 100 + _DELAYS_US * 1e-6 * _RATE
    scene = simulate(reference, delays, gains, 42, rng, CARRIER_HZ * period_s, CLOCK_PPM)
    recording = folder / "received.cf32"
    with result_files(folder, [recording.name], replace=True) as drafts:
        drafts[recording.name].write_bytes(scene.iq.astype("<c8").tobytes())
    show_and_run("sound", _sound, recording, ["--rate", "2M"], folder)

    settled = _PERIODS // 5
    error, energy = energies(scene, least_squares(scene, scene.delay), settled)
    sounding = sound(read(recording, _RATE).samples, reference)
    print("\nError of the channel, over its power")
    print(
        f"  {'Least squares, told the delays and clocks':44}{10 * np.log10(error / energy):6.1f} dB"
    )
    print(f"  {'gr-kalman, told nothing':44}{nmse_db(scene, sounding, settled):6.1f} dB")
    print(f"\nIn {folder}, open paths.png.")
