# SPDX-License-Identifier: GPL-3.0-or-later
"""The failure that is the user's to mend."""

import argparse
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager


class UsageError(Exception):
    """Bad usage or input: exit status 2. The message names the cause and the cure."""


@contextmanager
def as_usage(flags: Mapping[str, str], prefix: str = "") -> Iterator[None]:
    """Blame the user for bad settings and unreadable files, naming flags for Python's names."""
    try:
        yield
    except (ValueError, argparse.ArgumentTypeError) as error:
        message = str(error)
        if flags:
            message = re.sub("|".join(map(re.escape, flags)), lambda name: flags[name[0]], message)
        raise UsageError(prefix + message) from None
    except OSError as error:
        raise UsageError(
            f"cannot read {error.filename or 'the input'} ({error.strerror}): "
            "check its name and permissions"
        ) from None
