# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the compiled flowgraph, moves its controls, and prints what the display holds."""

import json
import runpy
import time

from PyQt5 import Qt


def main():
    application = Qt.QApplication([])
    graph = runpy.run_path("multipath_sounding.py")["multipath_sounding"]()
    views = graph.display._views
    deadline = time.monotonic() + 60

    def view_after(duration_s):
        until_s = (views[-1].time_s if views else 0) + duration_s
        while (not views or views[-1].time_s < until_s) and time.monotonic() < deadline:
            time.sleep(0.05)
        view = views[-1]
        delays = sorted(path.delay_s * graph.samp_rate for path in view.paths.values())
        return {"delays": delays, **view.readings}

    graph.start()
    seen = {"start": view_after(2)}
    picture = graph.display.widget().grab().toImage()
    graph.set_sending(0)
    seen["silent"] = view_after(1)
    graph.display.widget().grab()
    graph.set_offset_hz(-900)
    graph.set_sending(1)
    seen["retuned"] = view_after(1)
    graph.stop()
    graph.wait()
    application.processEvents()
    columns, rows = range(picture.width()), range(0, picture.height(), 4)
    seen["coloured"] = sum(
        picture.pixelColor(x, y).saturation() > 99 for x in columns for y in rows
    )
    print(json.dumps(seen))


if __name__ == "__main__":
    main()
