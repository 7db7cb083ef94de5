# SPDX-License-Identifier: GPL-3.0-or-later
"""Kalman trackers for GNU Radio: blocks at the top level, array functions by family."""

import sys as _sys

try:
    from gnuradio import gr as _gr  # noqa: F401
except ImportError as _error:
    raise ImportError(
        f"gr-kalman needs GNU Radio, which {_sys.executable} cannot import: "
        "use the Python that GNU Radio was installed for, usually /usr/bin/python3, "
        "or run 'gr-kalman doctor' for the cause"
    ) from _error
try:
    from . import _native  # noqa: F401
except ImportError as _error:
    raise ImportError(
        f"gr-kalman's compiled part does not load ({_error}): build and install it again, "
        "or run 'gr-kalman doctor' for the cause"
    ) from _error

from . import doa, fm, iq, multipath, ofdm, widely_linear
from ._speaker import speaker
from .doa._blocks import doa_qekf, doa_tracker
from .doa._calibrator import doa_calibrator
from .doa._display import doa_display
from .fm._blocks import fm_receiver, fm_separator
from .fm._monitor.block import fm_monitor
from .iq._block import recording_source
from .multipath._blocks import multipath_estimator, multipath_sounder, multipath_source
from .multipath._display import multipath_display
from .ofdm._blocks import (
    ofdm_ar_estimator,
    ofdm_equalizer_kalman,
    ofdm_estimator,
    ofdm_null_steering,
)
from .ofdm._receiver import ofdm_rx
from .ofdm._transmitter import ofdm_tx
from .widely_linear._blocks import iq_balancer, widely_linear_equalizer, widely_linear_filter

__all__ = [
    "doa",
    "doa_calibrator",
    "doa_display",
    "doa_qekf",
    "doa_tracker",
    "fm",
    "fm_monitor",
    "fm_receiver",
    "fm_separator",
    "iq",
    "iq_balancer",
    "multipath",
    "multipath_display",
    "multipath_estimator",
    "multipath_sounder",
    "multipath_source",
    "ofdm",
    "ofdm_ar_estimator",
    "ofdm_equalizer_kalman",
    "ofdm_estimator",
    "ofdm_null_steering",
    "ofdm_rx",
    "ofdm_tx",
    "recording_source",
    "speaker",
    "widely_linear",
    "widely_linear_equalizer",
    "widely_linear_filter",
]
