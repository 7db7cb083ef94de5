# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's .npy files. Pickles are refused, since loading one runs its code."""

from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._chunks import Chunks
from .layout import MOST_CHANNELS, Layout
from .raw import format_of

# NumPy evaluates the header as a Python literal.
_DAMAGE = (
    *(ValueError, EOFError, OverflowError, SyntaxError, TokenError),
    *(TypeError, IndexError, RecursionError, MemoryError),
)
_MOST_HEADER_BYTES = 10000


def is_npy(head: bytes) -> bool:
    return head.startswith(b"\x93NUMPY")


def _mapped(path: Path) -> NDArray[Any]:
    with path.open("rb") as file:
        head = file.read(12)
    try:
        # NumPy reads a header of any length before it refuses it.
        if head[6:7] != b"\1" and int.from_bytes(head[8:], "little") > _MOST_HEADER_BYTES:
            raise ValueError
        with np.errstate(over="ignore"):
            return np.asarray(np.load(path, mmap_mode="r", allow_pickle=False))
    except _DAMAGE:
        raise ValueError(
            f"{path} is cut short or holds Python objects: save a plain array with numpy.save"
        ) from None


def npy_layout(path: Path) -> Layout:
    array = _mapped(path)
    shape, dtype = array.shape, array.dtype
    is_pairs = dtype.kind in "iuf" and shape[1:] == (2,)
    channels = shape[1] if len(shape) == 2 and not is_pairs else 1
    if not (
        is_pairs or (dtype.kind == "c" and len(shape) in (1, 2) and 1 <= channels <= MOST_CHANNELS)
    ):
        raise ValueError(
            f"{path} holds {dtype!s:.40} of shape {shape!s:.40}, but must hold complex "
            "numbers as (n,) or (n, channels), or I and Q as (n, 2)"
        )
    encoding = format_of(dtype) if is_pairs else None

    def chunks(count: int) -> Chunks:
        for first in range(0, shape[0], count):
            # A new mapping each time, or the pages read would stay in our memory.
            rows = _mapped(path)[first : first + count]
            with np.errstate(over="ignore"):
                chunk = encoding.decode(rows.tobytes()) if encoding else rows.astype("c8", "C")
            yield chunk.reshape(-1) if channels == 1 else chunk

    return Layout(f"NumPy, {dtype}", chunks, shape[0], encoding, channels)
