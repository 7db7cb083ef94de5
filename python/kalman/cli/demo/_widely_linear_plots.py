# SPDX-License-Identifier: GPL-3.0-or-later
"""Before and after, for the equalizer and the balancer."""

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy.signal import welch

from ..._sim.widely_linear.signals import Burst


def symbols_figure(burst: Burst, outputs: dict[str, ArrayLike]) -> Figure:
    """Draw each equalizer's soft symbols, coloured by what was sent."""
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    panels = figure.subplots(1, len(outputs), sharey=True)
    for axes, (name, soft) in zip(panels, outputs.items(), strict=True):
        for sent in (1, -1):
            (places,) = np.nonzero(burst.symbols == sent)
            axes.plot(places, np.real(soft)[places], ".", markersize=3, label=f"sent {sent:+d}")
        axes.axhline(0, color="black", linewidth=0.8)
        axes.set(
            title=f"{name}: {burst.error_rate(soft):.1%} wrong", xlabel="Symbol", ylim=(-2.5, 2.5)
        )
    panels[0].set_ylabel("Soft symbol")
    panels[-1].legend(loc="upper right", ncols=2, markerscale=3)
    return figure


def spectra_figure(signals: dict[str, ArrayLike]) -> Figure:
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    axes = figure.subplots()
    for (name, iq), colour in zip(signals.items(), ("C3", "C0"), strict=True):
        frequency, power = np.fft.fftshift(
            welch(iq, 1, "blackmanharris", 1024, detrend=False, return_onesided=False), axes=1
        )
        axes.plot(frequency, 10 * np.log10(power), color=colour, linewidth=1, label=name)
    axes.set(xlabel="Frequency (cycles per sample)", ylabel="Power density (dB)", xlim=(-0.5, 0.5))
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")
    return figure
