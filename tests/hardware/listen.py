# SPDX-License-Identifier: GPL-3.0-or-later
"""`listen.py JSON` reads each listed radio to its end, and prints what came as JSON."""

import json
import signal
import sys

import numpy as np
from gnuradio import kalman


def listen(address, interrupt_after=None, **settings):
    defaults = {"sample_rate": 250e3, "center_frequency": 145e6}
    try:
        radio = kalman.iq.open(address, **{**defaults, **settings})
    except (ValueError, OSError) as error:
        return {"error": str(error)}
    signal.signal(signal.SIGINT, lambda *_: radio.stop())
    chunks = []
    with radio:
        for chunk in radio:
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
