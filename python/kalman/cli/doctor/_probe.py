# SPDX-License-Identifier: GPL-3.0-or-later
"""Asking questions in a new Python process, which a broken import may crash or hang."""

import json
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import _installation

_TIMEOUT_S = 120
_MARK = "answer: "
# Flowgraphs do not see the working folder, and neither must this.
_BEFORE = "import sys; sys.path[:] = filter(None, sys.path)\n"
_AFTER = f"\nimport json; print('\\n{_MARK}' + json.dumps(answer), flush=True)"


@dataclass(frozen=True)
class Reply:
    answer: Any = None
    failure: str = ""  # one line
    stderr: str = ""


def ask(code: str, plain_python: list[str] | None = None) -> Reply:
    """Run code that sets `answer`, as the command would or else in a Python left to itself."""
    site, environment = _installation.PACKAGE.parents[1], None
    if plain_python is None and site not in (Path(folder).resolve() for folder in sys.path):
        environment = _installation.with_first("PYTHONPATH", site)
    try:
        run = subprocess.run(
            [*(plain_python or [sys.executable]), "-c", f"{_BEFORE}answer = None\n{code}{_AFTER}"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            env=environment,
            timeout=_TIMEOUT_S,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return Reply(failure=f"no answer in {_TIMEOUT_S} s")
    except OSError as error:
        return Reply(failure=str(error))
    if _MARK in run.stdout:
        return Reply(json.loads(run.stdout.rpartition(_MARK)[2].partition("\n")[0]))
    if run.returncode < 0:
        return Reply(failure=f"crashed: {signal.strsignal(-run.returncode)}", stderr=run.stderr)
    last_line = run.stderr.strip().rpartition("\n")[2]
    return Reply(failure=last_line or f"exit status {run.returncode}", stderr=run.stderr)
