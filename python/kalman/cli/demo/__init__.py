# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr-kalman demo`, one part for each family."""
