# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated sources around an array."""
