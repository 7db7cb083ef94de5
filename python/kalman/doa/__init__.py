# SPDX-License-Identifier: GPL-3.0-or-later
"""Directions of arrival at a coherent array."""

from ._array import Array
from ._calibration import Calibration
from ._measure import measure_calibration
from ._qekf import QekfResult, SineLine, qekf
from ._stream import Stream
from ._track import track
from ._tracks import Tracks

__all__ = [
    "Array",
    "Calibration",
    "QekfResult",
    "SineLine",
    "Stream",
    "Tracks",
    "measure_calibration",
    "qekf",
    "track",
]
