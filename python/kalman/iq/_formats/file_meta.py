# SPDX-License-Identifier: GPL-3.0-or-later
"""What GNU Radio's File Meta Sink writes: a header before each segment, or all in a .hdr file."""

import struct
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .layout import Capture, Layout, Span, positive, stored_in_spans
from .raw import format_of

_HEADER_BYTES = 149
_MOST_EXTRA_BYTES = 1 << 20
# By the header's type code. GNU Radio's long has 32 bits, so it shares a code with int.
_TYPES = {0: "i1", 1: "<i2", 2: "<i4", 3: "<i4", 5: "<f4", 6: "<f8"}
# By PMT's type byte: true, false, int32, double, uint64, the tuple of a time, int64.
_VALUES = {
    b"\0": "",
    b"\1": "",
    b"\3": ">i",
    b"\4": ">d",
    b"\x0b": ">Q",
    b"\x0c": ">5xQxd",
    b"\x0d": ">q",
}


def _is_header(head: bytes) -> bool:
    return head[1:3] == b"\7\2" and b"rx_rate" in head and b"strt" in head


def _fields(serialised: bytes) -> dict[str, Any]:
    """Pick out the entries that we need. PMT's own reader can hang on a damaged length."""
    found = {}
    for key in ("strt", "bytes", "cplx", "type", "rx_rate", "rx_time", "rx_freq"):
        _, is_there, rest = serialised.partition(b"\2" + len(key).to_bytes(2) + key.encode())
        form = _VALUES.get(rest[:1])
        if is_there and form is not None and len(rest) > struct.calcsize(form):
            values = struct.unpack_from(form, rest, 1)
            found[key] = values[0] if len(values) == 1 else values or rest[:1] == b"\0"
    return found


def _detached(path: Path) -> Path:
    return path.with_name(path.name + ".hdr")


def is_file_meta(path: Path, head: bytes) -> bool:
    if not _is_header(head) and _detached(path).is_file():
        with _detached(path).open("rb") as file:
            head = file.read(_HEADER_BYTES)
    return _is_header(head[:_HEADER_BYTES])


def _segments(headers: Path, data: Path) -> Iterator[tuple[dict[str, Any], Span]]:
    end, offset = data.stat().st_size, 0
    with headers.open("rb") as file:
        while len(fixed := file.read(_HEADER_BYTES)) == _HEADER_BYTES:
            header = _fields(fixed)
            start, size = header.get("strt"), header.get("bytes")
            if not (
                isinstance(start, int)
                and isinstance(size, int)
                and isinstance(header.setdefault("rx_time", (0, 0)), tuple)
                and 0 <= start - _HEADER_BYTES <= _MOST_EXTRA_BYTES
                and size >= 0
            ):
                raise ValueError(f"{headers} has a damaged header: record it again")
            header = {**_fields(file.read(start - _HEADER_BYTES)), **header}
            offset = file.tell() if headers == data else offset
            after = offset + size if headers == data else file.tell()
            file.seek(min(after, headers.stat().st_size))
            # A flowgraph that was killed leaves its last segment's size at 0.
            is_last = not _is_header(file.read(_HEADER_BYTES))
            size = end - offset if is_last and size == 0 else min(size, end - offset)
            yield header, (offset, size)
            if is_last:
                return
            offset += size
            file.seek(after)


def file_meta_layout(path: Path) -> Layout:
    data = path.with_suffix("") if path.suffix.lower() == ".hdr" else path
    headers = _detached(data) if _detached(data).is_file() else data
    first = next((header for header, _ in _segments(headers, data)), {})
    if not first.get("cplx") or first.get("type") not in _TYPES:
        raise ValueError(f"{path} holds no complex samples: set the File Meta Sink to complex")
    encoding = format_of(np.dtype(_TYPES[first["type"]]))
    layout = stored_in_spans(
        "GNU Radio file-meta",
        data,
        lambda: (span for _, span in _segments(headers, data)),
        encoding,
    )
    layout.other_files = [headers, data]

    start, stamp_s, due_s, rate = 0, 0.0, 0.0, None
    end = segments = 0
    for header, (offset, size) in _segments(headers, data):
        end = offset + size
        if size == 0:
            continue
        segments += 1
        if rate not in (None, positive(header.get("rx_rate"))):
            raise ValueError(f"the sample rate changes within {path}: record each rate on its own")
        rate = positive(header.get("rx_rate"))
        whole_s, fraction_s = header["rx_time"]
        time_s = whole_s - first["rx_time"][0] + fraction_s
        capture = Capture(start, positive(header.get("rx_freq")))
        # Long recordings are cut into segments with no break between them. So is one at any tag,
        # and there the sink does not advance the time.
        if (
            not layout.captures
            or capture.center_frequency != layout.captures[-1].center_frequency
            or (time_s != stamp_s and abs(time_s - due_s) * (rate or 1) > 2)
        ):
            layout.captures.append(capture)
        start += size // encoding.sample_bytes
        stamp_s, due_s = time_s, time_s + size // encoding.sample_bytes / (rate or 1)
    if (unread := data.stat().st_size - end) > _HEADER_BYTES:
        message = f"{headers} has a damaged header: the last {unread} bytes are left out"
        warnings.warn(message, stacklevel=2)
    # With no rx_rate tag, the sink applies Relative Rate Change to its times but not to its rate.
    centers = {each.center_frequency for each in layout.captures}
    if len(layout.captures) == segments > 2 and first["rx_time"] == (0, 0) and len(centers) == 1:
        warnings.warn(
            f"the times in {path} do not fit its sample rate: "
            "if the sink's Relative Rate Change was not 1, give --rate",
            stacklevel=2,
        )
    layout.sample_rate = rate or positive(first.get("rx_rate"))
    return layout
