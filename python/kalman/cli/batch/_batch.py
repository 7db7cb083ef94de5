# SPDX-License-Identifier: GPL-3.0-or-later
"""Run fm, doa, ofdm, sound or info on many recordings, and sum up the results in one table."""

import argparse
import csv
import io
import json
import os
import threading
import warnings
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from gnuradio import gr

from ..._drafts import remove_drafts
from ..._wording import counted
from .. import _source
from .._errors import UsageError
from .._outputs import check_targets, csv_text, result_files
from ..commands import _doa, _fm, _info, _ofdm, _sound
from . import _cluster
from ._files import JOURNAL, REPORT, find_recordings, result_folders

_SUMMARY = "summary.csv"
_VERSION = 1
_FACTS = ("duration_s", "sample_rate_hz", "center_hz", "channels")
_COLUMNS = ("recording", "status", "result", *_FACTS, "folder", "warnings", "error", "version")
_SINGLE_ONLY = ("play", "write_waveform", "periods")
# These change no result.
_NOT_SETTINGS = ("run", "source", "output", "force", "workers", "scheduler", "defaults")
# Printing and warnings are caught for the whole process, so its threads must take turns.
_TURN = threading.Lock()
# With what each one's -o names in a recording's folder.
_COMMANDS = {
    "fm": (_fm, ""),
    "doa": (_doa, "tracks.csv"),
    "ofdm": (_ofdm, ""),
    "sound": (_sound, ""),
    "info": (_info, "spectrogram.png"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    commands = parser.add_subparsers(
        title="commands", metavar="COMMAND", dest="command", required=True
    )
    for name, (module, _) in _COMMANDS.items():
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(command)
        _cluster.add_arguments(command)
        for action in command._actions:
            if action.dest == "source":
                action.nargs, action.required, action.metavar = "+", True, "RECORDING"
                action.help = "a file, a folder with all below it, or a pattern such as '**/*.cu8'"
            elif action.dest == "output":
                action.option_strings = ["-o", "--output"]
                action.required, action.metavar = True, "DIR"
                action.help = f"the folder for {_SUMMARY}, and for one folder per recording"
            elif action.dest == "force":
                action.help = "replace an earlier run there (default: resume it)"
            elif action.dest in _SINGLE_ONLY:
                action.help = argparse.SUPPRESS
                action.default = None
        command.set_defaults(defaults={each.dest: each.default for each in command._actions})


def run(arguments: argparse.Namespace) -> None:
    for name in _SINGLE_ONLY:
        if getattr(arguments, name, None) is not None:
            raise UsageError(f"--{name.replace('_', '-')} has no place in a batch: leave it out")
    top, recordings = find_recordings(arguments.source)
    output: Path = arguments.output.absolute()
    folders = [output / name for name in result_folders(top, recordings, arguments.command)]
    flags, files = _flags(arguments)
    _check_output(arguments, folders, [*recordings, *files])

    keys = [
        json.dumps([str(folder.relative_to(output)), *_stamps(path)])
        for path, folder in zip(recordings, folders, strict=True)
    ]
    jobs = {
        key: argparse.Namespace(**flags, source=str(path), output=folder, force=True)
        for key, path, folder in zip(keys, recordings, folders, strict=True)
    }
    # Without the defaults, so that a release with more flags resumes the runs of this one.
    settings = {
        name: repr(value) for name, value in flags.items() if value != arguments.defaults.get(name)
    }
    try:
        outcomes = _cluster.run_jobs(
            _process,
            jobs,
            arguments,
            journal=arguments.output / JOURNAL,
            settings=[str(top), settings, [_stamps(path) for path in files]],
            redo={key for key, job in jobs.items() if not os.path.lexists(job.output / REPORT)},
        )
    except KeyboardInterrupt:
        for folder in folders:
            remove_drafts(folder)
        raise RuntimeError("interrupted: run this again to resume") from None

    for folder, outcome in zip(folders, outcomes.values(), strict=True):
        if outcome.error is not None:
            remove_drafts(folder)
            with suppress(OSError):
                folder.rmdir()
    rows = [
        _row(path.relative_to(top), folder.relative_to(output), outcome)
        for path, folder, outcome in zip(recordings, folders, outcomes.values(), strict=True)
    ]
    _write_summary(arguments.output, rows)
    failed = [row for row in rows if row["error"]]
    print(f"{len(rows) - len(failed)} of {counted(len(rows), 'recording')} done.")
    print(f"Wrote {arguments.output / _SUMMARY}")
    if failed:
        raise RuntimeError(
            f"{len(failed)} failed; {_SUMMARY} says why. The first is {failed[0]['recording']!r}:\n"
            f"{failed[0]['error']}"
        )


def _flags(arguments: argparse.Namespace) -> tuple[dict[str, object], list[Path]]:
    """Return the subcommand's flags and the files among them, named for any working folder."""
    files: list[Path] = []

    def absolute(name: str, value: object) -> object:
        if isinstance(value, list):
            return [absolute(name, each) for each in value]
        # These two take either a file or the thing itself.
        if isinstance(value, Path) or (
            name in ("array", "channels") and isinstance(value, str) and os.path.lexists(value)
        ):
            files.append(Path(value).absolute())
            return type(value)(files[-1])
        return value

    given = vars(arguments).items()
    return {
        name: absolute(name, value) for name, value in given if name not in _NOT_SETTINGS
    }, files


def _stamps(path: Path) -> list[tuple[int, int]]:
    """Return what changes when the file, or the metadata beside it, does."""
    stamps = []
    for name in (path, f"{path}.hdr", str(path).removesuffix("data") + "meta"):
        with suppress(OSError):
            status = Path(name).stat()
            stamps.append((status.st_size, status.st_mtime_ns))
    return stamps


def _check_output(
    arguments: argparse.Namespace, folders: Sequence[Path], inputs: Sequence[Path]
) -> None:
    output: Path = arguments.output
    if os.path.isfile(output):  # noqa: PTH113
        raise UsageError(f"{output} is a file, but must be a folder: choose another -o")
    may_replace = arguments.force or os.path.lexists(output / JOURNAL)
    check_targets([output / _SUMMARY, output / JOURNAL], may_replace, inputs)
    taken = {Path(os.path.realpath(each)) for each in folders if os.path.lexists(each)}
    if taken and not may_replace:
        raise UsageError(
            f"{min(taken)} exists already: add --force to replace the results in it, "
            "or choose another place with -o"
        )
    for path in inputs if taken else ():
        if not taken.isdisjoint(Path(os.path.realpath(path)).parents):
            raise UsageError(f"the input {path} lies where results go: choose another -o")


def _process(job: argparse.Namespace) -> dict[str, object]:
    """Run the subcommand on one recording, and return its cells of the summary."""
    module, target = _COMMANDS[job.command]
    folder, path = job.output, Path(job.source)
    if path.exists() and not path.is_file():
        raise UsageError(f"{path} is no plain file: batch reads recordings, and not pipes")
    own = argparse.Namespace(**{**vars(job), "output": folder / target})
    if job.command == "doa":
        own.source = [job.source]
    gr.logging().set_default_level(gr.log_levels.warn)
    printed = io.StringIO()
    with _TURN, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        known = _source.open_reader(job.source, job).description
        remove_drafts(folder)
        with (
            result_files(folder, [REPORT], replace=True) as drafts,
            redirect_stdout(printed),
            redirect_stderr(io.StringIO()),
        ):
            module.run(own)
            notes = list(dict.fromkeys(str(each.message) for each in caught))
            report = printed.getvalue() + "".join(f"Warning: {note}\n" for note in notes)
            drafts[REPORT].write_text(report, "utf-8", "backslashreplace")
    lines = [" ".join(line.split()) for line in report.splitlines()]
    rate = known.sample_rate
    facts = (rate and (known.length or 0) / rate, rate, known.center_frequency, known.channels)
    return {
        "result": _result(job.command, lines),
        **dict(zip(_FACTS, facts, strict=True)),
        "warnings": " | ".join(
            line.removeprefix("Warning: ") for line in lines if line.startswith("Warning: ")
        ),
    }


def _result(command: str, lines: list[str]) -> str:
    if command == "info":
        return "; ".join(line for line in lines if line.startswith(("Format ", "Power ")))
    if command == "sound" and lines[0].endswith(":"):
        return f"{lines[0]} {lines[1]}, {lines[2]}"
    if lines[0].startswith("Watching"):  # fm --channels sums up at its end
        return next(line for line in reversed(lines) if " doubling" in line)
    if lines[0].startswith("Found no signal"):  # fm chose its own tuning
        return f"{lines[0]} {lines[1]}"
    return lines[0]


def _row(recording: Path, folder: Path, outcome: _cluster.Outcome) -> dict[str, object]:
    if outcome.error is not None:
        error = " ".join(outcome.error.splitlines())
        return {"recording": str(recording), "status": "failed", "error": error}
    done = {"recording": str(recording), "status": "ok", "folder": str(folder), "error": ""}
    return {**done, **outcome.value}


def _write_summary(output: Path, rows: list[dict[str, object]]) -> None:
    with (
        result_files(output, [_SUMMARY], replace=True) as drafts,
        drafts[_SUMMARY].open("w", encoding="utf-8", newline="") as file,
    ):
        # Quoted, so that a spreadsheet that splits at semicolons cannot cut a formula out of text.
        table = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        file.write(",".join(_COLUMNS) + "\r\n")
        for row in rows:
            cells = map({**row, "version": _VERSION}.get, _COLUMNS)
            table.writerow(csv_text(cell) if isinstance(cell, str) else cell for cell in cells)
