# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo's widely linear part: an interferer cancelled, and a receiver's images removed."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..._sim.widely_linear import signals
from ..._sim.widely_linear.scores import image_rejection_db
from ...widely_linear import balance_iq, equalize
from .._outputs import result_files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BURSTS = 15


def _equalizer(rng: np.random.Generator) -> "Figure":
    # Matplotlib and the stock blocks take a second to load, which other commands should not pay.
    from ..._sim.widely_linear.stock import STEPS, stock_symbols  # noqa: PLC0415
    from ._widely_linear_plots import symbols_figure  # noqa: PLC0415

    print(f"Equalizer: {_BURSTS} simulated BPSK bursts, each under an equally strong interferer.\n")
    bursts = [signals.burst(rng) for _ in range(_BURSTS)]
    ours = [equalize(each.samples, each.training).symbols for each in bursts]
    our_rates = np.array([each.error_rate(soft) for each, soft in zip(bursts, ours, strict=True)])
    stock_rates = {
        step: [each.error_rate(stock_symbols(each, "bpsk", step)) for each in bursts]
        for step in STEPS
    }
    step = min(STEPS, key=lambda each: sum(stock_rates[each]))
    print("Bits wrong")
    print(f"  {'stock Linear Equalizer':24}{np.mean(stock_rates[step]):8.2%}")
    print(f"  {'gr-kalman':24}{our_rates.mean():8.2%}")
    typical = np.argsort(stock_rates[step])[_BURSTS // 2]
    stock = stock_symbols(bursts[typical], "bpsk", step)
    return symbols_figure(bursts[typical], {"Linear Equalizer": stock, "gr-kalman": ours[typical]})


def _balancer(rng: np.random.Generator) -> "Figure":
    from ._widely_linear_plots import spectra_figure  # noqa: PLC0415

    print(
        f"\nIQ balancer: three channels in a simulated receiver, {signals.USUAL_GAIN_DB} dB and "
        f"{signals.USUAL_PHASE_DEG:g} degrees out of balance."
    )
    clean = signals.band(rng, signals.THREE_CHANNELS, 2**18)
    received = signals.unbalance(clean)
    result = balance_iq(received)
    print(f"It measures {result.gain_error_db:.3f} dB and {result.phase_error_deg:.2f} degrees.\n")
    print("Image rejection")
    versions = {"as received": received, "gr-kalman": result.samples.astype(complex)}
    for name, iq in versions.items():
        print(f"  {name:24}{image_rejection_db(iq, clean):5.0f} dB")
    return spectra_figure({name: iq[len(iq) // 2 :] for name, iq in versions.items()})


def run(folder: Path) -> None:
    rng = np.random.default_rng(1)
    figures = {"symbols.png": _equalizer(rng), "spectrum.png": _balancer(rng)}
    with result_files(folder, list(figures), replace=True) as drafts:
        for name, figure in figures.items():
            figure.savefig(drafts[name], format="png")
    print(f"\nIn {folder}, open symbols.png and spectrum.png.")
