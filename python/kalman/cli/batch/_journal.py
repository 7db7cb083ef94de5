# SPDX-License-Identifier: GPL-3.0-or-later
"""The record of finished jobs, from which an interrupted run resumes.

It holds one JSON object per line. The first is the header. The others are `{"began": KEY}`,
`{"done": KEY, "value": ...}`, and `{"ended": true}` after a run that was not interrupted.
"""

import fcntl
import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from ... import _native
from .._errors import UsageError

_FORMAT = "gr-kalman journal"
_VERSION = 1
_OTHER_SETTINGS = "is from a run with other settings"


def _entry(line: bytes) -> dict[str, Any]:
    """A line that a crash has torn is an empty entry, so its job is done again."""
    with suppress(ValueError, RecursionError):
        if isinstance(entry := json.loads(line), dict):
            return entry
    return {}


class Journal:
    """Attributes:
    values: Of the jobs that earlier runs finished, by key.
    begun: The keys of the jobs that they began and did not finish.
    """

    def __init__(self, path: Path, file: BinaryIO, settings: object, replace: bool) -> None:
        self._path, self._file = path, file
        self.values: dict[str, Any] = {}
        self.begun: set[str] = set()
        header = {
            "format": _FORMAT,
            "version": _VERSION,
            "release": _native.__version__,
            "settings": json.loads(json.dumps(settings)),
        }
        file.seek(0)
        lines = file.read().split(b"\n")
        entries = [_entry(line) for line in lines]
        is_new = len(lines) == 1 and json.dumps(header).encode().startswith(lines[0])
        conflict = None if is_new else _conflict(entries[0], header)
        # A run in which everything failed must not stand in the way of its correction.
        is_spare = conflict == _OTHER_SETTINGS and not any("done" in each for each in entries)
        if conflict and not (replace or is_spare):
            raise UsageError(
                f"{path} {conflict}: add --force to start again, or choose another place with -o"
            )
        has_ended = "ended" in entries[-2:][0] and not lines[-1]
        if is_new or conflict or (replace and has_ended):
            file.truncate(0)
            self.add(**header)
            return
        if entries[0].get("release") != header["release"]:
            warnings.warn(
                f"keeping the results of gr-kalman {entries[0].get('release')} in {path.parent}: "
                "choose another place with -o to have them all from this one",
                stacklevel=1,
            )
        if lines[-1]:
            self._write(b"\n")
        for entry in entries[1:]:
            if isinstance(key := entry.get("began"), str):
                self.begun.add(key)
            if isinstance(key := entry.get("done"), str) and "value" in entry:
                self.values[key] = entry["value"]
                self.begun.discard(key)

    def add(self, **entry: object) -> None:
        self._write(json.dumps(entry).encode() + b"\n")

    def _write(self, data: bytes) -> None:
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            raise OSError(
                f"cannot write {self._path} ({error.strerror}): mend that, and run this again "
                "to resume"
            ) from None


def _conflict(found: dict[str, Any], wanted: dict[str, Any]) -> str | None:
    if found.get("format") != _FORMAT:
        return "is no journal of gr-kalman"
    if found.get("version") != wanted["version"]:
        return "is from another version of gr-kalman"
    # As text, in which NaN equals itself.
    was, now = (json.dumps(each.get("settings"), sort_keys=True) for each in (found, wanted))
    return None if was == now else _OTHER_SETTINGS


@contextmanager
def open_journal(path: Path, settings: object, *, replace: bool) -> Iterator[Journal]:
    """With `replace`, start again, unless the journal is of an interrupted run like this one."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("a+b", buffering=0)
    except OSError as error:
        raise UsageError(
            f"cannot write in {path.parent} ({error.strerror}): choose another place with -o"
        ) from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise UsageError(
                f"another gr-kalman is working in {path.parent}: wait for it, "
                "or choose another place with -o"
            ) from None
        except OSError:
            pass  # Some network file systems have no locks.
        yield Journal(path, file, settings, replace)
