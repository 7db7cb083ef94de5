# SPDX-License-Identifier: GPL-3.0-or-later
"""The paths of a radio channel: a sounder that finds them, and the paper's estimator."""

from ._estimate import PathEstimates, estimate
from ._sound import Sounding, sound
from ._waveform import waveform

__all__ = ["PathEstimates", "Sounding", "estimate", "sound", "waveform"]
