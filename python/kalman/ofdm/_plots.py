# SPDX-License-Identifier: GPL-3.0-or-later
"""The picture of a channel over time."""

import numpy as np
from matplotlib.figure import Figure

from ._history import History


def channel_figure(title: str, history: History, duration_s: float) -> Figure:
    """Draw the channel's gain by frequency and time, and each packet's SNR below."""
    sample_rate, start_s = history.sample_rate, history.start_s or 0
    figure = Figure(figsize=(11, 6), layout="constrained")
    figure.suptitle(title, parse_math=False)
    channel, packets = figure.subplots(2, sharex=True, height_ratios=[3, 1])
    power = history.power.means().T
    if (power > 0).any():
        with np.errstate(divide="ignore", invalid="ignore"):
            gain_db = 10 * np.log10(power)
        gain_db -= np.median(gain_db[np.isfinite(gain_db)])
        fft_len = len(gain_db)
        edges_khz = (np.array([0, fft_len]) - fft_len // 2 - 0.5) * sample_rate / fft_len / 1e3
        stop_s = start_s + history.power.reach / sample_rate
        image = channel.imshow(
            gain_db,
            extent=(start_s, stop_s, *edges_khz),
            origin="lower",
            aspect="auto",
            interpolation="nearest",
            vmin=-25,
            vmax=10,
        )
        scale = channel.inset_axes((1.02, 0, 0.02, 1))
        figure.colorbar(image, cax=scale, label="Channel gain over its median (dB)")
        for passed, style, label in ((True, "C2.", "passed"), (False, "C3x", "failed the CRC")):
            snr_db = history.snr_db[passed].means()
            samples = np.linspace(0, history.snr_db[passed].reach, len(snr_db), endpoint=False)
            packets.plot(start_s + samples / sample_rate, snr_db, style, label=label)
        packets.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, handletextpad=0)
    else:
        channel.text(0.5, 0.5, "no packet", ha="center", transform=channel.transAxes)
        channel.set_yticks([])
        packets.set_yticks([])
    channel.set_ylabel("Frequency (kHz)")
    packets.set(xlabel="Time (s)", ylabel="Packet SNR (dB)", xlim=(0, duration_s))
    packets.grid(alpha=0.3)
    return figure
