# SPDX-License-Identifier: GPL-3.0-or-later
"""The paths of a radio channel: a sounder that finds them, and the paper's estimator."""

from ._estimate import PathEstimates, estimate
from ._sound import sound
from ._sounding import Sounding
from ._stream import Stream
from ._waveform import waveform

__all__ = ["PathEstimates", "Sounding", "Stream", "estimate", "sound", "waveform"]
