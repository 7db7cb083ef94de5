# SPDX-License-Identifier: GPL-3.0-or-later
"""Carrier plans and constellations, in the forms that GNU Radio's OFDM blocks take."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import digital
from gnuradio.digital import ofdm_txrx
from numpy.typing import ArrayLike, NDArray

from .._arguments import any_array

Carriers = Sequence[Sequence[int]]
Pilots = Sequence[Sequence[complex]]
# A GNU Radio constellation object, its points, or a name in MODULATIONS.
Constellation = Any

MODULATIONS = {"bpsk": 1, "qpsk": 2, "8psk": 3, "16qam": 4, "64qam": 6}
MODULATION_NAMES = {bits: name for name, bits in MODULATIONS.items()}
STOCK_OCCUPIED_CARRIERS: Carriers = ofdm_txrx._def_occupied_carriers
STOCK_PILOT_CARRIERS: Carriers = ofdm_txrx._def_pilot_carriers
STOCK_PILOT_SYMBOLS: Pilots = ofdm_txrx._def_pilot_symbols


@dataclass(frozen=True)
class Plan:
    """By default that of the stock OFDM Transmitter."""

    fft_len: int = 64
    cp_len: int = 16
    occupied_carriers: Carriers = STOCK_OCCUPIED_CARRIERS
    pilot_carriers: Carriers = STOCK_PILOT_CARRIERS
    pilot_symbols: Pilots = STOCK_PILOT_SYMBOLS

    def bins(self, carriers: ArrayLike) -> NDArray[np.int_]:
        """Return where carriers lie in an fft-shifted symbol."""
        return np.asarray((np.asarray(carriers, int) + self.fft_len // 2) % self.fft_len)

    def grid(self, symbols: int) -> tuple[NDArray[np.bool_], NDArray[np.complex128]]:
        """Return which cells of a frame hold data, and its pilots, each (symbols, fft_len)."""
        is_data = np.zeros((symbols, self.fft_len), bool)
        pilots = np.zeros(is_data.shape, complex)
        for n in range(symbols):
            is_data[n, self.bins(self.occupied_carriers[n % len(self.occupied_carriers)])] = True
            bins = self.bins(self.pilot_carriers[n % len(self.pilot_carriers)])
            pilots[n, bins] = self.pilot_symbols[n % len(self.pilot_symbols)]
            is_data[n, bins] = False
        return is_data, pilots


def square_qam(bits: int) -> NDArray[np.complex128]:
    """Return Gray-coded points of unit power. The first half of a label's bits gives I."""
    rank = np.arange(2 ** (bits // 2))
    levels = (2 * rank - rank[-1])[np.argsort(rank ^ rank >> 1)]
    grid: NDArray[np.complex128] = np.add.outer(levels, 1j * levels).ravel()
    return grid / float(np.sqrt(np.mean(abs(grid) ** 2)))


def bits_of(modulation: str, argument: str = "modulation") -> int:
    """Return the bits per symbol of a name, however it is spelt: "16-QAM", "qam16"."""
    name = "".join(filter(str.isalnum, str(modulation).lower()))
    for known, bits in MODULATIONS.items():
        if name in (known, known[-3:] + known[:-3]):
            return bits
    raise ValueError(f"{argument} is {modulation!r}, but must be one of {', '.join(MODULATIONS)}")


def constellation(modulation: str) -> Any:
    """Return the GNU Radio constellation that `kalman.ofdm_tx` sends under this name.

    "bpsk", "qpsk" and "8psk" are those of the stock transmitter. "16qam" and "64qam" are
    Gray-coded squares of unit power.
    """
    return constellation_of(bits_of(modulation))


def constellation_of(bits: int) -> Any:
    stock = {1: "bpsk", 2: "qpsk", 3: "8psk"}
    if bits in stock:
        return getattr(digital, f"constellation_{stock[bits]}")()
    grid = square_qam(bits)
    side, step = 2 ** (bits // 2), 2 * abs(grid.real).min()
    # It decides by sector, where constellation_calcdist would try every point.
    return digital.constellation_rect(
        grid.tolist(), [], 4, side, side, step, step, digital.constellation.NO_NORMALIZATION
    )


def points(given: Constellation) -> NDArray[np.complex128]:
    """Return a constellation's points, at the level that they are sent."""
    if isinstance(given, str):
        given = constellation_of(bits_of(given, "constellation"))
    if hasattr(given, "points"):
        if given.dimensionality() != 1:
            raise ValueError("constellation has several dimensions, but must have one")
        given = given.points()
    array = any_array("constellation", given)
    if array.dtype.kind not in "iufc" or array.ndim != 1:
        raise ValueError(
            f"constellation is {given!r}, but must be a GNU Radio constellation object, "
            f"a list of points, or one of {', '.join(MODULATIONS)}"
        )
    return array.astype(complex)


def lists(name: str, given: Any, kind: type[int] | type[complex]) -> list[list[Any]]:
    """Return one list per OFDM symbol. A plain list, as ((1, 2)) is in Python, serves all."""
    try:
        rows = [] if given is None else list(given)
        if rows and np.isscalar(rows[0]):
            rows = [rows]
        converted = [[kind(value) for value in row] for row in rows]
        if all(list(row) == values for row, values in zip(rows, converted, strict=True)) and (
            kind is complex or all(abs(value) < 2**31 for row in converted for value in row)
        ):
            return converted
    except (TypeError, ValueError, OverflowError):
        pass
    what = "carrier numbers" if kind is int else "finite complex values"
    raise ValueError(
        f"{name} is {given!r:.60}, but must hold a list of {what} for each OFDM symbol, "
        "such as ((-1, 1),)"
    )
