# SPDX-License-Identifier: GPL-3.0-or-later
"""What `fm --channels` hears, on the terminal, in a table and as sound files."""

import csv
import re
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TextIO

import numpy as np
from numpy.typing import NDArray

from ..._drafts import drafted
from ...fm._timeline import Transmission
from .._outputs import WavWriter, check_targets, csv_text, result_files, wav_file
from ._fm_channel_list import Entry

TABLE = "transmissions.csv"
_VERSION = 1
_COLUMNS = (
    *("event", "start_s", "stop_s", "start_utc", "frequency_hz", "offset_hz", "name"),
    *("power_db", "cnr_db", "carrier_error_hz", "file", "second_file", "version"),
)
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


class Log(ExitStack):
    """What all channels share. Leaving it discards any sound file that is unfinished.

    Attributes:
        epoch_s: The computer's time at the first sample of a live source.
    """

    def __init__(self, files: Files | None, audio_rate: float) -> None:
        super().__init__()
        self.files = files
        self.audio_rate = audio_rate
        self.counts: Counter[str] = Counter()
        self.epoch_s: float | None = None

    def add(self, event: str, start_s: float, stop_s: float, place: Entry, **cells: str) -> None:
        from tqdm import tqdm  # noqa: PLC0415

        utc = ""
        if self.epoch_s is not None:
            utc = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(self.epoch_s + start_s))
        if self.files:
            times = {"start_s": f"{start_s:.4f}", "stop_s": f"{stop_s:.4f}", "start_utc": utc}
            # Or a spreadsheet that splits at semicolons could cut a formula out of the name.
            quoting: Literal[0, 1] = csv.QUOTE_ALL if ";" in place.name else csv.QUOTE_MINIMAL
            csv.DictWriter(self.files.table, _COLUMNS, quoting=quoting).writerow(
                {"event": event, "name": csv_text(place.name), "version": _VERSION} | times | cells
            )
        if not self.counts:
            clock = " " * 7 + "UTC" if utc else ""
            tqdm.write(f"{clock}  from (s)    to (s)         channel  event         CNR (dB)")
        self.counts[event] += 1
        line = f"{start_s:10.2f}{stop_s:10.2f}{place!s:>16}  {event:14}{cells.get('cnr_db', ''):>8}"
        # Unlike print, this keeps clear of the progress bar.
        tqdm.write(f"{utc and '  ' + utc[11:-1]}{line}  {place.name}".rstrip())
        sys.stdout.flush()


class ChannelLog:
    """Listens to one channel's activity."""

    def __init__(self, log: Log, place: Entry, offset_hz: float) -> None:
        self._log = log
        self._place = place
        self._cells = {
            "frequency_hz": "" if place.is_offset else f"{place.hz:.13g}",
            "offset_hz": f"{offset_hz:.11g}",
        }
        self._closers = {output: log.enter_context(ExitStack()) for output in (1, 2)}
        self._writers: dict[int, WavWriter] = {}

    def hear(self, transmission: Transmission, sound: NDArray[np.float32]) -> None:
        if self._log.files is None:
            return
        if (output := transmission.output) not in self._writers:
            name, enter = self._file(transmission), self._closers[output].enter_context
            drafts = enter(drafted(self._log.files.sound_folder, [name]))
            self._writers[output] = enter(wav_file(drafts[name], self._log.audio_rate))
        self._writers[output].write(sound)

    def end(self, transmission: Transmission) -> None:
        self._writers.pop(transmission.output, None)
        self._closers[transmission.output].close()
        self._log.add(
            "transmission",
            transmission.start_s,
            transmission.stop_s,
            self._place,
            power_db=f"{transmission.power_db:z.1f}",
            cnr_db=f"{transmission.cnr_db:z.1f}",
            carrier_error_hz=f"{transmission.offset_hz:z.0f}",
            file=self._file(transmission),
            **self._cells,
        )

    def double(self, start_s: float, stop_s: float, pair: list[Transmission]) -> None:
        first, second = map(self._file, pair)
        self._log.add(
            "doubling", start_s, stop_s, self._place, file=first, second_file=second, **self._cells
        )

    def _file(self, transmission: Transmission) -> str:
        return f"{transmission.start_s:010.3f}s_{self._place}_{transmission.output}.wav"
