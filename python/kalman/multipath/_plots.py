# SPDX-License-Identifier: GPL-3.0-or-later
"""The picture of a sounding."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ._digest import Digest
from ._readings import reading_texts, time_unit

_MOST_DRAWN = 10
_RANGE_DB = 45


def _draw_profile(axes: Axes, digest: Digest, colours: dict[int, str]) -> None:
    """The period in which most of the lasting paths are strongest, as a correlator sees it too."""
    paths, periods = digest.paths.columns, digest.periods.columns
    merit = np.log1p((paths["envelope"] / paths["envelope_sigma"]) ** 2)
    chosen = np.bincount(paths["step"] // digest.periods.stride, merit).argmax()
    own = np.flatnonzero(paths["step"] == chosen * digest.periods.stride)
    profile = periods["profile"][chosen]
    size, unit = time_unit(len(profile) * digest.profile_step / digest.sample_rate / 2)
    per_sample = 1 / digest.sample_rate / size
    half = digest.period / 2
    first = (periods["response_start"][chosen] - periods["start"][chosen] + half) % digest.period
    places = (first - half + np.arange(len(profile)) * digest.profile_step) * per_sample

    top_db = 20 * np.log10(paths["envelope"][own].max()) + 5
    floor_db = top_db - _RANGE_DB
    profile_db = 10 * np.log10(np.maximum(profile, 1e-30))
    axes.fill_between(places, floor_db, profile_db, color="0.85", label="plain correlation")
    for row in own:
        place, colour = paths["excess"][row] * per_sample, colours.get(paths["id"][row], "0.3")
        ends = paths["envelope"][row] + paths["envelope_sigma"][row] * np.array([-2, 0, 2])
        low_db, tip_db, high_db = 20 * np.log10(np.maximum(ends, 1e-30))
        axes.vlines(place, floor_db, tip_db, colour)
        axes.errorbar(
            place, tip_db, [[tip_db - low_db], [high_db - tip_db]], fmt=".", color=colour, capsize=4
        )
    axes.legend(loc="upper right")
    axes.set(
        title=f"Paths \u00b1 2 sigma at {digest.time_s(periods['step'][chosen]):.4g} s",
        xlabel=f"Delay from the first path ({unit})",
        ylabel="Envelope (dB)",
        ylim=(floor_db, top_db),
    )


def _draw_history(envelopes: Axes, phases: Axes, digest: Digest, colours: dict[int, str]) -> None:
    paths, time_s = digest.paths.columns, digest.time_s(digest.periods.columns["step"])
    top_db = 20 * np.log10(paths["envelope"].max()) + 3
    for path, colour in colours.items():
        own = paths["id"] == path
        envelope, sigma, phase = np.full((3, len(time_s)), np.nan)
        for column, name in ((envelope, "envelope"), (sigma, "envelope_sigma"), (phase, "phase")):
            column[paths["step"][own] // digest.periods.stride] = paths[name][own]
        low_db, middle_db, high_db = (
            20 * np.log10(np.maximum(envelope + sigmas * sigma, 1e-30)) for sigmas in (-2, 0, 2)
        )
        marker = "." if own.sum() < 30 else ""
        envelopes.plot(time_s, middle_db, color=colour, lw=1, marker=marker, label=f"path {path}")
        envelopes.fill_between(time_s, low_db, high_db, color=colour, alpha=0.25, linewidth=0)
        phases.plot(time_s, np.degrees(phase), ".", color=colour, markersize=6 if marker else 1.5)
    envelopes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    envelopes.set(ylabel="Envelope (dB)", ylim=(top_db - _RANGE_DB, top_db))
    phases.set(xlabel="Time (s)", ylabel="Phase (degrees)", yticks=range(-180, 181, 90))
    phases.sharex(envelopes)


def sounding_figure(title: str, digest: Digest) -> Figure:
    """Draw the paths over one period's correlation, then their envelopes and phases in time."""
    figure = Figure(figsize=(10, 8), layout="constrained")
    if len(digest.paths.columns["id"]) == 0:
        figure.text(0.5, 0.5, f"{title}: no lasting signal", ha="center", parse_math=False)
        return figure
    texts = reading_texts(digest.readings)
    figure.suptitle(
        "\n".join([title, ", ".join(texts[:3]), ", ".join(texts[3:])]), parse_math=False, size=11
    )
    colours = {path: f"C{k}" for k, (path, _) in enumerate(digest.longest(_MOST_DRAWN))}
    profile, envelopes, phases = figure.subplots(3, height_ratios=[3, 3, 2])
    _draw_profile(profile, digest, colours)
    _draw_history(envelopes, phases, digest, colours)
    for axes in (profile, envelopes, phases):
        axes.grid(alpha=0.3)
    return figure
