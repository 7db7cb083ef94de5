# SPDX-License-Identifier: GPL-3.0-or-later
"""The channels that `fm --channels` watches, as typed or as listed in a file."""

import argparse
import csv
import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path

from ..._tables import is_number, read_text
from ...fm._monitor.places import MOST_CHANNELS, is_offset, label
from .. import _numbers

_NUMBER = r"[+\-\u2212]?\.?\d[\d._]*?(?:e[+-]?\d+)?(?: ?[kmg]?hz|[kmg])?"
_UP_TO = r"(?: ?(?::|\.\.|\u2013) ?|-| - )"
_ENTRY = re.compile(
    rf"(?P<low>{_NUMBER})(?:{_UP_TO}(?P<high>{_NUMBER})(?: ?[:/] ?(?P<step>{_NUMBER}))?)?"
    r"(?:(?:\s*=|\s+(?![-:\u2013] ?\d)(?![kmg]\b))\s*(?P<name>.*))?",
    re.IGNORECASE,
)
_DECIMAL_COMMA = re.compile(r"(?:^|[,:/ -])[1-9]\d{0,3},\d")
# Python calls these unprintable, but Persian and Indic spelling needs them.
_JOINERS = "\u200c\u200d"
_EXAMPLES = "145.5M, -25k or 145.2M:145.6M:12.5k"


@dataclass(frozen=True)
class Entry:
    """A frequency or an offset, in Hz."""

    hz: float
    name: str = ""
    #: Typed with neither sign nor unit.
    is_bare: bool = field(default=False, compare=False)

    @property
    def is_offset(self) -> bool:
        return is_offset(self.hz)

    def __str__(self) -> str:
        return label(self.hz)

    def frequency_hz(self, center_hz: float) -> float:
        return center_hz + self.hz if self.is_offset else self.hz


def _hertz(text: str, unit: str, *, is_step: bool = False) -> float:
    """Without a unit, 145.5 can only mean MHz, and a step of 12.5 only kHz."""
    value = _numbers.hertz(text)
    if text[-1].isalpha() or value == 0:
        return value
    if not unit and is_step:
        unit = "M" if value < 1 else "k" if value < 1000 else ""
    elif not unit and text[0].isdigit() and 10 < value < 6000:
        unit = "M"
    elif not unit and abs(value) < 1000:
        raise ValueError(f"{text} needs a unit: Hz, k or M")
    return _numbers.hertz(text + unit)


def _entries(text: str, step_hz: float, name: str = "", unit: str = "") -> list[Entry]:
    match = _ENTRY.fullmatch(text.strip())
    if match is None:
        raise ValueError(f"{text.strip()!r} is no channel: write it like {_EXAMPLES}")
    low = _hertz(match["low"], unit)
    high = _hertz(match["high"], unit) if match["high"] else low
    step_hz = _hertz(match["step"], unit, is_step=True) if match["step"] else step_hz
    if high < low or step_hz <= 0 or (match["step"] and step_hz > high - low > 0):
        raise ValueError(f"{text.strip()!r} must be LOW:HIGH:STEP, such as 145.2M:145.6M:12.5k")
    count = int((high - low) / step_hz + 1e-6) + 1
    if count > MOST_CHANNELS:
        raise ValueError(
            f"{text.strip()!r} makes {count} channels, but the most is {MOST_CHANNELS}: "
            "check its units"
        )
    name = ", ".join(filter(None, (match["name"], name)))
    name = " ".join("".join(c if c.isprintable() or c in _JOINERS else " " for c in name).split())
    is_bare = not unit and is_number(match["low"]) and match["low"][0].isdigit()
    return [Entry(round(low + k * step_hz, 3), name, is_bare) for k in range(count)]


def _typed(text: str, step_hz: float) -> list[Entry]:
    if _DECIMAL_COMMA.search(re.sub("=[^,]*", "=", text)):
        raise ValueError(
            f"a comma in {text!r} could mean decimals or another channel: "
            "write it like 145.5M or 145M,146M"
        )
    items = [item.strip() for item in re.split("[,;]", text) if item.strip()]
    for item in items:
        if re.search(r"[\w.]\s+[+\-\u2212]?\d", item.partition("=")[0]):
            raise ValueError(f"{item!r} needs commas between its channels")
    return [entry for item in items for entry in _entries(item, step_hz)]


