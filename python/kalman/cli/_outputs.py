# SPDX-License-Identifier: GPL-3.0-or-later
"""Result files, which appear under their names only once they are whole."""

import itertools
import os
import struct
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from .._drafts import drafted
from ._errors import UsageError

# Of a table in a printed summary.
MOST_LINES = 12
_MOST_WAV_BYTES = 0xFFFFFFFF


def picture_title(path: Path) -> str:
    """A file name need not be valid text."""
    return path.name.encode(errors="replace").decode()


def csv_text(text: str) -> str:
    """Return a cell that a spreadsheet shows as text, and does not run as a formula."""
    text = text.encode(errors="backslashreplace").decode()
    is_formula = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return "'" * is_formula + text


def check_targets(targets: Sequence[Path], replace: bool, inputs: Sequence[Path]) -> None:
    for target in filter(os.path.lexists, targets):
        if target.exists() and any(path.exists() and target.samefile(path) for path in inputs):
            raise UsageError(f"{target} is the input itself: choose another place with -o")
        if target.exists() and not target.is_file():
            kind = "a folder" if target.is_dir() else "a device or a pipe"
            raise UsageError(f"{target} is {kind}, but must be a file: choose another -o")
        if not replace:
            raise UsageError(
                f"{target} exists already: add --force to replace it, "
                "or choose another place with -o"
            )


@contextmanager
def result_files(
    folder: Path, names: Sequence[str], *, replace: bool, inputs: Sequence[Path] = ()
) -> Iterator[dict[str, Path]]:
    """Yield a draft path per name. All take their names on success, and none otherwise."""
    try:
        check_targets([folder / name for name in names], replace, inputs)
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise UsageError(f"{folder} is a file, but must be a folder: choose another -o") from None
    except OSError as error:
        raise UsageError(
            f"cannot make the folder {folder} ({error.strerror}): choose another with -o"
        ) from None
    try:
        # Find an unwritable folder before the work, and not after it.
        tempfile.TemporaryFile(dir=folder).close()
        with drafted(folder, names) as drafts:
            yield drafts
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(
            f"cannot write in {folder} ({error.strerror}): mend that, "
            "or choose another place with -o"
        ) from None


def pcm(sound: NDArray[np.float32]) -> bytes:
    """Return (n,) or (n, channels) as interleaved 16-bit samples."""
    return bytes(np.rint(np.clip(sound, -1, 1) * 32767).astype("<i2").tobytes())


def free_name(folder: Path, name: str, *, replace: bool, inputs: Sequence[Path]) -> str:
    """Return `name`, or with a number in it if what has that name must be kept."""
    path = Path(name)
    numbered = (f"{path.stem}-{number}{path.suffix}" for number in itertools.count(2))
    while True:
        try:
            check_targets([folder / name], replace, inputs)
        except UsageError:
            name = next(numbered)
        except OSError:  # `result_files` words it
            return name
        else:
            return name


class WavWriter:
    """A 16-bit file, written chunk by chunk."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file

    def write(self, sound: NDArray[np.float32]) -> None:
        self._file.write(pcm(sound))


def _wav_header(rate: int, channels: int, file_bytes: int) -> bytes:
    """Past 4 GB, where Python's own writer fails, the sizes say "to the end of the file"."""
    whole, data = (min(file_bytes - before, _MOST_WAV_BYTES) for before in (8, 44))
    form = (b"fmt ", 16, 1, channels, rate, 2 * channels * rate, 2 * channels, 16)
    return struct.pack("<4sI4s4sIHHIIHH4sI", b"RIFF", whole, b"WAVE", *form, b"data", data)


@contextmanager
def wav_file(path: Path, rate: float, channels: int = 1) -> Iterator[WavWriter]:
    with path.open("wb") as file:
        file.write(_wav_header(round(rate), channels, 44))
        yield WavWriter(file)
        header = _wav_header(round(rate), channels, file.tell())
        file.seek(0)
        file.write(header)
