# SPDX-License-Identifier: GPL-3.0-or-later
"""Raw samples from standard input or a named pipe."""

import os
import select
import threading
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path

from ..._chunks import Chunks
from .layout import Layout, decoded
from .npy import is_npy
from .raw import FORMATS
from .wav import is_wav

STANDARD_INPUT = Path("-")


def pipe_layout(path: Path, format: str, stopped: threading.Event) -> Layout:
    """Its chunks end once `stopped` is set, even if the writer is silent."""

    def reads() -> Iterator[bytes]:
        with nullcontext() if path == STANDARD_INPUT else path.open("rb", buffering=0) as file:
            descriptor, is_first = file.fileno() if file else 0, True
            while not stopped.is_set():
                if select.select([descriptor], [], [], 0.2)[0]:
                    if not (data := os.read(descriptor, 1 << 20)):
                        return
                    if is_first and (is_wav(data) or is_npy(data)):
                        raise ValueError("a pipe must carry raw samples: name the file instead")
                    is_first = False
                    yield data

    def chunks(count: int) -> Chunks:
        name = Path("standard input") if path == STANDARD_INPUT else path
        return decoded(name, reads(), FORMATS[format], 1, count)

    return Layout(f"raw {format}", chunks, None, FORMATS[format])
