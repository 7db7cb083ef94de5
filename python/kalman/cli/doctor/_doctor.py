# SPDX-License-Identifier: GPL-3.0-or-later
"""Check the installation, and name the cure for each fault."""

# The command loads this without the rest of the package, which may be what is broken. So the
# doctor's files import only each other, the standard library, and files that do the same.

import argparse
import sys
import textwrap
from collections.abc import Sequence

from ..._wording import counted
from ._checks import findings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The exit status is 1 if there is a fault. It looks for no radio."


def run(_: argparse.Namespace) -> None:
    faults = 0
    for finding in findings():
        print(f"{finding.verdict:6}{finding.subject:12}{finding.text}")
        if finding.cure:
            print(textwrap.indent(finding.cure, " " * 18))
        sys.stdout.flush()
        faults += finding.verdict == "FAULT"
    if faults:
        sys.exit(f"gr-kalman: {counted(faults, 'fault')}; mend the first, then check again")
    print("No faults.")


def main(words: Sequence[str]) -> None:
    parser = argparse.ArgumentParser("gr-kalman doctor", description=__doc__, allow_abbrev=False)
    add_arguments(parser)
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        run(parser.parse_args(words))
    except KeyboardInterrupt:
        sys.exit("gr-kalman: interrupted")
