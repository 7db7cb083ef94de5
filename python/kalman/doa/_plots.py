# SPDX-License-Identifier: GPL-3.0-or-later
"""The picture of bearings over time."""

import numpy as np
from matplotlib.figure import Figure

from ._history import History

_MOST_NAMED = 8
# A curve takes 50 kB, so the tracks of a long recording share them.
_MOST_CURVES = 100


def bearings_figure(title: str, history: History, duration_s: float, *, compass: bool) -> Figure:
    """Draw each track's bearing with a band of two sigma, and its power below."""
    figure = Figure(figsize=(10, 6), layout="constrained")
    figure.suptitle(title, parse_math=False)
    bearings, powers = figure.subplots(2, sharex=True, height_ratios=[3, 1])
    cells = history.cells.columns
    curves = cells["id"] % _MOST_CURVES
    table = np.column_stack([cells[name] for name in ("step", "bearing", "sigma", "power_db")])
    for track in np.unique(curves):
        own = table[curves == track]
        blocks_on, turn_deg = np.diff(own[:, :2], axis=0).T
        breaks = np.flatnonzero((blocks_on > history.cells.stride) | (np.abs(turn_deg) > 180))
        block, bearing, sigma, power_db = np.insert(own, breaks + 1, np.nan, axis=0).T
        time_s, colour = (block + 0.5) * history.block_s, f"C{track % 10}"
        bearings.plot(
            time_s,
            bearing,
            color=colour,
            label=f"track {track}",
            marker="." if len(own) < 30 else "",
        )
        bearings.fill_between(
            time_s, bearing - 2 * sigma, bearing + 2 * sigma, color=colour, alpha=0.25, linewidth=0
        )
        powers.plot(time_s, power_db, color=colour, linewidth=0.8)
    if not history.tracks:
        bearings.text(0.5, 0.5, "no source", ha="center", transform=bearings.transAxes)
        bearings.set_yticks([])
        powers.set_yticks([])
    elif len(history.tracks) <= _MOST_NAMED:
        bearings.legend()
    bearings.set_ylabel(f"{'Compass bearing' if compass else 'Bearing'} \u00b1 2 sigma (degrees)")
    powers.set(xlabel="Time (s)", ylabel="Power (dBFS)", xlim=(0, duration_s))
    for axes in (bearings, powers):
        axes.grid(alpha=0.3)
    return figure
