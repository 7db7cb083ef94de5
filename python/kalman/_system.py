# SPDX-License-Identifier: GPL-3.0-or-later
"""What differs between operating systems."""

import os
import sys


def usable_cores() -> int:
    """Only Linux tells how many of the machine's cores this process may use."""
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
