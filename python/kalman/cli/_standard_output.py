# SPDX-License-Identifier: GPL-3.0-or-later
"""Standard output as a pipe for samples."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout

from ._errors import UsageError

_OUTPUT, _ERROR = 1, 2


@contextmanager
def sample_pipe() -> Iterator[Callable[[bytes], bool]]:
    """Yield a function that writes at once, and returns False if the reader has gone.

    Meanwhile all text goes to standard error, even that of a radio's driver.
    """
    if os.isatty(_OUTPUT):
        raise UsageError(
            "-o - writes samples, which a terminal cannot show: pipe them to a program, "
            "or give -o DIR"
        )
    sys.stdout.flush()
    pipe = os.dup(_OUTPUT)

    def write(data: bytes) -> bool:
        try:
            while data:
                data = data[os.write(pipe, data) :]
        except BrokenPipeError:
            return False
        except OSError as error:
            raise OSError(f"cannot write to standard output ({error.strerror})") from None
        return True

    os.dup2(_ERROR, _OUTPUT)
    try:
        with redirect_stdout(sys.stderr):
            yield write
    finally:
        os.dup2(pipe, _OUTPUT)
        os.close(pipe)