def _column(cells: list[str], *patterns: str) -> int | None:
    """Return the first column whose title fits the first pattern that fits any."""
    fits = (k for p in patterns for k, cell in enumerate(cells) if re.match(p, cell, re.IGNORECASE))
    return next(fits, None)


class _Table:
    """Reads rows of a frequency and a name, or the columns that a header gives those titles."""

    def __init__(self, step_hz: float) -> None:
        self.entries: list[Entry] = []
        self._step_hz = step_hz
        self._header: list[str] = []
        self._delimiter = self._unit = ""

    def add(self, line: str) -> None:
        delimiter = self._delimiter or next((mark for mark in ";\t|" if mark in line), ",")
        split = next(csv.reader([line[:4096]], delimiter=delimiter, skipinitialspace=True))
        cells = [cell.strip() for cell in split]
        if not any(cells):
            return
        if delimiter == "," and not self._header[1:] and _DECIMAL_COMMA.match(line.strip()):
            raise ValueError(
                "its comma could mean decimals or another column: write it like 145.5M, or add "
                "a header such as Name,Frequency"
            )
        numbers = [re.sub(r"^([^,]*\d),(\d[^,]*)$", r"\1.\2", cell) for cell in cells]
        first = _column(cells, r"[+\-\u2212]?\.?\d")
        if (column := self._frequency_column(cells)) is not None and first is None:
            self._header, self._delimiter = cells, delimiter if cells[1:] else ""
            unit = re.search(r"([kmg]?hz)\b", cells[column], re.IGNORECASE)
            self._unit = unit[1] if unit else ""
        elif (column := self._frequency_column(self._header)) is not None:
            named = _column(self._header, ".*(name|label|alpha)", "desc|comment|channel(?!.*freq)")
            name = "" if named is None else "".join(cells[named : named + 1])
            text = "".join(numbers[column : column + 1])
            if not text:
                raise ValueError(f"it has nothing under {self._header[column]!r}: fill that in")
            self.entries += _entries(text, self._step_hz, name, self._unit)
        elif first is not None or self.entries:
            if not is_number(numbers[first or 0]) and any(
                map(is_number, cells[(first or 0) + 1 :])
            ):
                raise ValueError("it has two numbers: add a header such as Name,Frequency")
            name = ", ".join(cell for k, cell in enumerate(cells) if k != first and cell)
            self.entries += _entries(numbers[first or 0], self._step_hz, name)
        elif any(cells[1:]) or re.search(r"\d\d[.,]\d", line):
            warnings.warn(f"--channels: taking {line[:80]!r} for a title", stacklevel=2)

    @staticmethod
    def _frequency_column(cells: list[str]) -> int | None:
        return _column(cells, r"(\w+[ _])?freq(uen[cz]y?)?(?![a-z])", r"offset\b|offset_|[km]?hz$")


def _listed(path: Path, step_hz: float) -> list[Entry]:
    table = _Table(step_hz)
    text = read_text(path, has_names=True).replace("\xa0", " ")
    for number, line in enumerate(text.splitlines(), 1):
        try:
            table.add(re.sub(r"^\s*#(?![,;\t]).*|\s#(\s.*|$)|[\0\x1a]", "", line))
        except (ValueError, argparse.ArgumentTypeError) as error:
            raise ValueError(f"{path}, line {number}: {error}") from None
        if len(table.entries) > 10 * MOST_CHANNELS:
            raise ValueError(f"{path} lists too many channels: keep those of one band")
    return table.entries


def read_channels(texts: list[str], step_hz: float) -> tuple[list[Entry], list[Path]]:
    """Return the channels, and the files that listed any. `step_hz` is for ranges without one."""
    entries, files = [], []
    for text in texts:
        is_typed = re.match(r"\s*([+\-\u2212]?\.?\d|$)", text) is not None
        if is_typed and not (len(text.encode(errors="replace")) < 256 and Path(text).is_file()):
            found = _typed(text, step_hz)
        else:
            files.append(Path(text))
            found = _listed(files[-1], step_hz)
        if not found:
            raise ValueError(f"{text!r} holds no channel: give some like {_EXAMPLES}")
        entries += found
    return entries, files
