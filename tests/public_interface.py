# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads the public interface out of the product, as lines of "subject: item, item, ...".

`./run exec python3 -m tests.public_interface` adds what is new to public_interface.txt.
"""

import argparse
import dataclasses
import inspect
import re
import sys
import typing
from pathlib import Path

import numpy as np
import pmt
import yaml
from gnuradio import blocks, gr, kalman
from gnuradio.kalman._evaluation.experiment import FAMILIES
from gnuradio.kalman._evaluation.registry import experiments, field_experiments
from gnuradio.kalman._evaluation.results import SHARED_COLUMNS, SUMMARY_COLUMNS, TRIAL_COLUMNS
from gnuradio.kalman._flowgraph import run_to_end
from gnuradio.kalman.cli.__main__ import _parser
from gnuradio.kalman.cli.batch import _batch
from gnuradio.kalman.cli.commands import _doa, _fm_log, _ofdm, _sound
from gnuradio.kalman.iq._formats.raw import FORMATS

from . import recordings
from .fm.test_monitor import through_block
from .hostile.blocks import FILTERS
from .hostile.flow import Feeder
from .support import ROOT

LISTING = Path(__file__).with_suffix(".txt")
SCHEDULERS = ("work", "general_work", "forecast")


def arguments(function):
    """Those that can go by position carry it, since callers rely on the order."""
    if not inspect.isfunction(function):
        # pybind11 gives its signature only as text.
        names = re.findall(r"[(,] ?(\w+): ", function.__doc__.partition(" -> ")[0])
        return [f"{place}={name}" for place, name in enumerate(names[1:])]
    items = []
    parameters = inspect.signature(function).parameters.values()
    for place, each in enumerate(p for p in parameters if p.name not in ("self", "cls")):
        if each.kind is each.VAR_KEYWORD:
            for options in typing.get_args(typing.get_type_hints(function)[each.name]):
                items += [f"{name}?" for name in options.__annotations__]
        else:
            position = f"{place}=" if each.kind is each.POSITIONAL_OR_KEYWORD else ""
            items.append(f"{position}{each.name}{'' if each.default is each.empty else '?'}")
    return items


def class_lines(path, cls):
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    methods = {}
    for base in reversed(cls.__mro__):
        if base.__module__.startswith(kalman.__name__):
            methods |= {
                name: getattr(value, "__func__", value) for name, value in vars(base).items()
            }
    methods = {
        name: value for name, value in methods.items() if name[0] != "_" and name not in SCHEDULERS
    }
    attributes = [name for name in inspect.get_annotations(cls) if name[0] != "_"]
    yield path, list(dict.fromkeys([*(field.name for field in fields), *attributes, *methods]))
    if inspect.isfunction(cls.__init__) and cls is not kalman.iq.Source:  # which `open` makes
        yield f"{path}()", arguments(cls.__init__)
    for name, method in methods.items():
        if inspect.isroutine(method) and (items := arguments(method)):
            yield f"{path}.{name}()", items


def python_lines(path="python kalman", module=kalman):
    yield path, list(module.__all__)
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from python_lines(f"{path}.{name}", value)
        elif inspect.isclass(value):
            yield from class_lines(f"{path}.{name}", value)
        elif callable(value):
            yield f"{path}.{name}()", arguments(value)


def grc_lines():
    for path in sorted((ROOT / "grc").glob("*.block.yml")):
        block = yaml.safe_load(path.read_text())
        subject = f"grc {block['id']}"
        yield subject, [each["id"] for each in block.get("parameters", [])]
        for each in block.get("parameters", []):
            if each["dtype"] == "enum":
                yield f"{subject}.{each['id']}", list(map(str, each["options"]))
        for side in ("inputs", "outputs"):
            # Flowgraphs store a message port by its id, and a stream port by its place.
            ports = block.get(side, [])
            streams = [port for port in ports if port.get("domain") != "message"]
            items = [f"{n}={port.get('label', side[:-4])}" for n, port in enumerate(streams)]
            if items := items + [port["id"] for port in ports if port not in streams]:
                yield f"{subject} {side}", items


def command_lines(subject="command gr-kalman", parser=None):
    actions = [a for a in (parser or _parser())._actions if a.help != argparse.SUPPRESS]
    yield subject, [flag for a in actions for flag in a.option_strings if a.dest != "help"]
    for action in actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, command in action.choices.items():
                yield from command_lines(f"{subject} {name}", command)
        elif action.choices:
            name = (action.option_strings or [action.dest.upper()])[-1]
            yield f"{subject} {name}", list(map(str, action.choices))


def message_lines():
    """The keys that each block sends on its message ports and as tags, given a good input."""
    for row in FILTERS:
        block, inputs, graph = row.make(), row.inputs(), gr.top_block()
        if not row.outputs or row.host(block) is not block:
            continue
        feeder = Feeder(inputs, row.tags(), [], lambda end: None)
        for port in range(len(inputs)):
            graph.connect((feeder, port), (block, port))
        sinks = [blocks.vector_sink_b(np.dtype(item).itemsize) for item in row.outputs]
        for port, sink in enumerate(sinks):
            graph.connect((block, port), sink)
        stores = {port: blocks.message_debug() for port in message_outputs(row.name)}
        for port, store in stores.items():
            graph.msg_connect(block, port, store, "store")
        run_to_end(graph)
        for port, store in stores.items():
            sent = (store.get_message(n) for n in range(store.num_messages()))
            keys = {key for message in sent for key in pmt.to_python(message)}
            yield f"message {row.name} {port}", sorted(keys)
        added = {str(tag.key) for tag in sinks[0].tags()} - {str(tag.key) for tag in row.tags()}
        if added:
            yield f"tags {row.name}", sorted(added)


def monitor_lines():
    block = kalman.fm_monitor(recordings.RATE, recordings.CHANNELS_HZ)
    sent, sounds = through_block(block, recordings.fm_band())
    yield "message fm_monitor events", sorted(sent[0])
    yield "message fm_monitor audio", sorted(sounds[0][0])


def message_outputs(name):
    ports = yaml.safe_load((ROOT / f"grc/kalman_{name}.block.yml").read_text())["outputs"]
    return [port["id"] for port in ports if port.get("domain") == "message"]


def file_lines():
    yield "file raw formats", list(FORMATS)
    yield "file doa tracks", _doa._COLUMNS.split(",")
    yield f"file fm {_fm_log.TABLE}", list(_fm_log._COLUMNS)
    yield f"file ofdm {_ofdm._TABLE}", list(_ofdm._COLUMNS)
    yield "file sound paths", _sound._PATH_COLUMNS.split(",")
    yield "file sound channel", list(_sound._CHANNEL_COLUMNS)
    yield f"file batch {_batch._SUMMARY}", list(_batch._COLUMNS)
    yield "file evaluate summary", [*SHARED_COLUMNS, *SUMMARY_COLUMNS]
    yield "file evaluate trials", [*SHARED_COLUMNS, *TRIAL_COLUMNS]
    for family in FAMILIES:
        yield (
            f"command gr-kalman evaluate {family} --experiment",
            [*experiments(family), *field_experiments(family)],
        )


def header_lines():
    for path in sorted((ROOT / "include/gnuradio/kalman").glob("*.h")):
        code = re.sub(r"/\*.*?\*/|//[^\n]*|#[^\n]*", "", path.read_text(), flags=re.S)
        yield (
            f"c++ {path.name}",
            re.findall(r"(?:class KALMAN_API|struct|^using) (\w+)", code, re.M),
        )
        for name, body in re.findall(r"(?:class KALMAN_API|struct) (\w+)(.*?)\n};", code, re.S):
            public = body.partition("{")[2].partition("protected:")[0]
            if "(" in public:
                items = re.findall(r"(\w+\([^)]*\))", public)
                items = [" ".join(re.sub(r" = [^,)]*", "", item).split()) for item in items]
                yield f"c++ {name}", [item.replace(", ", "; ") for item in items]
            else:
                # In order, since an aggregate may be filled by position.
                fields = re.findall(r"(\w+)(?: = [^;]*)?[,;]", re.sub(r"<.*>|using .*", "", public))
                yield f"c++ {name}", [f"{place}={field}" for place, field in enumerate(fields)]


def current():
    kinds = (
        python_lines,
        header_lines,
        grc_lines,
        message_lines,
        monitor_lines,
        command_lines,
        file_lines,
    )
    return {subject: items for kind in kinds for subject, items in kind()}


def listed():
    pairs = (line.partition(":") for line in LISTING.read_text().splitlines())
    return {
        subject: [item.strip() for item in items.split(",") if item.strip()]
        for subject, _, items in pairs
        if subject and not subject.startswith("#")
    }


def lacking(wanted, offered):
    """What `wanted` has and `offered` has not. An argument may become optional."""
    found = [subject for subject in wanted if subject not in offered]
    for subject in wanted.keys() & offered.keys():
        items = {*offered[subject], *(item.removesuffix("?") for item in offered[subject])}
        found += [f"{subject}: {item}" for item in wanted[subject] if item not in items]
    return sorted(found)


def main():
    now = current()
    if lost := lacking(listed(), now):
        sys.exit("These are supported for good, so put them back:\n" + "\n".join(lost))
    heading = [line for line in LISTING.read_text().splitlines() if line.startswith("#")]
    lines = [f"{subject}: {', '.join(items)}".rstrip() for subject, items in now.items()]
    LISTING.write_text("\n".join([*heading, *lines, ""]))


if __name__ == "__main__":
    main()
