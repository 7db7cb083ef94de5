# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the compiled flowgraph, moves its controls, and prints what the display holds."""

import json
import runpy
import time

from PyQt5 import Qt


def main():
    application = Qt.QApplication([])
    graph = runpy.run_path("doa_two_sources.py")["doa_two_sources"]()
    history = graph.display._history

    def now_s():
        return history.moments()[-1].time_s if history.moments() else 0

    def bearings_after(duration_s):
        until_s, deadline = now_s() + duration_s, time.monotonic() + 30
        while now_s() < until_s and time.monotonic() < deadline:
            application.processEvents()
            time.sleep(0.02)
        return sorted(bearing for bearing, _ in history.moments()[-1].tracks.values())

    graph.start()
    graph.show()
    seen = {"start": bearings_after(1)}
    graph.set_bearing_1(-60)
    seen["moved"] = bearings_after(2.5)
    graph.set_second_on(0)
    seen["alone"] = bearings_after(2.5)
    graph.stop()
    graph.wait()
    image = graph.display.widget().grab().toImage()
    seen["coloured_pixels"] = sum(
        image.pixelColor(x, y).saturation() > 100
        for x in range(image.width())
        for y in range(image.height())
    )
    print(json.dumps(seen))


if __name__ == "__main__":
    main()
