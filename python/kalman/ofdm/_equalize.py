# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel tracker on whole arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._arguments import complex_array, whole_number
from . import _plan
from ._plan import Carriers, Constellation, Pilots


@dataclass(frozen=True, eq=False)
class Equalized:
    """Arrays of the shape of the input, then one figure per frame.

    Unused carriers are 0. So is a frame with no signal, whose figures are NaN.

    Attributes:
        symbols: Equalized but not sliced.
        channel: From the whole frame.
        variance: Of `channel`.
        prediction: Row n is the channel `horizon` symbols after symbol n.
        llr: With one more axis, ln(P(1) / P(0)) of each bit, the most significant first.
        signal: Whether the frame had one.
        snr_db: Of a data carrier.
        doppler: The greatest Doppler shift times the symbol period, cyclic prefix included.
        delay_spread: Root mean square, in samples.
        carrier_offset: In carrier spacings.
    """

    symbols: NDArray[np.complex64]
    channel: NDArray[np.complex64]
    variance: NDArray[np.float32]
    prediction: NDArray[np.complex64]
    llr: NDArray[np.float32]
    signal: NDArray[np.bool_]
    snr_db: NDArray[np.float64]
    doppler: NDArray[np.float64]
    delay_spread: NDArray[np.float64]
    carrier_offset: NDArray[np.float64]


def native_settings(
    fft_len: int,
    constellation: Constellation,
    occupied_carriers: Carriers,
    pilot_carriers: Carriers,
    pilot_symbols: Pilots,
    symbols_skipped: int,
    cp_len: int | None,
) -> _native.OfdmSettings:
    """Gather settings for the kernel, which checks their ranges."""
    return _native.OfdmSettings(
        whole_number("fft_len", fft_len),
        _plan.points(constellation).tolist(),
        _plan.lists("occupied_carriers", occupied_carriers, int),
        _plan.lists("pilot_carriers", pilot_carriers, int),
        _plan.lists("pilot_symbols", pilot_symbols, complex),
        whole_number("symbols_skipped", symbols_skipped),
        None if cp_len is None else whole_number("cp_len", cp_len),
    )


def equalize(
    frames: ArrayLike,
    taps: ArrayLike | None,
    constellation: Constellation,
    occupied_carriers: Carriers = _plan.STOCK_OCCUPIED_CARRIERS,
    pilot_carriers: Carriers = _plan.STOCK_PILOT_CARRIERS,
    pilot_symbols: Pilots = _plan.STOCK_PILOT_SYMBOLS,
    symbols_skipped: int = 0,
    cp_len: int | None = None,
    *,
    horizon: int = 1,
) -> Equalized:
    """Track the channel through OFDM frames, as the block `kalman.ofdm_estimator` does.

    Args:
        frames: (frames, symbols, fft_len) or one (symbols, fft_len), after the FFT and shifted.
        taps: (frames, fft_len) or (fft_len,): a rough channel one symbol before each frame, as
            a sync word gives it. With None the first frame starts from its pilots, and each
            of the others continues the last.
        constellation: A GNU Radio constellation, its points, or a name such as "16qam".
        occupied_carriers: As for GNU Radio's carrier allocator, like the next two.
        pilot_carriers: A list per symbol, repeated.
        pilot_symbols: A list per symbol, repeated.
        symbols_skipped: Symbols of the plan that precede each frame, such as a header.
        cp_len: Bounds the delays sought. None is a quarter of fft_len.
        horizon: How many symbols ahead to predict.

    Raises:
        ValueError: If an argument is out of range.
    """
    cells = complex_array("frames", frames, np.complex64)
    if cells.ndim not in (2, 3):
        raise ValueError(f"frames has shape {cells.shape}, but must be (frames, symbols, fft_len)")
    *count, symbols, fft_len = cells.shape
    cells = cells.reshape(*(count or [1]), symbols, fft_len)
    starts = None if taps is None else complex_array("taps", taps, np.complex64)
    if starts is not None and starts.shape != (*count, fft_len):
        raise ValueError(f"taps has shape {starts.shape}, but must be {(*count, fft_len)}")
    plan = (occupied_carriers, pilot_carriers, pilot_symbols, symbols_skipped, cp_len)
    tracker = _native.OfdmTracker(native_settings(fft_len, constellation, *plan))
    horizon = whole_number("horizon", horizon)

    # A frame of zeros gives the shapes and types, even if there is no frame.
    blank = tracker.track(np.zeros((symbols, fft_len), np.complex64), None, horizon)
    results = [np.empty_like(each, shape=(len(cells), *np.shape(each))) for each in blank]
    for k, frame in enumerate(cells):
        start = None if starts is None else starts.reshape(-1, fft_len)[k]
        for result, value in zip(results, tracker.track(frame, start, horizon), strict=True):
            result[k] = value
    return Equalized(*(results if count else [result[0] for result in results]))
