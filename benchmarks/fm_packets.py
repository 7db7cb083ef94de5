# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets that direwolf's atest and multimon-ng decode, from the stock receiver and from ours."""

import shutil
import string
import subprocess
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from gnuradio import analog, blocks, gr, kalman
from gnuradio import filter as filters
from gnuradio.kalman._flowgraph import run_to_end
from gnuradio.kalman._sim.fm import packets
from gnuradio.kalman._sim.fm.packets import RATE
from gnuradio.kalman._sim.fm.signals import Complex, Real, noise
from gnuradio.kalman.cli._outputs import pcm, wav_file
from gnuradio.kalman.fm._settings import plan_for
from numpy.typing import NDArray
from scipy import signal

from .table import heading, row

DECODERS = ("atest", "multimon-ng")
MULTIMON_RATE = 22050
COLLISION_CNR_DB = 25
# How much later than the first the second station may key up.
LATEST_START_S = 0.15
PLAN = plan_for(RATE, "data")

Sound = NDArray[np.float32]


def atest(sound: Sound) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sound.wav")
        with wav_file(path, RATE) as file:
            file.write(sound)
        return subprocess.run(["atest", path], capture_output=True, timeout=60, check=False).stdout


def multimon(sound: Sound) -> bytes:
    words = ["multimon-ng", "-q", "-a", "POCSAG1200", "-f", "alpha", "-t", "raw", "-"]
    raw = pcm(signal.resample_poly(sound, MULTIMON_RATE, RATE))
    return subprocess.run(words, input=raw, capture_output=True, timeout=60, check=True).stdout


@dataclass(frozen=True)
class Protocol:
    encode: Callable[[str], Real]
    decode: Callable[[Sound], bytes]
    slot_s: float


APRS, POCSAG = Protocol(packets.aprs, atest, 0.9), Protocol(packets.pocsag, multimon, 1.3)


def stock(iq: Complex) -> list[Sound]:
    """A channel filter, Quadrature Demod and a low-pass, as decoders are usually fed."""
    width_hz = PLAN.channel_width_hz
    sink, graph = blocks.vector_sink_f(), gr.top_block()
    graph.connect(
        blocks.vector_source_c(iq.astype(np.complex64)),
        filters.fir_filter_ccf(1, filters.firdes.low_pass(1, RATE, width_hz / 2, width_hz / 8)),
        analog.quadrature_demod_cf(RATE / (2 * np.pi * PLAN.deviation_hz)),
        filters.fir_filter_fff(1, filters.firdes.low_pass(1, RATE, PLAN.audio_high_hz, 1000)),
        sink,
    )
    run_to_end(graph)
    return [np.array(sink.data(), np.float32)]


def ours(iq: Complex) -> Iterable[Sound]:
    return kalman.fm.separate(iq, RATE, "data", remove_dc=True).audio


def decoded(
    protocol: Protocol, count: int, cnr_db: float, apart_db: float | None, seed: int
) -> tuple[int, int]:
    """Return how many whole texts come from the stock receiver, and from ours.

    Each station sends `count` packets. With `apart_db` there are two, and all collide.
    """
    rng = np.random.default_rng(seed)
    texts, iq = [], 0j
    for level_db in (0,) if apart_db is None else (0, -apart_db):
        own = ["".join(rng.choice(list(string.ascii_lowercase), 36)) for _ in range(count)]
        latest_s = LATEST_START_S if texts else 0
        sent = packets.station(protocol.encode, own, protocol.slot_s, latest_s, rng)
        texts, iq = texts + own, iq + 10 ** (level_db / 20) * sent
    iq = iq + noise(PLAN, len(iq), cnr_db, rng)
    printed = (b"".join(map(protocol.decode, receive(iq))) for receive in (stock, ours))
    from_stock, from_ours = (sum(text.encode() in each for text in texts) for each in printed)
    return from_stock, from_ours


def run() -> None:
    if not all(map(shutil.which, DECODERS)):
        print("Left out: it needs Debian's packages direwolf and multimon-ng.")
        return
    heading("Packets", "Case", "Sent", "Stock", "gr-kalman")
    for name, protocol in (("APRS", APRS), ("POCSAG", POCSAG)):
        for apart_db in (1, 3, 6, 12):
            counts = decoded(protocol, 20, COLLISION_CNR_DB, apart_db, seed=apart_db)
            row(name, f"20 collisions, {apart_db} dB apart", 40, *counts)
        for cnr_db in (8, 6, 4):
            row(
                name,
                f"alone, at a CNR of {cnr_db} dB",
                20,
                *decoded(protocol, 20, cnr_db, None, 20),
            )
