# SPDX-License-Identifier: GPL-3.0-or-later
"""The failure that is the user's to mend."""


class UsageError(Exception):
    """Bad usage or input: exit status 2. The message names the cause and the cure."""
