# SPDX-License-Identifier: GPL-3.0-or-later
"""The gr-kalman command. Its flags are public; nothing in this package is."""

__all__: list[str] = []
