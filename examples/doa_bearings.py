# SPDX-License-Identifier: GPL-3.0-or-later
"""Track the bearings in one band of a five-antenna circle, as `gr-kalman doa` does."""

import argparse

import numpy as np
from gnuradio import kalman

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("source", help="a recording of five channels that says its sample rate")
parser.add_argument("offset_hz", type=float, help="the band's distance from the centre")
parser.add_argument("bandwidth_hz", type=float)
arguments = parser.parse_args()


def show(tracks: kalman.doa.Tracks) -> None:
    for cell in zip(*np.nonzero(tracks.id >= 0), strict=True):
        time_s = tracks.time_s[cell[0]]
        print(f"{time_s:.7f},{tracks.id[cell]},{tracks.bearing[cell]:.4f},{tracks.sigma[cell]:.4g}")


array = kalman.doa.Array.circular(5, 0.34)  # the radius in wavelengths
with kalman.iq.open(arguments.source, channels=array.elements) as source:
    offset_hz = source.follow(offset_hz=arguments.offset_hz)
    stream = kalman.doa.Stream(array, source.sample_rate, offset_hz, arguments.bandwidth_hz)
    print("time_s,track,bearing_deg,sigma_deg")
    for chunk in source:
        show(stream.process(chunk))
    show(stream.finish())
