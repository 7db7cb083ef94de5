# SPDX-License-Identifier: GPL-3.0-or-later
"""Keyword constructors for the C++ blocks, and the source of the sounding waveform."""

from typing import Unpack

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import ArrayLike

from .. import _native
from .._arguments import number, one_channel, whole_number
from . import _estimate, _settings
from ._waveform import waveform as _default_waveform


class multipath_sounder(_native.MultipathSounder):
    """Received samples in; a dictionary per period out of the port "paths".

    The optional streams are `outputs` each of delay, gain and the gain's sigma. One with no path
    has the delay -1 and zeros. The other arguments are those of `kalman.multipath.sound`.
    """

    def __init__(
        self,
        reference: ArrayLike,
        sample_rate: float,
        *,
        outputs: int = 1,
        **options: Unpack[_settings.Options],
    ) -> None:
        settings = _settings.native_settings(reference, sample_rate, options)
        super().__init__(settings, whole_number("outputs", outputs))


class multipath_estimator(_native.MultipathEstimator):
    """Samples in; vectors with a value per path out, after each sample or each period.

    The outputs are envelope, phase, their two variances, the log-likelihood ratio and the gain.
    The arguments are those of `kalman.multipath.estimate`.
    """

    def __init__(
        self,
        waveform: ArrayLike,
        delays: ArrayLike,
        path_power: ArrayLike,
        noise_power: float,
        *,
        report: str = "sample",
        **options: Unpack[_estimate.Options],
    ) -> None:
        super().__init__(
            _estimate.native_settings(waveform, delays, path_power, noise_power, report, options)
        )


def _checked_amplitude(amplitude: float) -> float:
    if not 0 <= number("amplitude", amplitude) <= 1e6:
        raise ValueError(f"amplitude is {amplitude}, but must be from 0 to 1e6")
    return float(amplitude)


class multipath_source(gr.hier_block2):  # type: ignore[misc]
    """Sends `amplitude` times `reference` for ever; by default, `kalman.multipath.waveform()`."""

    def __init__(self, reference: ArrayLike | None = None, amplitude: float = 0.7) -> None:
        period = _default_waveform() if reference is None else one_channel("reference", reference)
        if len(period) == 0 or not np.isfinite(period).all():
            raise ValueError("reference is empty or not finite, but must be one period to send")
        scale = blocks.multiply_const_cc(_checked_amplitude(amplitude))
        super().__init__(
            "multipath_source",
            gr.io_signature(0, 0, 0),
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
        )
        self._scale = scale
        self.connect(blocks.vector_source_c(period.tolist(), True), scale, self)

    def set_amplitude(self, amplitude: float) -> None:
        """Set the factor on the reference; 0 mutes."""
        self._scale.set_k(_checked_amplitude(amplitude))
