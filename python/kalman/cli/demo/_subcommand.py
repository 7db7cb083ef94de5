# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a subcommand from the demo, as a user would."""

import argparse
import shlex
from pathlib import Path
from types import ModuleType


def show_and_run(
    name: str, module: ModuleType, source: Path, flags: list[str], output: Path
) -> None:
    print("$", shlex.join(["gr-kalman", name, str(source), *flags, "--force", "-o", str(output)]))
    parser = argparse.ArgumentParser()
    module.add_arguments(parser)
    module.run(parser.parse_args([*flags, "--force", f"--output={output}", "--", str(source)]))
