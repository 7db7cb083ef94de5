# SPDX-License-Identifier: GPL-3.0-or-later
"""Parses the command line, runs a subcommand, and turns failures into short messages."""

import argparse
import re
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from gnuradio import gr

from .. import _native
from ._errors import UsageError
from .batch import _batch
from .commands import _calibrate, _companion, _doa, _evaluate, _fm, _info, _ofdm, _selftest, _sound
from .demo import _demo
from .doctor import _doctor

_COMMANDS = {
    "demo": _demo,
    "info": _info,
    "fm": _fm,
    "doa": _doa,
    "calibrate": _calibrate,
    "ofdm": _ofdm,
    "sound": _sound,
    "batch": _batch,
    "evaluate": _evaluate,
    "selftest": _selftest,
    "companion": _companion,
    "doctor": _doctor,
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}\nSee '{self.prog} --help'.")


def _parser() -> _Parser:
    parser = _Parser(
        prog="gr-kalman",
        description="Kalman trackers for radios and their recordings.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"gr-kalman {_native.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, module in _COMMANDS.items():
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def _attach_negative_numbers(words: Sequence[str]) -> list[str]:
    """Rewrite `--offset -30k` as `--offset=-30k`, which argparse takes for two flags."""
    result: list[str] = []
    for word in words:
        if re.match(r"[-\u2212]\.?\d", word) and result and re.fullmatch(r"--[\w-]+", result[-1]):
            result[-1] += f"={word}"
        else:
            result.append(word)
    return result


def _say(message: object) -> None:
    print(f"gr-kalman: {message}", file=sys.stderr)


def main(words: Sequence[str]) -> int:
    # At its default level GNU Radio reports every OFDM header that it cannot read.
    gr.logging().set_default_level(gr.log_levels.warn)
    warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
    try:
        arguments = _parser().parse_args(_attach_negative_numbers(words))
        arguments.run(arguments)
    except UsageError as error:
        _say(error)
        return 2
    except KeyboardInterrupt:
        _say("interrupted; unfinished files were removed")
        return 1
    except (OSError, RuntimeError) as error:
        _say(error)
        return 1
    except Exception as error:  # noqa: BLE001
        _say(f"a fault in gr-kalman, please report it with your command: {error!r}")
        return 1
    return 0


if __name__ == "__main__":
    # A file name need not be valid in the terminal's encoding.
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    # As Ctrl-C, so that unfinished files are removed.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.exit(main(sys.argv[1:]))
