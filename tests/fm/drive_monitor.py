# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the compiled fm_many_channels flowgraph, keys its talkers, and prints its log."""

import runpy
import sys
import time

from PyQt5 import Qt


def wait_until(application, is_done):
    deadline = time.monotonic() + 60
    while not is_done() and time.monotonic() < deadline:
        application.processEvents()
        time.sleep(0.02)


def main():
    application = Qt.QApplication([])
    sys.path.insert(0, "")  # for its embedded block
    program = runpy.run_path("fm_many_channels.py")
    graph = program["fm_many_channels"]()
    program["snippets_main_after_init"](graph)

    def shown():
        return "".join(label.text() for label in graph.findChildren(Qt.QLabel))

    graph.start()
    for talker, is_on in ((1, 1), (3, 1), (2, 1), (1, 0), (2, 0), (3, 0)):
        getattr(graph, f"set_talker_{talker}")(is_on)
        until = graph.monitor.nitems_read(0) + 0.8 * graph.samp_rate
        wait_until(application, lambda until=until: graph.monitor.nitems_read(0) > until)
    wait_until(application, lambda: shown().count("transmission") >= 3)
    graph.stop()
    graph.wait()
    print("The window shows:", shown())


if __name__ == "__main__":
    main()
