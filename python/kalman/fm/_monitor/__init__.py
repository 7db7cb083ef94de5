# SPDX-License-Identifier: GPL-3.0-or-later
"""Many FM channels of one wide input."""
