# SPDX-License-Identifier: GPL-3.0-or-later
"""The values to sweep, as typed: 0,5,10 or 0:30:5, or names of cases."""

import re

from ..._evaluation.experiment import Axis, Value
from .. import _numbers
from .._errors import UsageError, as_usage

_MOST_VALUES = 1000


def _expand(item: str) -> list[float]:
    numbers = [_numbers.decibels(part) for part in item.split(":")]
    if len(numbers) == 1:
        return numbers
    first, last, step = numbers if len(numbers) == 3 else (0, 0, 0)
    if not (step and 1 - 1e-9 <= (steps := (last - first) / step) < _MOST_VALUES):
        raise ValueError(
            f"{item!r} must be FIRST:LAST:STEP, such as 0:30:5, and give 2 to {_MOST_VALUES} values"
        )
    # Rounded, so that 0:1:0.1 holds the same 0.3 as one typed.
    return [round(first + k * step, 12) for k in range(int(steps + 1e-9) + 1)]


def describe(axis: Axis) -> str:
    if axis.limits is None:
        return f"one of {', '.join(map(str, axis.values))}"
    return f"a {'whole ' * axis.whole}number from {axis.limits[0]:g} to {axis.limits[1]:g}"


def swept_values(text: str | None, axis: Axis) -> list[Value]:
    """Numbers come in rising order, and each value once."""
    if text is None:
        return [value if isinstance(value, str) else float(value) for value in axis.values]
    items = [item.strip().lower() for item in re.split("[,;]", text) if item.strip()]
    values: list[Value]
    if axis.limits is None:
        values = list(dict.fromkeys(items))
        wrong = [item for item in items if item not in axis.values]
    else:
        with as_usage({}, "--values: "):
            # Adding 0.0 makes -0 the same value as 0.
            numbers = sorted({number + 0.0 for item in items for number in _expand(item)})
        values, (low, high) = list(numbers), axis.limits
        wrong = [f"{x:g}" for x in numbers if not low <= x <= high or (axis.whole and x % 1)]
    if wrong or not values:
        raise UsageError(
            f"--values holds {wrong[0] if wrong else 'nothing'}, "
            f"but each {axis.title} must be {describe(axis)}"
        )
    return values
