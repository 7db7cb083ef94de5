# SPDX-License-Identifier: GPL-3.0-or-later
"""Follow the paths over which the default waveform arrives, as `gr-kalman sound` does."""

import argparse

import numpy as np
from gnuradio import kalman

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("source", help="a recording that says its sample rate")
arguments = parser.parse_args()


def show(paths: kalman.multipath.Sounding) -> None:
    for cell in zip(*np.nonzero(paths.id >= 0), strict=True):
        time_s = paths.time_s[cell[0]]
        print(f"{time_s:.8f},{paths.id[cell]},{paths.delay[cell]:.4f},{paths.envelope[cell]:.6g}")


with kalman.iq.open(arguments.source) as source:
    source.follow()
    stream = kalman.multipath.Stream(kalman.multipath.waveform(), source.sample_rate)
    print("time_s,path,delay_samples,envelope")
    for chunk in source:
        show(stream.process(chunk))
    show(stream.finish())
