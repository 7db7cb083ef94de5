# SPDX-License-Identifier: GPL-3.0-or-later
"""What the sounder gives."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import NDArray

from .._chunks import all_parts
from .._track_tables import ColumnPlaces, joined, joined_cells, tables_of

#: The tables beside `id`.
_PATH_FIELDS = (
    *("delay", "gain", "envelope", "phase"),
    *("delay_sigma", "gain_sigma", "envelope_sigma", "phase_sigma", "power_db"),
)


@dataclass(frozen=True, eq=False)
class Sounding:
    """One row per period of the input. Tables have a column per path, NaN where it is absent.

    Attributes:
        id: The path in each cell, or -1. A column keeps its path, unless more than 64 came and
            went: then the columns that were least used take the later ones.
        delay: In samples from the first input sample, modulo the period.
        gain: Multiplies the reference, at the middle of the period. It turns with the carrier.
        envelope: The conditional mean of the gain's size.
        phase: The gain's, without the carrier's, in radians.
        delay_sigma, gain_sigma, envelope_sigma, phase_sigma: Their standard deviations.
        power_db: The path's mean power; 0 is a gain of 1.
        noise_power: Per sample. What follows is NaN in a period with no path.
        snr_db: The paths' mean energy in a period, over the noise power.
        carrier_hz, carrier_phase: The carrier's offset, and its phase in radians.
        clock_ppm: Positive if the receiver's clock is the faster, so that delays grow.
        start: The first path's delay, where a period of the transmission starts.
        mean_delay_s, delay_spread_s: Mean from the first path, and RMS, by the mean powers.
        doppler_spread_hz: RMS; 0.71 of the greatest Doppler shift for scatterers all round.
        rice_factor_db: The steady part of the strongest path, over all other power.
        response: (periods, taps): the impulse response, with the diffuse remainder.
        response_start: The delay of its first tap, a whole number of samples.
        time_s: The middle of each period.
    """

    id: NDArray[np.int64]
    delay: NDArray[np.float64]
    gain: NDArray[np.complex128]
    envelope: NDArray[np.float64]
    phase: NDArray[np.float64]
    delay_sigma: NDArray[np.float64]
    gain_sigma: NDArray[np.float64]
    envelope_sigma: NDArray[np.float64]
    phase_sigma: NDArray[np.float64]
    power_db: NDArray[np.float64]
    noise_power: NDArray[np.float64]
    snr_db: NDArray[np.float64]
    carrier_hz: NDArray[np.float64]
    carrier_phase: NDArray[np.float64]
    clock_ppm: NDArray[np.float64]
    start: NDArray[np.float64]
    mean_delay_s: NDArray[np.float64]
    delay_spread_s: NDArray[np.float64]
    doppler_spread_hz: NDArray[np.float64]
    rice_factor_db: NDArray[np.float64]
    response: NDArray[np.complex64]
    response_start: NDArray[np.float64]
    time_s: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))

    @classmethod
    def join(cls, parts: Iterable[Self]) -> Self:
        """Return a `Stream`'s results as one. Later ones have more columns, as paths appear."""
        results = all_parts(parts, cls)
        rows, cells = joined_cells(results, _PATH_FIELDS)
        names = [name for name in vars(results[0]) if name not in cells]
        periods = joined([{name: vars(each)[name] for name in names} for each in results])
        places = ColumnPlaces()
        columns = places.place(rows, cells["id"])
        shape = (len(periods["time_s"]), places.width)
        return cls(**tables_of(cells, rows, columns, shape), **periods)
