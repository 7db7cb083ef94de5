# SPDX-License-Identifier: GPL-3.0-or-later
"""IQ in WAV and RF64 files. Python's and SciPy's readers refuse most of what radios write."""

import re
import struct
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..._wording import counted
from .layout import Capture, Layout, checked_channels, positive, stored_in_spans
from .raw import FORMATS, RawFormat

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
# By format code and bytes per value.
_ENCODINGS = {
    (_PCM, 1): RawFormat("u1", 128, 128),
    (_PCM, 2): FORMATS["cs16"],
    (_PCM, 3): RawFormat("<i4", 0, 2**31, stored_bytes=3),
    (_PCM, 4): RawFormat("<i4", 0, 2**31),
    (_FLOAT, 4): FORMATS["cf32"],
    (_FLOAT, 8): FORMATS["cf64"],
}
_UNKNOWN_SIZES = (0xFFFFFFFF, 0x7FFFFFFF)
_NAME = re.compile(rb"[A-Za-z_][A-Za-z0-9_ ]{3}")


@dataclass(frozen=True)
class _Chunk:
    name: bytes
    offset: int
    size: int
    start: bytes = b""
    is_unfinished: bool = False


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64", b"BW64") and head[8:12] == b"WAVE"


def _chunks(path: Path) -> Iterator[_Chunk]:
    """Walk the file. A killed recorder leaves sizes of 0, or those of its last update."""
    end = path.stat().st_size
    with path.open("rb") as file:

        def header_at(offset: int) -> tuple[bytes, int]:
            file.seek(offset)
            header = file.read(8)
            return header[:4], int.from_bytes(header[4:], "little")

        def ends_cleanly(offset: int) -> bool:
            name, size = header_at(offset)
            # A KiwiSDR's file may be cut short, and music players append tags.
            is_known = name in (b"kiwi", b"data") or name[:3] in (b"ID3", b"TAG")
            return (
                offset >= end or is_known or (bool(_NAME.match(name)) and offset + 8 + size <= end)
            )

        offset, large_size = 12, None
        while offset + 8 <= end:
            name, size = header_at(offset)
            offset += 8
            if name != b"data":
                start = file.read(min(size, 65536)) if name in (b"fmt ", b"auxi", b"ds64") else b""
                if name == b"ds64":
                    large_size = int.from_bytes(start[8:16], "little")
                if not _NAME.match(name):
                    return
                yield _Chunk(name, offset, size, start)
            else:
                size = large_size if size in _UNKNOWN_SIZES and large_size else size
                if offset + size > end or not ends_cleanly(offset + size + size % 2):
                    yield _Chunk(name, offset, end - offset, is_unfinished=True)
                    return
                yield _Chunk(name, offset, size)
            offset += size + size % 2


def _center_frequency(auxi: bytes) -> float | None:
    """SDR Console writes XML there; the others two 16-byte times and then the frequency."""
    text = auxi.replace(b"\0", b"")
    if b"<?xml" in text[:16]:
        match = re.search(rb'RadioCenterFreq="(\d{1,14})"', text)
        return positive(int(match[1])) if match else None
    return positive(int.from_bytes(auxi[32:36], "little")) if len(auxi) >= 36 else None


def wav_layout(path: Path) -> Layout:
    first: dict[bytes, _Chunk] = {}
    for chunk in _chunks(path):
        if chunk.name in (b"fmt ", b"auxi", b"data"):
            first.setdefault(chunk.name, chunk)
        if chunk.is_unfinished:
            warnings.warn(f"{path} has an unfinished header: reading to its end", stacklevel=2)
    if b"data" not in first or b"fmt " not in first or len(first[b"fmt "].start) < 16:
        raise ValueError(
            f"{path} is a WAV file with a damaged header: record it again, or give --format "
            "(format in Python) to read it as raw samples"
        )
    form = first[b"fmt "].start
    code, values, rate, _, _, bits = struct.unpack_from("<HHIIHH", form)
    if code == _EXTENSIBLE:
        code = int.from_bytes(form[24:26], "little")
    encoding = _ENCODINGS.get((code, -(-bits // 8)))
    if encoding is None:
        raise ValueError(
            f"{path} is compressed or of an unusual kind (code {code}, {bits} bits): "
            "save it as PCM or floating point"
        )
    if values % 2:
        raise ValueError(
            f"{path} has {counted(values, 'channel')}, but IQ comes in pairs: "
            "record the baseband, and not the audio"
        )
    layout = stored_in_spans(
        f"WAV, {bits}-bit{' float' * (code == _FLOAT)}",
        path,
        lambda: ((chunk.offset, chunk.size) for chunk in _chunks(path) if chunk.name == b"data"),
        encoding,
        checked_channels(path, values // 2),
    )
    layout.sample_rate = positive(rate)
    if b"auxi" in first:
        layout.captures = [Capture(0, _center_frequency(first[b"auxi"].start))]
    return layout
