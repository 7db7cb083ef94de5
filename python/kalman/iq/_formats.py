# SPDX-License-Identifier: GPL-3.0-or-later
"""Headerless formats: I then Q, little-endian, scaled so that full scale is 1."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class RawFormat:
    dtype: str
    zero: float
    full_scale: float

    @property
    def sample_bytes(self) -> int:
        return 2 * np.dtype(self.dtype).itemsize

    def decode(self, data: bytes) -> NDArray[np.complex64]:
        """Convert the whole samples in `data`."""
        values = np.frombuffer(data, self.dtype, len(data) // self.sample_bytes * 2)
        with np.errstate(invalid="ignore"):
            scaled = (values.astype(np.float32) - np.float32(self.zero)) / np.float32(
                self.full_scale
            )
        return scaled.view(np.complex64)


FORMATS = {
    "cu8": RawFormat("u1", 127.5, 128),
    "cs8": RawFormat("i1", 0, 128),
    "cs16": RawFormat("<i2", 0, 32768),
    "cf32": RawFormat("<f4", 0, 1),
}
_OTHER_NAMES = {"cfile": "cf32", "fc32": "cf32", "sc16": "cs16", "ci16": "cs16", "ci8": "cs8"}


def find_format(path: Path, name: str | None) -> RawFormat:
    """Return the format called `name`, or else the one that the file's extension names."""
    wanted = (path.suffix if name is None else name).lower().lstrip(".")
    if found := FORMATS.get(_OTHER_NAMES.get(wanted, wanted)):
        return found
    choices = ", ".join(FORMATS)
    if name is not None:
        raise ValueError(f"format is {name!r}, but must be one of {choices}")
    raise ValueError(
        f"the name of {path} does not say how its samples are stored: if they are raw IQ, "
        f"give --format (format in Python) as one of {choices}"
    )
