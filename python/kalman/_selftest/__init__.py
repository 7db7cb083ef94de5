# SPDX-License-Identifier: GPL-3.0-or-later
"""Scores every tracker on a known signal that has been through a radio."""
