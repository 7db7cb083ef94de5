# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo's FM: two talkers double, and the stock receiver hears them too."""

from pathlib import Path

import numpy as np

from ..._sim.fm import demo_scene
from ..._sim.fm.scores import snr_db
from ..._sim.fm.signals import read_speech
from ...iq import read
from .._outputs import result_files, wav_file
from ..commands import _fm
from ._subcommand import show_and_run


def run(folder: Path) -> None:
    from ..._sim.fm.stock import stock_audio  # noqa: PLC0415
    from ...fm._plots import spectrograms  # noqa: PLC0415

    print(
        f"FM: two synthetic talkers on one channel, {demo_scene.RATIO_DB} dB apart, "
        f"at a CNR of {demo_scene.CNR_DB} dB, as 8-bit IQ.\n"
    )
    scene = demo_scene.make_scene()
    recording = folder / "two_talkers.cu8"
    with result_files(folder, [recording.name], replace=True) as drafts:
        drafts[recording.name].write_bytes(scene.recording.tobytes())

    flags = ["--rate", str(demo_scene.SAMPLE_RATE), "--offset", str(demo_scene.OFFSET_HZ)]
    show_and_run("fm", _fm, recording, flags, folder)

    rate = scene.plan.audio_rate_hz
    stock = stock_audio(read(recording, demo_scene.SAMPLE_RATE).samples, scene.plan)
    ours = [
        read_speech((folder / name).read_bytes()).samples.astype(np.float32)
        for name in ("1.wav", "2.wav")
    ]
    stock_db, ours_db = (
        [
            snr_db(sound, rate, spoken, scene.plan, scene.doubled_s)
            for sound, spoken in zip(sounds, scene.spoken, strict=True)
        ]
        for sounds in ([stock, stock], ours)
    )
    stock_title = f"Stock NBFM Receive: SNR {stock_db[0]:.0f} dB, and {stock_db[1]:.0f} dB"
    sounds = {
        f"{stock_title} for the second voice": stock,
        f"gr-kalman, first voice: SNR {ours_db[0]:.0f} dB": ours[0],
        f"gr-kalman, second voice: SNR {ours_db[1]:.0f} dB": ours[1],
    }
    with result_files(folder, ["stock.wav", "voices.png"], replace=True) as drafts:
        with wav_file(drafts["stock.wav"], rate) as file:
            file.write(stock)
        spectrograms(sounds, scene.plan).savefig(drafts["voices.png"], format="png")

    print("\nSNR while both talk     first voice  second voice")
    for name, (first_db, second_db) in (("stock NBFM Receive", stock_db), ("gr-kalman", ours_db)):
        print(f"  {name:20}{first_db:10.1f} dB{second_db:11.1f} dB")
    print(f"\nIn {folder}, play stock.wav, then 1.wav and 2.wav, and open voices.png.")
