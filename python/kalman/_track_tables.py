# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables with a row for each instant and a column for each track or path.

Kernels give cells: a row, an id and some values. Users get tables, with an id of -1 and NaN where
a cell is empty.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Columns = dict[str, NDArray[Any]]
Integers = NDArray[np.int64]

# False alarms would otherwise make a long record's tables grow with the square of its length.
MOST_COLUMNS = 64


def joined(parts: Sequence[Mapping[str, NDArray[Any]]]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def selected(columns: Mapping[str, NDArray[Any]], rows: NDArray[Any]) -> Columns:
    return {name: values[rows] for name, values in columns.items()}


def tables_of(cells: Columns, rows: Integers, columns: Integers, shape: tuple[int, int]) -> Columns:
    """Return a table for each kind of value in `cells`."""
    tables = {}
    for name, values in cells.items():
        tables[name] = np.full(shape, -1 if name == "id" else np.nan, values.dtype)
        tables[name][rows, columns] = values
    return tables


def cells_of(result: object, names: Sequence[str]) -> tuple[Integers, Columns]:
    """Return the row, the "id" and the named values of each cell in use, by row and then id."""
    ids = vars(result)["id"]
    rows, columns = np.nonzero(ids >= 0)
    order = np.lexsort((ids[rows, columns], rows))
    rows, columns = rows[order], columns[order]
    return rows, {name: vars(result)[name][rows, columns] for name in ("id", *names)}


def joined_cells(results: Sequence[object], names: Sequence[str]) -> tuple[Integers, Columns]:
    """The same for results that follow one another, whose rows count on."""
    parts, first = [], 0
    for result in results:
        rows, cells = cells_of(result, names)
        parts.append({"row": first + rows, **cells})
        first += len(vars(result)["id"])
    cells = joined(parts)
    return cells.pop("row"), cells


class ColumnPlaces:
    """Gives each new id the free column that was least used so far, of at most MOST_COLUMNS.

    The first `reserved` ids each get the column of that number.
    """

    def __init__(self, reserved: int = 0, width: int = 0) -> None:
        self.width = width
        self._holders = np.full(MOST_COLUMNS, -1)
        self._holders[:reserved] = np.arange(reserved)
        self._uses = np.zeros(MOST_COLUMNS, np.int64)
        self._last_rows = np.full(MOST_COLUMNS, -1)

    def place(self, rows: Integers, ids: Integers) -> Integers:
        """Return the column of each cell. Rows rise, from one call to the next too."""
        known, firsts, which, counts = np.unique(
            ids, return_index=True, return_inverse=True, return_counts=True
        )
        last_rows = np.zeros(len(known), np.int64)
        last_rows[which] = rows  # The last assignment stands.
        columns = np.full(len(known), -1)
        _, held, held_columns = np.intersect1d(known, self._holders, return_indices=True)
        columns[held] = held_columns
        self._uses[held_columns] += counts[held]
        self._last_rows[held_columns] = last_rows[held]
        for k in np.flatnonzero(columns < 0):
            # At most 48 tracks or paths are present or remembered at once, so one is always free.
            free = np.flatnonzero(self._last_rows < rows[firsts[k]])
            column = columns[k] = free[self._uses[free].argmin()]
            self._holders[column] = known[k]
            self._uses[column] += counts[k]
            self._last_rows[column] = last_rows[k]
        self.width = max(self.width, int(columns.max(initial=-1)) + 1)
        return columns[which]
