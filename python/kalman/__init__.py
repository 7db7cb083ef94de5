# SPDX-License-Identifier: GPL-3.0-or-later
"""Kalman trackers for GNU Radio: blocks at the top level, array functions by family."""

import sys as _sys

try:
    from gnuradio import gr as _gr  # noqa: F401
except ImportError as _error:
    raise ImportError(
        f"gr-kalman needs GNU Radio, which {_sys.executable} cannot import: "
        "use the Python that GNU Radio was installed for, usually /usr/bin/python3"
    ) from _error

from . import fm, iq
from ._speaker import speaker
from .fm._blocks import fm_receiver, fm_separator

__all__ = ["fm", "fm_receiver", "fm_separator", "iq", "speaker"]
