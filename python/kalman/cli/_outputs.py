# SPDX-License-Identifier: GPL-3.0-or-later
"""Result files, which appear under their names only once they are whole."""

import os
import wave
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ._errors import UsageError

# Of a table in a printed summary.
MOST_LINES = 12


def picture_title(path: Path) -> str:
    """A file name need not be valid text."""
    return path.name.encode(errors="replace").decode()


def _check(targets: Sequence[Path], replace: bool, inputs: Sequence[Path]) -> None:
    for target in targets:
        if not target.exists():
            continue
        if any(path.exists() and target.samefile(path) for path in inputs):
            raise UsageError(f"{target} is the input itself: choose another place with -o")
        if target.is_dir():
            raise UsageError(f"{target} is a folder: move it, or choose another place with -o")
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
    drafts = {name: folder / f".{name}.{os.getpid()}.part" for name in names}
    try:
        _check([folder / name for name in names], replace, inputs)
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise UsageError(f"{folder} is a file, but must be a folder: choose another -o") from None
    except OSError as error:
        raise UsageError(
            f"cannot make the folder {folder} ({error.strerror}): choose another with -o"
        ) from None
    try:
        yield drafts
        for name, draft in drafts.items():
            draft.replace(folder / name)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(
            f"cannot write in {folder} ({error.strerror}): mend that, "
            "or choose another place with -o"
        ) from None
    finally:
        for draft in filter(Path.exists, drafts.values()):
            draft.unlink()


class WavWriter:
    """A mono 16-bit file, written piece by piece."""

    def __init__(self, writer: wave.Wave_write) -> None:
        self._writer = writer

    def write(self, sound: NDArray[np.float32]) -> None:
        self._writer.writeframesraw(np.rint(np.clip(sound, -1, 1) * 32767).astype("=i2").tobytes())


@contextmanager
def wav_file(path: Path, rate: float) -> Iterator[WavWriter]:
    with path.open("wb") as file, wave.open(file, "wb") as writer:
        writer.setnchannels(1)
        writer.setsampwidth(2)
        writer.setframerate(rate)
        yield WavWriter(writer)
