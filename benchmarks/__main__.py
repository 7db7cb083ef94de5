# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure the figures in the docs. Each benchmark prints a Markdown table."""

import argparse
from pathlib import Path

from gnuradio.kalman._sim.fm.scenes import load_speech

from . import (
    batch_speedup,
    doa_band,
    doa_quality,
    endurance,
    field,
    fm_channels,
    fm_packets,
    fm_quality,
    fm_speed,
    fm_tones,
    multipath_quality,
    ofdm_quality,
    ofdm_speed,
    recording_memory,
    widely_linear_quality,
    widely_linear_speed,
)

WITH_SPEECH = {
    "fm-quality": fm_quality.run,
    "fm-speed": fm_speed.run,
    "fm-channels": fm_channels.run,
    "fm-tones": fm_tones.run,
}
BENCHMARKS = {
    **WITH_SPEECH,
    "fm-packets": fm_packets.run,
    "doa-quality": doa_quality.run,
    "doa-speed": doa_quality.run_speed,
    "doa-band": doa_band.run,
    "ofdm-quality": ofdm_quality.run,
    "ofdm-speed": ofdm_speed.run,
    "equalizer-quality": widely_linear_quality.run_equalizer,
    "balancer-quality": widely_linear_quality.run_balancer,
    "widely-linear-speed": widely_linear_speed.run,
    "multipath-quality": multipath_quality.run,
    "multipath-speed": multipath_quality.run_speed,
    "field": field.run,
    "batch-speedup": batch_speedup.run,
    "recording-memory": recording_memory.run,
    "endurance": endurance.run,
    "endurance-broadcast": endurance.run_broadcast,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run bench", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(BENCHMARKS)}")
    parser.add_argument(
        "--speech",
        nargs=2,
        type=Path,
        metavar="WAV",
        help="two 16-bit mono recordings to send in place of espeak-ng's voices",
    )
    field.add_arguments(parser)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - BENCHMARKS.keys():
        parser.error(f"there is no benchmark {min(unknown)!r}: choose from {', '.join(BENCHMARKS)}")
    for name in arguments.names or BENCHMARKS:
        print(f"\n## {name}\n")
        if name in WITH_SPEECH:
            BENCHMARKS[name](load_speech(tuple(arguments.speech or ())))
        elif name == "field":
            field.run(arguments.family, arguments.seed, arguments.trials)
        else:
            BENCHMARKS[name]()


if __name__ == "__main__":
    main()
