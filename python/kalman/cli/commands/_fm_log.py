# SPDX-License-Identifier: GPL-3.0-or-later
"""What `fm --channels` hears, on the terminal, in a table and as sound files."""

import csv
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
from .._outputs import WavWriter, check_targets, csv_text, result_files, wav_file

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
    sound_folder: Path


@contextmanager
def log_files(
    folder: Path, *, replace: bool, inputs: Sequence[Path], is_live: bool
) -> Iterator[Files]:
    """A recording's results appear once all are whole. What is heard live cannot wait."""
    earlier = [path for path in folder.glob("*.wav") if _SOUND_FILE.fullmatch(path.name)]
    check_targets([*filter(Path.exists, [folder / TABLE]), *earlier], replace, inputs)
    with (
        result_files(folder, [TABLE], replace=replace, inputs=inputs) as drafts,
        tempfile.TemporaryDirectory(".part", ".sound.", folder) as waiting,
    ):
        with drafts[TABLE].open("w", newline="", encoding="utf-8") as table:
            csv.writer(table).writerow(_COLUMNS)
            if not is_live:
                yield Files(table, Path(waiting))
        for path in earlier:
            path.unlink(missing_ok=True)
        for path in Path(waiting).iterdir():
            path.replace(folder / path.name)
    if is_live:
        with (
            result_files(folder, [], replace=False),  # which words a failure to write
            (folder / TABLE).open("a", buffering=1, newline="", encoding="utf-8") as table,
        ):
            yield Files(table, folder)


def _cells(event: Event) -> dict[str, str]:
    values = {name: getattr(event, name) for name in _COLUMNS} | {"name": csv_text(event.name)}
    return {
        name: "" if value is None else format(value, _FORMATS.get(name, ""))
        for name, value in values.items()
    }


class Log:
    """Prints the monitor's events, and while `saving`, writes them and their sound."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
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
                writer = stack.enter_context(wav_file(drafts[name], self._audio_rate))
                self._sounds[name] = writer, stack.pop_all()
        self._sounds[name][0].write(sound)

    def add(self, events: Sequence[Event]) -> None:
        for event in events:
            cells = _cells(event)
            if self._files:
                if event.event == "transmission":
                    self._sounds.pop(event.file)[1].close()
                # Or a spreadsheet that splits at semicolons could cut a formula out of the name.
                quoting: Literal[0, 1] = csv.QUOTE_ALL if ";" in event.name else csv.QUOTE_MINIMAL
                csv.writer(self._files.table, quoting=quoting).writerow(cells.values())
            self._print(event, cells["cnr_db"])
            self.counts[event.event] += 1

    def _print(self, event: Event, cnr_db: str) -> None:
        from tqdm import tqdm  # noqa: PLC0415

        utc = event.start_utc
        if not self.counts:
            clock = " " * 7 + "UTC" if utc else ""
            tqdm.write(f"{clock}  from (s)    to (s)         channel  event         CNR (dB)")
        place = label(event.frequency_hz or event.offset_hz)
        line = f"{event.start_s:10.2f}{event.stop_s:10.2f}{place:>16}  {event.event:14}{cnr_db:>8}"
        # Unlike print, this keeps clear of the progress bar.
        tqdm.write(f"{utc and '  ' + utc[11:-1]}{line}  {event.name}".rstrip())
        sys.stdout.flush()
