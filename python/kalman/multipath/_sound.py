# SPDX-License-Identifier: GPL-3.0-or-later
"""The sounder on whole arrays."""

from dataclasses import dataclass
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._arguments import number, one_channel, optional_number, refuse_unknown, whole_number

Columns = dict[str, NDArray[Any]]

# Short enough for Ctrl-C to be heard.
_CHUNK = 1 << 18
# False alarms would otherwise make a long record's tables grow with the square of its length.
_MOST_COLUMNS = 64


class Options(TypedDict, total=False):
    """Keyword settings that the function, the block and the command share."""

    false_alarm_rate: float
    offset_hz: float
    max_offset_hz: float | None
    max_paths: int
    dynamic_range_db: float
    response_length: int | None
    average_periods: int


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


def native_settings(
    reference: ArrayLike, sample_rate: float, options: Options
) -> _native.MultipathSounderSettings:
    """Gather settings for the kernel, which checks their ranges."""
    refuse_unknown(options, Options.__annotations__)
    taps = options.get("response_length")
    return _native.MultipathSounderSettings(
        one_channel("reference", reference),
        number("sample_rate", sample_rate),
        number("false_alarm_rate", options.get("false_alarm_rate", 1e-3)),
        number("offset_hz", options.get("offset_hz", 0)),
        optional_number("max_offset_hz", options.get("max_offset_hz")),
        whole_number("max_paths", options.get("max_paths", 16)),
        number("dynamic_range_db", options.get("dynamic_range_db", 50)),
        None if taps is None else whole_number("response_length", taps),
        whole_number("average_periods", options.get("average_periods", 1000)),
    )


def joined(chunks: list[Columns]) -> Columns:
    return {name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]}


def _columns_of(ids: NDArray[np.int64], periods: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return the column of each id. Ids count up from 0, in the order of their first period."""
    counts = np.bincount(ids)
    columns = np.arange(len(counts))
    if len(counts) <= _MOST_COLUMNS:
        return columns
    first, last = np.full((2, len(counts)), [[periods.max()], [0]])
    np.minimum.at(first, ids, periods)
    np.maximum.at(last, ids, periods)
    used, busy_until = counts[:_MOST_COLUMNS].copy(), last[:_MOST_COLUMNS].copy()
    for path in range(_MOST_COLUMNS, len(counts)):
        # At most 48 paths are present or remembered at once, so one is always free.
        free = np.flatnonzero(busy_until < first[path])
        column = columns[path] = free[used[free].argmin()]
        used[column] += counts[path]
        busy_until[column] = last[path]
    return columns


def sound(
    iq: ArrayLike, reference: ArrayLike, *, sample_rate: float = 1, **options: Unpack[Options]
) -> Sounding:
    """Find the paths over which a periodic waveform arrives, and follow them.

    Args:
        iq: What was received, at any level. NaN and runs of zeros count as missing. A shorter
            last period gets a row too.
        reference: One period of what was sent, at the same sample rate.
        sample_rate: For the values in Hz and seconds; without it they count in samples.
        **options: `false_alarm_rate` (share of periods in which noise gives a path),
            `offset_hz` and `max_offset_hz` (where to search for the carrier), `max_paths`,
            `dynamic_range_db`, `response_length` and `average_periods`.

    Raises:
        ValueError: If an argument is out of range.
    """
    stream = _native.MultipathStream(native_settings(reference, sample_rate, options), False)
    samples = one_channel("iq", iq)
    chunks = [
        stream.process(samples[first : first + _CHUNK], first + _CHUNK >= len(samples))
        for first in range(0, max(len(samples), 1), _CHUNK)
    ]
    paths, periods = (joined(list(part)) for part in zip(*chunks, strict=True))
    row = paths.pop("period")
    rank = np.unique(paths["id"], return_inverse=True)[1]
    column = _columns_of(rank, row)[rank]
    shape = (len(periods["start"]), column.max(initial=-1) + 1)
    for name, values in paths.items():
        periods[name] = np.full(shape, -1 if name == "id" else np.nan, values.dtype)
        periods[name][row, column] = values
    return Sounding(**periods)
