# SPDX-License-Identifier: GPL-3.0-or-later
"""Pictures of a separated recording and of the demo."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from .._native import FmPlan
from ..iq._spectrum import Spectrum
from ._timeline import FILES, Timeline

_COLOURS = ("tab:blue", "tab:orange")


def _draw_spectrum(
    axes: Axes, spectrum: Spectrum, offset_hz: float, width_hz: float, span_hz: float = np.inf
) -> None:
    near = np.abs(spectrum.frequency_hz - offset_hz) < span_hz / 2
    hz, power_db = spectrum.frequency_hz[near], spectrum.power_db[near]
    axes.plot(hz / 1e3, power_db, color="0.2", linewidth=0.7)
    low_hz, high_hz = offset_hz - width_hz / 2, offset_hz + width_hz / 2
    axes.axvspan(low_hz / 1e3, high_hz / 1e3, color="tab:green", alpha=0.2, label="channel")
    axes.set_xlabel("Offset from the recording's centre (kHz)")
    axes.margins(x=0)
    axes.grid(alpha=0.3)


def _draw_timeline(bars: Axes, levels: Axes, timeline: Timeline) -> None:
    for output, colour in enumerate(_COLOURS, 1):
        spans = [
            (heard.start_s, heard.stop_s - heard.start_s)
            for heard in timeline.transmissions
            if heard.file == FILES[output - 1]
        ]
        bars.broken_barh(
            spans, (output - 0.35, 0.7), facecolor=colour, edgecolor="0.2", linewidth=0.6
        )
    if powers := timeline.powers.columns:
        for power_db, colour in zip(powers["power_db"].T, _COLOURS, strict=False):
            levels.plot(powers["time_s"], power_db, color=colour)
    bars.set(title="Who transmitted when", ylim=(2.6, 0.4), xlim=(0, timeline.duration_s))
    bars.set_yticks([1, 2], FILES)
    bars.tick_params(labelbottom=False)
    levels.sharex(bars)
    levels.set(xlabel="Time (s)", ylabel="Carrier (dBFS)")
    levels.grid(alpha=0.3)
    if timeline.transmissions:
        low_db, high_db = levels.get_ylim()
        levels.set_ylim(low_db - 3, high_db + 3)
    else:
        levels.set_yticks([])
        bars.text(0.5, 0.5, "no transmitter", ha="center", va="center", transform=bars.transAxes)


def overview(
    title: str, spectrum: Spectrum, timeline: Timeline, offset_hz: float, width_hz: float
) -> Figure:
    """Draw the recording's spectrum, and who transmitted when."""
    figure = Figure(figsize=(10, 7), layout="constrained")
    figure.suptitle(title, parse_math=False)
    axes = figure.subplot_mosaic(
        [["whole", "near"], ["bars", "bars"], ["levels", "levels"]], height_ratios=[3, 1, 2]
    )
    _draw_spectrum(axes["whole"], spectrum, offset_hz, width_hz)
    _draw_spectrum(axes["near"], spectrum, offset_hz, width_hz, span_hz=2 * width_hz)
    axes["whole"].set(title="Spectrum", ylabel="Power per bin (dBFS)")
    axes["whole"].legend(loc="upper left")
    axes["near"].set_title("Around the channel")
    _draw_timeline(axes["bars"], axes["levels"], timeline)
    return figure


def spectrograms(sounds: Mapping[str, NDArray[np.float32]], plan: FmPlan) -> Figure:
    """Draw one titled spectrogram per sound, all on one scale."""
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    rows = figure.subplots(len(sounds), sharex=True)
    for axes, (title, sound) in zip(rows, sounds.items(), strict=True):
        # The offset keeps exact silence off the logarithm's pole.
        with np.errstate(divide="ignore"):
            axes.specgram(
                sound + 1e-9,
                512,
                plan.audio_rate_hz,
                noverlap=384,
                cmap="magma",
                vmin=-90,
                vmax=-42,
            )
        axes.set(ylabel="Hz", ylim=(0, plan.audio_high_hz), facecolor="black")
        axes.set_title(title, loc="left")
    rows[-1].set_xlabel("Time (s)")
    return figure
