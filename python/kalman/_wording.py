# SPDX-License-Identifier: GPL-3.0-or-later
"""Words that many messages share. `doctor` loads this where the rest does not import."""


def counted(number: int, noun: str) -> str:
    """Return "1 track" or "2 tracks"."""
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"
