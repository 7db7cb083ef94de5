# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading the files in a tar or zip archive. Nothing is ever extracted to disk."""

import errno
import gzip
import lzma
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from .layout import Span

#: Radio noise packs to a tenth at best. Only silence goes past this, and a bomb.
MOST_EXPANSION = 200
_ALWAYS_UNPACKED_BYTES = 64 << 20
_MOST_LISTING_BYTES = 1 << 20
_MOST_HEADER_BYTES = 1 << 15
_DAMAGE = (
    *(tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, struct.error),
    *(EOFError, ValueError, IndexError, OverflowError, MemoryError, RuntimeError),
)


class _PastLimit(Exception):
    pass


class _Listing:
    """A tar stream, as `tarfile` may use it to list the files: it believes any header's size."""

    def __init__(self, stream: IO[bytes], most_bytes: int) -> None:
        self._stream, self._most_bytes = stream, most_bytes
        self._left = _MOST_LISTING_BYTES
        self.tell = stream.tell

    def read(self, count: int) -> bytes:
        self._left -= count
        if not 0 <= count <= _MOST_HEADER_BYTES or self._left < 0:
            raise _PastLimit("has too many files, or too long a header")
        return self._stream.read(count)

    def seek(self, offset: int) -> int:
        if offset < self.tell():
            raise EOFError
        _check_size(offset, self._most_bytes)
        return self._stream.seek(offset)


def _check_size(size: int, most_bytes: int) -> None:
    if size > most_bytes:
        raise _PastLimit(f"claims to hold over {MOST_EXPANSION} times its own size")


class Archive:
    """Attributes:
    spans: For each file's name, where it lies in what `open` gives.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._is_zip = path.name.lower().endswith(".zip")
        most_bytes = max(MOST_EXPANSION * path.stat().st_size, _ALWAYS_UNPACKED_BYTES)
        with self._errors():
            self.spans = self._list_zip(most_bytes) if self._is_zip else self._list_tar(most_bytes)

    def _list_zip(self, most_bytes: int) -> dict[str, Span]:
        with zipfile.ZipFile(self._path) as archive:
            files = archive.infolist()
        _check_size(sum(each.file_size for each in files), most_bytes)
        for each in files:
            # Python unpacks the other methods without a bound on the memory.
            if each.flag_bits & 1 or each.compress_type not in (0, zipfile.ZIP_DEFLATED):
                raise _PastLimit("has a password, or an unusual compression")
        return {each.filename: (0, each.file_size) for each in files}

    def _list_tar(self, most_bytes: int) -> dict[str, Span]:
        with self._tar_stream() as stream:
            with tarfile.TarFile(fileobj=cast(IO[bytes], _Listing(stream, most_bytes))) as tar:
                files = [each for each in tar if each.isfile()]
            # A compressed stream's checksum is tested at its end.
            stream.read(_MOST_LISTING_BYTES)
        if any(each.issparse() or each.size < 0 for each in files):
            raise _PastLimit("holds a sparse file")
        return {each.name: (each.offset_data, each.size) for each in files}

    def _tar_stream(self) -> IO[bytes]:
        with self._path.open("rb") as file:
            head = file.read(6)
        if head.startswith(b"\x1f\x8b"):
            return cast(IO[bytes], gzip.open(self._path))
        return lzma.open(self._path) if head == b"\xfd7zXZ\0" else self._path.open("rb")

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        with self._errors():
            if self._is_zip:
                with zipfile.ZipFile(self._path) as archive, archive.open(name) as file:
                    yield file
            else:
                with self._tar_stream() as file:
                    yield file

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except _PastLimit as reason:
            raise ValueError(
                f"{self._path} {reason}: if you trust it, unpack it and name the recording"
            ) from None
        except (*_DAMAGE, OSError) as error:
            # A damaged offset is an invalid argument. Other errors are the disk's.
            if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
                raise
            raise ValueError(
                f"{self._path} is damaged or no SigMF archive: copy it again"
            ) from None
