# SPDX-License-Identifier: GPL-3.0-or-later
"""A sounder's status message, as the display block keeps it and its widget draws it."""

from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._readings import READINGS


@dataclass(frozen=True)
class PathView:
    delay_s: float  # from the first path
    envelope: float
    sigma: float


@dataclass(frozen=True, eq=False)
class View:
    """One status message. `paths` is by id."""

    time_s: float
    paths: dict[int, PathView]
    profile: NDArray[np.float32]
    profile_span_s: tuple[float, float]
    readings: dict[str, float]


def view_of(status: dict[str, Any]) -> View:
    period, rate = status["period"], status["sample_rate"]
    delays_s = (status["delay"] - status["start"]) % period / rate
    first = -((status["start"] - status["response_start"] + period / 2) % period - period / 2)
    last = first + (len(status["profile"]) - 1) * status["profile_step"]
    rows = zip(status["id"], delays_s, status["envelope"], status["envelope_sigma"], strict=True)
    return View(
        float(status["time_s"]),
        {int(path): PathView(*map(float, values)) for path, *values in rows},
        status["profile"],
        (first / rate, last / rate),
        {name: float(status[name]) for name in READINGS},
    )


def is_drawable(view: View) -> bool:
    """An exception while painting would end the program."""
    if not view.paths:
        return bool(np.isfinite(view.time_s))
    first_s, last_s = view.profile_span_s
    sizes = np.append(view.profile, [astuple(path) for path in view.paths.values()])
    return bool(
        np.isfinite(view.time_s)
        and -1e18 < first_s < last_s < 1e18
        and np.all((sizes >= 0) & (sizes < np.inf))
    )
