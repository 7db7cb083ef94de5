# SPDX-License-Identifier: GPL-3.0-or-later
"""One subcommand a file, with the parts that only it needs."""
