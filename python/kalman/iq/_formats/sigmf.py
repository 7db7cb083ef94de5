# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF pairs and archives.

The `sigmf` library reads the metadata. The samples stream through our own decoder, since the
library unpacks a compressed archive into memory.
"""

import json
import os
import re
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from .archive import MOST_EXPANSION, Archive
from .layout import Capture, Layout, Span, checked_channels, positive, stored_in_spans
from .raw import format_of

_META, _DATA = ".sigmf-meta", ".sigmf-data"
_ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_MOST_META_BYTES = 32 << 20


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


def _number(text: str) -> float:
    """Give a whole number as an int: some writers put 0.0 where SigMF wants a count."""
    value = float(text)
    return int(value) if value.is_integer() else value


def _parsed(stored: bytes) -> object:
    # A description saved in a Windows code page must not cost the recording.
    text = stored.decode(json.detect_encoding(stored), errors="replace")
    parsed = json.loads(text, parse_float=_number)
    # We use no annotations, and the library would copy them all.
    return {**parsed, "annotations": []}


def _check_metadata_size(path: Path, size: int) -> None:
    """JSON takes many times its size in memory."""
    most_bytes = min(max(MOST_EXPANSION * path.stat().st_size, 1 << 20), _MOST_META_BYTES)
    if size > most_bytes:
        raise ValueError(
            f"{path} has over {most_bytes >> 20} MB of metadata: remove annotations, "
            "or give the data file with --format and --rate"
        )


def _metadata(path: Path, stored: bytes) -> tuple[dict[str, Any], list[dict[str, Any]]]:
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
            record = sigmf.SigMFFile(metadata=_parsed(stored))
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
        raise ValueError(
            f"the SigMF metadata of {path} is damaged ({error!s:.100}): mend it"
        ) from None


def _count(path: Path, fields: dict[str, Any], key: str) -> int:
    value = fields.get(f"core:{key}", 0)
    if not isinstance(value, int) or not 0 <= value < 2**63:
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
        archive = Archive(path)
        files = archive.spans
        # macOS adds a "._" twin of every file.
        names = [n for n in files if n.endswith(_META) and not Path(n).name.startswith("._")]
        if len(names) != 1:
            raise ValueError(f"{path} holds {len(names)} recordings: unpack it, and name one")
        base, size = files[names[0]]
        _check_metadata_size(path, size)
        with archive.open(names[0]) as file:
            file.seek(base)
            stored = file.read(size)
        fields, captures = _metadata(path, stored)
        name = names[0].removesuffix(_META) + _DATA
        if name not in files:
            name = names[0].removesuffix(Path(names[0]).name) + str(fields.get("core:dataset"))
        if name not in files:
            raise ValueError(f"{path} holds only metadata: get the archive with the samples")
        (base, size), open_data = files[name], partial(archive.open, name)
    else:
        meta = _beside(path, _META)
        _check_metadata_size(meta, meta.stat().st_size)
        with meta.open("rb") as file:
            fields, captures = _metadata(meta, file.read(meta.stat().st_size))
        dataset = Path(str(fields.get("core:dataset") or "")).name
        data = meta.parent / dataset if dataset else _beside(path, _DATA)
        if not os.path.isfile(data):  # noqa: PTH113
            raise ValueError(f"{meta} lacks its samples: put {data.name!r:.100} beside it")
        base, size = 0, data.stat().st_size
        open_data, others = lambda: data.open("rb"), [meta, data]

    encoding = format_of(_part_type(path, fields.get("core:datatype")))
    channels = checked_channels(path, fields.get("core:num_channels", 1))
    first = _count(path, fields, "offset")
    starts = [_count(path, each, "sample_start") for each in captures]
    # The specification counts from core:offset in one place, and from the file's start in another.
    if min(starts, default=0) >= first:
        starts = [start - first for start in starts]
    end = size - _count(path, fields, "trailing_bytes")
    spans: list[Span] = []
    offset = skipped = 0
    for start, capture in zip(starts, captures, strict=True):
        if header := _count(path, capture, "header_bytes"):
            stop = max(min(start * encoding.sample_bytes * channels + skipped, end), 0)
            spans.append((offset, max(stop - offset, 0)))
            offset, skipped = stop + header, skipped + header
    spans.append((offset, max(end - offset, 0)))
    spans = [(base + offset, count) for offset, count in spans if count]

    title = f"SigMF, {fields['core:datatype']}"
    layout = stored_in_spans(title, path, lambda: spans, encoding, channels, open_data)
    layout.sample_rate = positive(fields.get("core:sample_rate"))
    layout.captures = [
        Capture(start, positive(capture.get("core:frequency")))
        for start, capture in zip(starts, captures, strict=True)
    ]
    layout.other_files = others
    return layout
