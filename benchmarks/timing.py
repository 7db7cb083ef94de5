# SPDX-License-Identifier: GPL-3.0-or-later
"""CPU time."""

import time
from collections.abc import Callable


def cpu_s(work: Callable[[], object]) -> float:
    start_s = time.process_time()
    work()
    return time.process_time() - start_s
