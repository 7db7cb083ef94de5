# SPDX-License-Identifier: GPL-3.0-or-later
"""Small tables of numbers, as people type them and spreadsheets save them."""

import codecs
import csv
import math
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

_MOST_BYTES = 1 << 20
_MOST_LINES, _LONGEST_LINE = 10000, 4096
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV\b|[A-Z/0]{3,}[!?])")


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]


def read_text(path: Path, *, has_names: bool = False) -> str:
    """Decode by the byte-order mark, else as UTF-8, else as Windows-1252."""
    with path.open("rb") as file:
        data = file.read(_MOST_BYTES + 1)
    if len(data) > _MOST_BYTES:
        raise ValueError(f"{path} is over 1 MB, so it is no table of settings: check the name")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    if 0 in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Only titles and names can be misread that way.
        if has_names:
            warnings.warn(
                f"{path} is not in UTF-8, so its names are read as Western European: "
                "if they come out wrong, save it as UTF-8",
                stacklevel=2,
            )
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def cell_number(path: Path, row: Row, column: int) -> float:
    cell = row.cells[column] if column < len(row.cells) else ""
    if not is_number(cell) or not math.isfinite(value := float(cell.replace(",", "."))):
        raise ValueError(
            f"{path}, line {row.line}: column {column + 1} is {cell!r:.40}, "
            "but must be a plain number, such as 0.25"
        )
    return value


def _delimiter(lines: list[str], *, lone_decimal_commas: bool) -> str:
    """Judge by the lines that end in a number, since a title may hold anything."""
    data = [line for line in lines if re.search(r"\d\W*$", line)][-2:] or lines
    for mark in ";\t|":
        if data and all(mark in line.strip() for line in data):
            return mark
    spaced = [line.split() for line in data]
    least_cells = 1 if lone_decimal_commas else 2
    if all(
        len(cells) >= least_cells
        and all(map(is_number, cells[-2:]))
        and not any(cell.endswith(",") for cell in cells)
        for cells in spaced
    ):
        return " "
    return ","


def read_rows(text: str, *, lone_decimal_commas: bool = False) -> list[Row]:
    """Split into cells, without comments and empty rows.

    A line such as `1,5` is two cells, unless `lone_decimal_commas` makes it one number.
    """
    for typed, plain in (
        ("\u2212", "-"),
        ("\u2013", "-"),
        ("\u00a0", " "),
        ("\x1a", ""),
        ("\0", ""),
    ):
        text = text.replace(typed, plain)
    if error := _SPREADSHEET_ERROR.search(text):  # it would pass for a comment
        raise ValueError(f"a cell holds the spreadsheet error {error[0]}: put its number there")
    lines = [line.partition("#")[0] for line in text.splitlines()]
    if sum(bool(line.strip(",; \t")) for line in lines) > _MOST_LINES:
        raise ValueError(f"it has over {_MOST_LINES} lines, so it is no table of settings")
    if max(map(len, lines), default=0) > _LONGEST_LINE:
        raise ValueError(f"a line has over {_LONGEST_LINE} characters, so it is no table")
    delimiter = _delimiter(lines, lone_decimal_commas=lone_decimal_commas)
    rows = []
    for line_number, line in enumerate(lines, 1):
        if not line:
            continue
        split = (
            line.split()
            if delimiter == " "
            else next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        )
        cells = [cell.strip() for cell in split]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(line_number, cells))
    return rows
