# SPDX-License-Identifier: GPL-3.0-or-later
"""Write each voice on one FM channel to its own file, as `gr-kalman fm` does."""

import argparse
import wave
from collections.abc import Iterator

import numpy as np
from gnuradio import kalman

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("source", help="a recording that says its sample rate")
parser.add_argument("offset_hz", type=float, help="the channel's distance from the centre")
arguments = parser.parse_args()

with kalman.iq.open(arguments.source) as source:
    offset_hz = source.follow(offset_hz=arguments.offset_hz)
    stream = kalman.fm.Stream(source.sample_rate, "nfm", offset_hz=offset_hz, remove_dc=True)

    def results() -> Iterator[kalman.fm.Result]:
        yield from map(stream.process, source)
        yield stream.finish()

    doubled_s = 0.0
    with wave.open("1.wav", "wb") as first, wave.open("2.wav", "wb") as second:
        for file in (first, second):
            file.setparams((1, 2, stream.audio_rate, 0, "NONE", ""))
        for result in results():
            for file, voice in zip((first, second), result.audio, strict=True):
                file.writeframes(np.rint(32767 * voice.clip(-1, 1)).astype("<i2"))
            doubled_s += sum(
                each.stop_s - each.start_s for each in stream.reports if all(each.present)
            )

print(f"Wrote 1.wav and 2.wav; two at once for {doubled_s:.1f} s.")
