# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading a recording, whole or piece by piece."""

import math
import os
import stat
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._arguments import number, whole_if_possible
from ._formats import find_format

_PIECE_SAMPLES = 65536


@dataclass(frozen=True, eq=False)
class Recording:
    """A whole recording.

    Attributes:
        samples: Complex, with full scale at 1.
        sample_rate: In samples per second.
        center_frequency: In Hz, or None where the file does not say.
    """

    samples: NDArray[np.complex64]
    sample_rate: float
    center_frequency: float | None


class Reader:
    """A recording whose format and rate are known, to be read in bounded memory."""

    def __init__(
        self, path: str | os.PathLike[str], sample_rate: float | None, format: str | None
    ) -> None:
        self.path = Path(path)
        status = self.path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise ValueError(f"{self.path} is a folder: name a recording in it")
        self._format = find_format(self.path, format)
        if sample_rate is None:
            raise ValueError(
                f"{self.path} does not store its sample rate: "
                "give it with --rate (sample_rate in Python)"
            )
        rate = number("sample_rate", sample_rate)
        if not 0 < rate < math.inf:
            raise ValueError(f"sample_rate is {sample_rate}, but must be above 0 and finite")
        self.sample_rate = whole_if_possible(rate)
        #: In samples; None for a pipe.
        self.length = (
            status.st_size // self._format.sample_bytes if stat.S_ISREG(status.st_mode) else None
        )

    def pieces(self) -> Iterator[NDArray[np.complex64]]:
        with self.path.open("rb") as file:
            while data := file.read(_PIECE_SAMPLES * self._format.sample_bytes):
                if len(data) % self._format.sample_bytes:
                    warnings.warn(
                        f"{self.path} ends within a sample, which is left out", stacklevel=2
                    )
                yield self._format.decode(data)


def read(
    path: str | os.PathLike[str], sample_rate: float | None = None, format: str | None = None
) -> Recording:
    """Read a raw IQ recording into memory.

    Args:
        path: The file.
        sample_rate: In samples per second. Raw files do not store it, and it is never guessed.
        format: "cu8", "cs8", "cs16" or "cf32". None goes by the file's extension.

    Raises:
        ValueError: If the format or the rate is unknown.
        OSError: If the file cannot be read.
    """
    reader = Reader(path, sample_rate, format)
    samples = np.concatenate([np.empty(0, np.complex64), *reader.pieces()])
    return Recording(samples, reader.sample_rate, None)
