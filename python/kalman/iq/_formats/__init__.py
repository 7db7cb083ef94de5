# SPDX-License-Identifier: GPL-3.0-or-later
"""The readers of each way to store samples."""
