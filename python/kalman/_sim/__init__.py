# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated signals, stock baselines and scores, for the demo, sweeps, tests and benchmarks."""
