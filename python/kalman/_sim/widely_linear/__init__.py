# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated bursts and unbalanced bands."""
