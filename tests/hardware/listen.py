# SPDX-License-Identifier: GPL-3.0-or-later
"""`listen.py JSON` reads each listed radio to its end, and prints what came as JSON."""

import json
import signal
import sys

import numpy as np
from gnuradio.kalman.iq._radio.radio import Radio


def listen(address, interrupt_after=None, **settings):
    defaults = {"sample_rate": 250e3, "frequency_hz": 145e6, "gain_db": None}
    try:
        radio = Radio(address, **{**defaults, **settings})
    except ValueError as error:
        return {"error": str(error)}
    signal.signal(signal.SIGINT, lambda *_: radio.stop())
    chunks = []
    for chunk in radio.chunks():
        chunks.append(chunk)
        if len(chunks) == interrupt_after:
            signal.raise_signal(signal.SIGINT)
    samples = np.concatenate(chunks)
    first = samples.reshape(len(samples), -1)[:, 0]
    spectrum = abs(np.fft.fft(np.nan_to_num(first[:25_000])))
    return {
        "shape": samples.shape,
        "type": str(samples.dtype),
        "chunks": len(chunks),
        "gaps": np.flatnonzero(np.diff(np.isnan(first), prepend=False))[::2].tolist(),
        "tone_hz": np.fft.fftfreq(len(spectrum), 1 / radio.sample_rate)[spectrum.argmax()],
        **{
            name: getattr(radio, name)
            for name in ("sample_rate", "center_frequency", "length", "overflows", "ended_early")
        },
    }


if __name__ == "__main__":
    print(json.dumps([listen(**request) for request in json.loads(sys.argv[1])]))
