# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a finite flowgraph that cannot hang its caller."""

import threading
from collections.abc import Callable

from gnuradio import gr


def run_to_end(
    graph: gr.top_block, timeout_s: float = 60, progress: Callable[[], object] = lambda: None
) -> None:
    """Run `graph` until it ends. GNU Radio waits for ever on a block that has thrown.

    The time-out starts again whenever the value of `progress` has changed.
    """
    graph.start()
    wait_to_end(graph, timeout_s, progress)


def wait_to_end(
    graph: gr.top_block, timeout_s: float, progress: Callable[[], object] = lambda: None
) -> None:
    """The same, for a flowgraph that has been started."""
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    try:
        while waiter.is_alive():
            before = progress()
            waiter.join(timeout_s)
            if waiter.is_alive() and progress() == before:
                raise TimeoutError(f"the flowgraph did not end within {timeout_s:g} s")
    finally:
        if waiter.is_alive():
            graph.stop()
            waiter.join(5)
