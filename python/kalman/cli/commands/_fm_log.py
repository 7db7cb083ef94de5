# SPDX-License-Identifier: GPL-3.0-or-later
"""What `fm` hears, on the terminal, in a table and as sound files."""

import csv
import os
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Literal, TextIO

import numpy as np
from numpy.typing import NDArray

from ..._drafts import drafted
from ...fm import Event
from ...fm._monitor.places import label
from ...fm._timeline import FILES
from .._outputs import WavWriter, check_targets, csv_text, free_name, result_files, wav_file
from ._fm_loudness import Loudness

TABLE = "transmissions.csv"
_COLUMNS = [field.name for field in fields(Event) if field.name != "audio"]
_FORMATS = {
    "start_s": ".4f",
    "stop_s": ".4f",
    "frequency_hz": ".13g",
    "offset_hz": ".11g",
    "power_db": "z.1f",
    "cnr_db": "z.1f",
    "carrier_error_hz": "z.0f",
}
_SOUND_FILE = re.compile(r"\d+\.\d{3}s_[+-]?[\d.]+[kM]Hz_[12]\.wav")


@dataclass(frozen=True)
class Files:
    table: TextIO
    table_name: str
    sound_folder: Path


@contextmanager
def new_table(path: Path) -> Iterator[TextIO]:
    with path.open("w", newline="", encoding="utf-8") as table:
        csv.writer(table).writerow(_COLUMNS)
        yield table


@contextmanager
def log_files(
    folder: Path, *, replace: bool, inputs: Sequence[Path], is_live: bool
) -> Iterator[Files]:
    """A recording's results appear once all are whole. What is heard live cannot wait."""
    earlier = [path for path in folder.glob("*.wav") if _SOUND_FILE.fullmatch(path.name)]
    name = TABLE
    if not earlier and os.path.lexists(folder / FILES[0]):  # then a table there is one channel's
        name = free_name(folder, TABLE, replace=replace, inputs=inputs)
    check_targets([*filter(Path.exists, [folder / name]), *earlier], replace, inputs)
    with (
        result_files(folder, [name], replace=replace, inputs=inputs) as drafts,
        tempfile.TemporaryDirectory(".part", ".sound.", folder) as waiting,
    ):
        with new_table(drafts[name]) as table:
            if not is_live:
                yield Files(table, name, Path(waiting))
        for path in earlier:
            path.unlink(missing_ok=True)
        for path in Path(waiting).iterdir():
            path.replace(folder / path.name)
    if is_live:
        with (
            result_files(folder, [], replace=False),  # which words a failure to write
            (folder / name).open("a", buffering=1, newline="", encoding="utf-8") as table,
        ):
            yield Files(table, name, folder)


def _cells(event: Event) -> dict[str, str]:
    values = {name: getattr(event, name) for name in _COLUMNS} | {"name": csv_text(event.name)}
    return {
        name: "" if value is None else format(value, _FORMATS.get(name, ""))
        for name, value in values.items()
    }


def write_row(table: TextIO, event: Event) -> None:
    # Or a spreadsheet that splits at semicolons could cut a formula out of the name.
    quoting: Literal[0, 1] = csv.QUOTE_ALL if ";" in event.name else csv.QUOTE_MINIMAL
    csv.writer(table, quoting=quoting).writerow(_cells(event).values())


class Log:
    """Prints the monitor's events, and while `saving`, writes them and their sound."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.strongest_db: float | None = None
        self.loudness = Loudness()
        self._files: Files | None = None
        self._audio_rate = 0.0
        self._sounds: dict[str, tuple[WavWriter, ExitStack]] = {}

    @contextmanager
    def saving(self, files: Files, audio_rate: float) -> Iterator[None]:
        """A failure discards the sound files that are unfinished."""
        self._files, self._audio_rate = files, audio_rate
        with ExitStack() as unfinished:
            try:
                yield
            finally:
                for _, closer in self._sounds.values():
                    unfinished.enter_context(closer)

    def add_audio(self, name: str, sound: NDArray[np.float32]) -> None:
        if self._files is None:
            return
        if name not in self._sounds:
            with ExitStack() as stack:
                drafts = stack.enter_context(drafted(self._files.sound_folder, [name]))
                channels = 1 if sound.ndim == 1 else sound.shape[1]
                writer = stack.enter_context(wav_file(drafts[name], self._audio_rate, channels))
                self._sounds[name] = writer, stack.pop_all()
        self._sounds[name][0].write(sound)
        self.loudness.add(sound)

    def add(self, events: Sequence[Event]) -> None:
        for event in events:
            if self._files:
                if event.event == "transmission":
                    self._sounds.pop(event.file)[1].close()
                write_row(self._files.table, event)
            self._print(event, _cells(event)["cnr_db"])
            if event.power_db is not None:
                self.strongest_db = max(event.power_db, self.strongest_db or -np.inf)
            self.counts[event.event] += 1

    def _print(self, event: Event, cnr_db: str) -> None:
        from tqdm import tqdm  # noqa: PLC0415

        utc = event.start_utc
        if not self.counts:
            clock = " " * 7 + "UTC" if utc else ""
            titles = "  from (s)    to (s)         channel  event         CNR (dB)  kind     tone"
            tqdm.write(clock + titles)
        place = label(event.frequency_hz or event.offset_hz)
        line = f"{event.start_s:10.2f}{event.stop_s:10.2f}{place:>16}  {event.event:14}{cnr_db:>8}"
        # Unlike print, this keeps clear of the progress bar.
        tqdm.write(
            f"{utc and '  ' + utc[11:-1]}{line}  {event.kind:9}{event.tone:7}{event.name}".rstrip()
        )
        sys.stdout.flush()
