# SPDX-License-Identifier: GPL-3.0-or-later
"""How samples are stored: I then Q, scaled here so that full scale is 1."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class RawFormat:
    dtype: str
    zero: float
    full_scale: float
    #: Fewer than the type has if its low bytes are left out, as in 24-bit WAV.
    stored_bytes: int | None = None

    @property
    def sample_bytes(self) -> int:
        return 2 * (self.stored_bytes or np.dtype(self.dtype).itemsize)

    @property
    def is_float(self) -> bool:
        return np.dtype(self.dtype).kind == "f"

    def decode(self, data: bytes) -> NDArray[np.complex64]:
        """Convert the whole samples in `data`."""
        count = len(data) // self.sample_bytes * 2
        if self.stored_bytes:
            stored = np.frombuffer(data, np.uint8, count * self.stored_bytes)
            missing = np.dtype(self.dtype).itemsize - self.stored_bytes
            data = np.pad(
                stored.reshape(count, self.stored_bytes), ((0, 0), (missing, 0))
            ).tobytes()
        with np.errstate(invalid="ignore", over="ignore"):
            values = np.frombuffer(data, self.dtype, count).astype(np.float32)
            scaled = (values - np.float32(self.zero)) / np.float32(self.full_scale)
        return scaled.view(np.complex64)


def format_of(dtype: np.dtype[np.generic]) -> RawFormat:
    """Return the format whose I and Q have this type."""
    half_range = 1 if dtype.kind == "f" else 2 ** (8 * dtype.itemsize - 1)
    # An unsigned converter's range has no middle step.
    return RawFormat(dtype.str, half_range - 0.5 if dtype.kind == "u" else 0, half_range)


FORMATS = {
    name: format_of(np.dtype(dtype))
    for name, dtype in {
        "cu8": "u1",
        "cs8": "i1",
        "cu16": "<u2",
        "cs16": "<i2",
        "cf32": "<f4",
        "cf64": "<f8",
    }.items()
}
# Universal Radio Hacker's numbers count the bits of a pair.
_OTHER_NAMES = {
    "cu8": ("uc8", "u8", "complex16u"),
    "cs8": ("ci8", "sc8", "s8", "complex16s"),
    "cu16": ("complex32u",),
    "cs16": ("ci16", "sc16", "s16", "complex32s"),
    "cf32": ("cfile", "fc32", "complex", "complex64"),
    "cf64": ("fc64", "complex128"),
}


def raw_name(text: str) -> str | None:
    """Return the name in FORMATS that an extension or a user's word stands for."""
    word = text.lower().strip(". ")
    return next((name for name, others in _OTHER_NAMES.items() if word in (name, *others)), None)
