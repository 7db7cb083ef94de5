# SPDX-License-Identifier: GPL-3.0-or-later
"""Keyword constructors for the C++ blocks."""

from typing import Unpack

from .. import _native
from .._arguments import flag
from ._settings import ObserverGains, Options, native_gains, native_settings


class fm_separator(_native.FmSeparator):
    """Channel IQ in, each transmitter's instantaneous frequency in Hz out.

    Outputs run at `output_rate()` and start with `delay()` empty items. `iq_outputs` and
    `variance_outputs` each add one output per transmitter, in that order. The other
    arguments are those of `kalman.fm.separate`.
    """

    def __init__(
        self,
        sample_rate: float,
        mode: str = "nfm",
        method: str = "smoother",
        *,
        transmitters: int = 2,
        iq_outputs: bool = False,
        variance_outputs: bool = False,
        **options: Unpack[Options],
    ) -> None:
        settings = native_settings(sample_rate, transmitters, mode, method, options)
        super().__init__(
            settings, flag("iq_outputs", iq_outputs), flag("variance_outputs", variance_outputs)
        )

    def set_gains(self, gains: ObserverGains | None) -> None:
        """Retune the methods "fake-are" and "ekf"."""
        self._set_gains(native_gains(gains))


class fm_receiver(_native.FmReceiver):
    """A radio's IQ in, each transmitter's audio out.

    Outputs run at `output_rate()` and start with `delay()` zeros. The arguments are those of
    `kalman.fm.separate`, but `remove_dc` is on unless set. With `stereo`, the outputs are the
    first station's left and right, then the second's.
    """

    def __init__(
        self,
        sample_rate: float,
        mode: str = "nfm",
        method: str = "smoother",
        *,
        transmitters: int = 2,
        **options: Unpack[Options],
    ) -> None:
        super().__init__(native_settings(sample_rate, transmitters, mode, method, options))

    def set_gains(self, gains: ObserverGains | None) -> None:
        """Retune the methods "fake-are" and "ekf"."""
        self._set_gains(native_gains(gains))
