# SPDX-License-Identifier: GPL-3.0-or-later
"""IQ samples from recordings, pipes and radios."""

from ._formats.layout import Capture
from ._reader import Description, Recording, describe, read
from ._signals import Signal, SignalFinder
from ._source import Source, open

__all__ = [
    "Capture",
    "Description",
    "Recording",
    "Signal",
    "SignalFinder",
    "Source",
    "describe",
    "open",
    "read",
]
