# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of IQ samples."""

from ._formats.layout import Capture
from ._reader import Description, Recording, describe, read

__all__ = ["Capture", "Description", "Recording", "describe", "read"]
