# SPDX-License-Identifier: GPL-3.0-or-later
"""Any argument gives a result that is finite, or a ValueError that names it."""

import dataclasses
import inspect
import re
import resource
import typing
import warnings
from pathlib import Path

import numpy as np
import pytest
from gnuradio import kalman

from .blocks import BLOCKS
from .damage import DAMAGES, EXTREMES, NONSENSE, ODD_ARRAYS
from .functions import CALLS

# Any text is a tag's key or a device, and a file name is for the system to judge.
FREE_TEXT = re.compile("_key$|_tag$|^(device|path|load|save)$")
# A high rate is valid there, and rightly takes much memory.
UNCHECKED = {"_sim.simulate_talker.sample_rate"}
# Arguments that a message may speak of in other words.
OTHER_WORDS = {
    "samples": "channels 0 and 1",
    "received": "carriers",
    **dict.fromkeys(("spacing", "radius", "frequency_hz"), "position's|array's size"),
    **dict.fromkeys("FHQ", "model has 0 states"),
}
# A damaged reference is refused, but a damaged signal is not.
REFERENCES = ("reference", "waveform", "training")
NEED_A_SIGNAL = ("doa.measure_calibration", "widely_linear.fit_ar", "widely_linear.noncircularity")


def by_name(rows):
    return pytest.mark.parametrize("row", rows, ids=lambda row: row.name)


@pytest.fixture(autouse=True)
def little_memory(tmp_path, monkeypatch):
    """Asking for 500 MB more raises MemoryError."""
    monkeypatch.chdir(tmp_path)
    before = resource.getrlimit(resource.RLIMIT_DATA)
    used_kb = int(re.search(r"VmData:\s*(\d+)", Path("/proc/self/status").read_text())[1])
    resource.setrlimit(resource.RLIMIT_DATA, (1024 * used_kb + 500_000_000, before[1]))
    yield
    resource.setrlimit(resource.RLIMIT_DATA, before)


def parameters(function):
    target = function.__init__ if inspect.isclass(function) else function
    for name, each in inspect.signature(target).parameters.items():
        if each.kind == each.VAR_KEYWORD:
            yield from typing.get_args(each.annotation)[0].__annotations__
        elif name != "self":
            yield name


def checked(row, names):
    return [name for name in names if f"{row.name}.{name}" not in UNCHECKED]


def not_finite(result, may_be_nan):
    names = (
        [each.name for each in dataclasses.fields(result)]
        if dataclasses.is_dataclass(result)
        else []
    )
    fields = {name: getattr(result, name) for name in names} or {"result": result}
    return [
        name
        for name, value in fields.items()
        if isinstance(value, np.ndarray | float)
        and name != "peak"  # which is infinite for an unstable gain
        and (np.isinf(value) if name in may_be_nan else ~np.isfinite(value)).any()
    ]


def fault(call, name, value, *, may_refuse=True, may_accept=True, named=None, may_be_nan=()):
    """Return what is wrong with how `call` takes this value, if anything."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "this array aliases")
            warnings.filterwarnings("error", "Casting complex values")
            result = call(**{name: value})
    except Exception as error:  # noqa: BLE001
        if isinstance(error, OSError | TypeError | ValueError) and name in ("path", "load"):
            return None
        # The bindings' own refusal of what is no number, which lists the arguments by name.
        refused = isinstance(error, ValueError) or str(error).startswith(f"set_{name}()")
        words = "|".join([OTHER_WORDS.get(name, name), name, *(named or ())])
        if refused and may_refuse and re.search(rf"\b({words})\b", str(error)):
            return None
        return f"{type(error).__name__}: {error!s:.110}"
    if not may_accept:
        return "accepted"
    return (wrong := not_finite(result, may_be_nan)) and f"{wrong} not finite"


def assert_no_fault(faults):
    found = [f"{name} = {value!r:.30}: {what}" for name, value, what in faults if what]
    assert not found, "\n".join(found)


def setting_faults(call, names, others, may_be_nan=()):
    for name in names:
        for value in NONSENSE:
            free = FREE_TEXT.search(name) and isinstance(value, str)
            yield name, value, fault(call, name, value, may_accept=free)
        # An extreme may be fine in itself, and clash with another setting.
        for value in EXTREMES:
            yield name, value, fault(call, name, value, named=others, may_be_nan=may_be_nan)


def test_every_public_function_is_in_the_table():
    """The readers of kalman.iq take files, not arrays: tests/iq has their bad input."""
    families = [getattr(kalman, name) for name in kalman.__all__ if name != "iq"]
    public = [
        getattr(each, name) for each in filter(inspect.ismodule, families) for name in each.__all__
    ]
    assert set(filter(inspect.isfunction, public)) <= {row.function for row in CALLS}


@by_name([row for row in CALLS if row.arrays is not dict])
def test_bad_samples(row):
    def faults():
        for name, good in row.arrays().items():
            may_refuse = name in REFERENCES or row.name in NEED_A_SIGNAL
            for kind, damage in DAMAGES.items():
                whole = damage(good.astype(complex))
                part = np.concatenate([whole[: len(good) // 2], good[len(good) // 2 :]])
                for value in (whole, part):
                    options = {"may_refuse": may_refuse, "may_be_nan": row.may_be_nan}
                    yield name, kind, fault(row, name, value, **options)

    assert_no_fault(faults())


@by_name([row for row in CALLS if row.arrays is not dict])
def test_odd_shapes_and_dtypes(row):
    names = list(parameters(row.function))
    assert_no_fault(
        (name, kind, fault(row, name, odd(good), named=names, may_be_nan=row.may_be_nan))
        for name, good in row.arrays().items()
        for kind, odd in ODD_ARRAYS.items()
    )


@by_name(CALLS)
def test_settings_of_functions(row):
    names = list(parameters(row.function))
    settings = [name for name in checked(row, names) if name not in row.arrays()]
    assert_no_fault(setting_faults(row, settings, names, row.may_be_nan))


@by_name(BLOCKS)
def test_settings_of_blocks(row):
    names = list(parameters(row.kind))
    faults = setting_faults(
        lambda **one: row.kind(**row.settings | one), checked(row, names), names
    )
    assert_no_fault(faults)


@by_name([row for row in BLOCKS if any(row.setters.values())])
def test_setters(row):
    block = row.make()
    for method in filter(row.setters.get, row.setters):
        name = method.removeprefix("set_")
        assert_no_fault(setting_faults(getattr(block, method), [name], [name]))
