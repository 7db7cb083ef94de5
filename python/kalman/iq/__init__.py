# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of IQ samples."""

from ._reader import Recording, read

__all__ = ["Recording", "read"]
