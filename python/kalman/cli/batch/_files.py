# SPDX-License-Identifier: GPL-3.0-or-later
"""The recordings that files, folders and patterns name, and the folder for each one's results."""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...iq._radio.radio import is_radio
from .._errors import UsageError

JOURNAL, REPORT = "journal.jsonl", "report.txt"
_RESULTS = re.compile(r".*\.(fm|doa|ofdm|sound|info)")
# Anything else gets a row, so that a recording with an odd name is not passed over in silence.
_NO_RECORDING = re.compile(
    r"(readme|licen[cs]e|copying|(md5|sha\d+)sums|thumbs\.db)"
    r"|.*\.(txt|md|csv|tsv|jsonl?|xml|ya?ml|ini|log|pdf|html?|png|jpe?g|svg|grc|py|sh|md5|sha\d+"
    r"|docx?|xlsx?|od[st]|sigmf-collection)",
    re.IGNORECASE | re.DOTALL,
)


def _is_results(folder: Path) -> bool:
    marks = (folder / REPORT, *(parent / JOURNAL for parent in folder.parents))
    return bool(_RESULTS.fullmatch(folder.name)) and any(map(os.path.lexists, marks))


def _may_be_recording(path: Path) -> bool:
    return not (path.name.startswith(".") or _NO_RECORDING.fullmatch(path.name))


def _within(folder: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise UsageError(f"cannot read {error.filename} ({error.strerror}): check its permissions")

    seen = set()
    for place, folders, files in os.walk(folder, onerror=refuse, followlinks=True):
        here = Path(place)
        if here.resolve() in seen or _is_results(here):
            folders.clear()
            continue
        seen.add(here.resolve())
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from filter(_may_be_recording, (here / name for name in files))


def _absolute(text: str) -> Path:
    """Links keep their names, unless a `..` after one would make that another place."""
    path = Path(os.path.expanduser(text)).absolute()  # noqa: PTH111
    return Path(os.path.realpath(path)) if ".." in path.parts else path


def _expanded(text: str) -> tuple[Path, list[Path]]:
    """Return the folder that a word starts from, and the files that it names."""
    if text == "-" or (is_radio(text) and not os.path.lexists(text)):
        raise UsageError(f"{text} is no file: batch reads recordings, and not radios or pipes")
    path = _absolute(text)
    if os.path.isdir(path):  # noqa: PTH112
        top, found = path, list(_within(path))
    elif os.path.lexists(path) or not glob.has_magic(text):
        return path.parent, [path]
    else:
        # The name of a folder that exists is no pattern, even with brackets in it.
        top, found = next(filter(os.path.isdir, path.parents)), []
        pattern = str(path.relative_to(top))
        for name in glob.glob(pattern, root_dir=top, recursive=True):  # noqa: PTH207
            match = top / name
            if match.is_dir():
                found += _within(match)
            elif _may_be_recording(match) and not any(map(_is_results, match.parents)):
                found.append(match)
    if not found:
        raise UsageError(f"there is no recording in {text}: check the name")
    return top, found


def _samples(path: Path) -> Path:
    """A file of metadata stands for the samples beside it, so that a pair is one recording."""
    name = re.sub(r"\.hdr$", "", path.name).replace(".sigmf-meta", ".sigmf-data")
    other = path.parent / name.replace(".SIGMF-META", ".SIGMF-DATA")
    return other if name and os.path.isfile(other) else path  # noqa: PTH113


def find_recordings(words: Sequence[str]) -> tuple[Path, list[Path]]:
    """Return the folder that holds everything named, and each recording once, sorted."""
    tops, lists = zip(*map(_expanded, words), strict=True)
    unique: dict[str, Path] = {}
    for path in sorted(_samples(path) for paths in lists for path in paths):
        unique.setdefault(os.path.realpath(path), path)
    return Path(os.path.commonpath([*tops, *unique.values()])), list(unique.values())


def result_folders(top: Path, recordings: Sequence[Path], command: str) -> list[Path]:
    """Mirror the recordings' own tree: day1/a.cu8 gets day1/a.cu8.fm."""
    folders: dict[str, Path] = {}
    for path in recordings:
        name, count = f"{path.relative_to(top)}.{command}", 1
        # A memory card does not tell A from a.
        while name.casefold() in folders:
            count += 1
            name = f"{path.relative_to(top)}.{count}.{command}"
        folders[name.casefold()] = Path(name)
    return list(folders.values())
