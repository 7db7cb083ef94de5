# SPDX-License-Identifier: GPL-3.0-or-later
"""List every transmission on some FM channels, as `gr-kalman fm --channels` does."""

import argparse

from gnuradio import kalman

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("source", help="a recording that says its sample rate")
parser.add_argument("offsets_hz", type=float, nargs="+", help="the channels, from the centre")
arguments = parser.parse_args()


def show(events: list[kalman.fm.Event]) -> None:
    for event in events:
        cnr_db = "" if event.cnr_db is None else f"{event.cnr_db:.1f}"
        times = f"{event.start_s:.4f},{event.stop_s:.4f}"
        print(f"{event.event},{times},{event.offset_hz:.0f},{cnr_db},{len(event.audio)}")


with kalman.iq.open(arguments.source) as source:
    source.follow()
    monitor = kalman.fm.Monitor(source.sample_rate, arguments.offsets_hz)
    print("event,start_s,stop_s,offset_hz,cnr_db,audio_samples")
    for chunk in source:
        show(monitor.process(chunk))
    show(monitor.finish())
