# SPDX-License-Identifier: GPL-3.0-or-later
"""Stepping over serialised PMTs. PMT's own reader can hang on a damaged length."""

import struct

_SYMBOL, _UNIFORM_VECTOR = 2, 10
# By type byte: true, false, int32, double, complex, null, uint64, int64.
_FIXED_BYTES = {0: 0, 1: 0, 3: 4, 4: 8, 5: 16, 6: 0, 11: 8, 13: 8}
_PAIRS, _SEQUENCES = (7, 9), (8, 12)
# From u8 and s8 to c32 and c64.
_ITEM_BYTES = (1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16)


def end_of_pmts(data: bytes, at: int, count: int) -> int | None:
    """Return where `count` PMTs that start `at` end, or None if there are no such."""
    try:
        while count:
            kind, at, count = data[at], at + 1, count - 1
            if kind == _SYMBOL:
                at += 2 + struct.unpack_from(">H", data, at)[0]
            elif kind == _UNIFORM_VECTOR:
                item, length, padding = struct.unpack_from(">BIB", data, at)
                at += 6 + padding + length * _ITEM_BYTES[item & 0x7F]
            elif kind in _PAIRS:
                count += 2
            elif kind in _SEQUENCES:
                at, count = at + 4, count + struct.unpack_from(">I", data, at)[0]
            else:
                at += _FIXED_BYTES[kind]
    except (LookupError, struct.error):
        return None
    return at if at <= len(data) else None
