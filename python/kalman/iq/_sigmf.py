# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF pairs and archives.

The `sigmf` library reads the metadata. The samples stream through our own decoder, since the
library unpacks a compressed archive into memory. Nothing is ever extracted to disk.
"""

import gzip
import json
import lzma
import re
import tarfile
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from ._formats import format_of
from ._layout import Capture, Layout, Span, checked_channels, positive, stored_in_spans

_META, _DATA = ".sigmf-meta", ".sigmf-data"
_ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_MOST_META_BYTES = 64 << 20
_DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    NotImplementedError,
)


def _beside(path: Path, suffix: str) -> Path:
    """Return the pair's file with this suffix, in whichever letter case it exists."""
    stem = re.sub(r"\.sigmf-(meta|data)?$", "", path.name, flags=re.IGNORECASE)
    options = [path.with_name(stem + each) for each in (suffix, suffix.upper())]
    return next(filter(Path.exists, options), options[0])


def is_sigmf(path: Path) -> bool:
    """Whether `path` is an archive, half of a pair, or a pair's name with no extension."""
    if path.name.lower().endswith((_META, _DATA, *_ARCHIVES)):
        return True
    return not path.exists() and _beside(path, _META).exists()


@contextmanager
def _member(path: Path, name: str) -> Iterator[IO[bytes]]:
    with _archive_errors(path):
        if path.name.lower().endswith(".zip"):
            with zipfile.ZipFile(path) as archive, archive.open(name) as file:
                yield file
        else:
            with tarfile.open(path) as tar:
                found = tar.extractfile(next(each for each in tar if each.name == name))
                assert found is not None
                yield found


@contextmanager
def _archive_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except _DAMAGE:
        raise ValueError(f"{path} is damaged or no SigMF archive: copy it again") from None


def _member_sizes(path: Path) -> dict[str, int]:
    with _archive_errors(path):
        if path.name.lower().endswith(".zip"):
            with zipfile.ZipFile(path) as archive:
                return {each.filename: each.file_size for each in archive.infolist()}
        with tarfile.open(path) as tar:
            return {each.name: each.size for each in tar if each.isfile()}


def _number(text: str) -> float:
    """Give a whole number as an int: some writers put 0.0 where SigMF wants a count."""
    value = float(text)
    return int(value) if value.is_integer() else value


def _parsed(stored: bytes) -> object:
    # A description saved in a Windows code page must not cost the recording.
    text = stored.decode(json.detect_encoding(stored), errors="replace")
    return json.loads(text, parse_float=_number)


def _metadata(path: Path, file: IO[bytes]) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """Return the global fields and the captures."""
    try:
        import sigmf  # noqa: PLC0415
    except ImportError:
        raise ValueError(
            f"{path} is SigMF, which needs the Python package sigmf: install it with pip, "
            "or give the data file with --format and --rate"
        ) from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            record = sigmf.SigMFFile(metadata=_parsed(file.read(_MOST_META_BYTES)))
        captures = sorted(record.get_captures(), key=lambda each: each.get("core:sample_start", 0))
        return dict(record.get_global_info()), captures
    except (
        ValueError,
        TypeError,
        KeyError,
        AttributeError,
        RecursionError,
        sigmf.error.SigMFError,
    ) as error:
        raise ValueError(f"the SigMF metadata of {path} is damaged ({error}): mend it") from None


def _count(path: Path, fields: dict[str, Any], key: str) -> int:
    value = fields.get(f"core:{key}", 0)
    if not isinstance(value, int) or value < 0:
        raise ValueError(f"core:{key} of {path} is {value!r:.30}, but must be a count: mend it")
    return value


def _part_type(path: Path, datatype: object) -> np.dtype[np.generic]:
    match = re.fullmatch(r"c(f32|f64|[iu]8|[iu]16|[iu]32)(_le|_be)?", str(datatype))
    if match is None:
        raise ValueError(
            f"{path} has the datatype {datatype!r:.30}, but must hold complex samples, "
            "such as cf32_le or ci16_le"
        )
    return np.dtype(f"{'>' if match[2] == '_be' else '<'}{match[1][0]}{int(match[1][1:]) // 8}")


def sigmf_layout(path: Path) -> Layout:
    others: list[Path] = []
    open_data: Callable[[], AbstractContextManager[IO[bytes]]]
    if path.name.lower().endswith(_ARCHIVES):
        sizes = _member_sizes(path)
        # macOS adds a "._" twin of every file.
        names = [n for n in sizes if n.endswith(_META) and not Path(n).name.startswith("._")]
        if len(names) != 1:
            raise ValueError(f"{path} holds {len(names)} recordings: unpack it, and name one")
        with _member(path, names[0]) as file:
            fields, captures = _metadata(path, file)
        name = names[0].removesuffix(_META) + _DATA
        if name not in sizes:
            name = str(Path(name).parent / str(fields.get("core:dataset")))
        if name not in sizes:
            raise ValueError(f"{path} holds only metadata: get the archive with the samples")
        size, open_data = sizes[name], partial(_member, path, name)
    else:
        meta = _beside(path, _META)
        with meta.open("rb") as file:
            fields, captures = _metadata(meta, file)
        dataset = Path(str(fields.get("core:dataset", ""))).name
        data = meta.parent / dataset if dataset else _beside(path, _DATA)
        size, open_data, others = data.stat().st_size, lambda: data.open("rb"), [meta, data]

    encoding = format_of(_part_type(path, fields.get("core:datatype")))
    channels = checked_channels(path, fields.get("core:num_channels", 1))
    first = _count(path, fields, "offset")
    starts = [max(_count(path, each, "sample_start") - first, 0) for each in captures]
    end = size - _count(path, fields, "trailing_bytes")
    spans: list[Span] = []
    offset = skipped = 0
    for start, capture in zip(starts, captures, strict=True):
        if header := _count(path, capture, "header_bytes"):
            stop = min(start * encoding.sample_bytes * channels + skipped, end)
            spans.append((offset, max(stop - offset, 0)))
            offset, skipped = stop + header, skipped + header
    spans.append((min(max(offset, 0), size), max(end - offset, 0)))

    title = f"SigMF, {fields['core:datatype']}"
    layout = stored_in_spans(title, path, lambda: spans, encoding, channels, open_data)
    layout.sample_rate = positive(fields.get("core:sample_rate"))
    layout.captures = [
        Capture(start, positive(capture.get("core:frequency")))
        for start, capture in zip(starts, captures, strict=True)
    ]
    layout.other_files = others
    return layout
