# SPDX-License-Identifier: GPL-3.0-or-later
"""Squelch tones, kinds and stereo, on seeds that no threshold was tuned on."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from gnuradio import kalman
from gnuradio.kalman._sim.fm import signalling as sim
from gnuradio.kalman._sim.fm.signals import Complex, Speech
from gnuradio.kalman._sim.fm.stock import stock_stereo
from gnuradio.kalman._sim.impairments.propagation import fading

from .table import heading, row

SEEDS = range(150, 190)
TIME_S = sim.clock(3)
CLOCK_ERROR = 0.005
FAMILIES = {"CTCSS": sim.CTCSS_TONES, "DCS": sim.DCS_CODES}

Maker = Callable[[np.random.Generator], Complex]


def _talker(tone: str, rng: np.random.Generator, speech: Sequence[Speech]) -> Complex:
    return sim.talker(tone, TIME_S, rng, rng.uniform(-CLOCK_ERROR, CLOCK_ERROR), speech)


def _doubles(speech: Sequence[Speech]) -> None:
    heading("Two voices, CNR 30", *(f"{name}: both named; wrong names" for name in FAMILIES))
    for ratio_db in 3, 6, 12:
        cells = []
        for tones in FAMILIES.values():
            both = wrong = 0
            for rng in map(np.random.default_rng, SEEDS):
                sent = rng.choice(tones, 2, replace=False).tolist()
                first, second = (_talker(tone, rng, speech) for tone in sent)
                iq = sim.with_noise(first + 10 ** (-ratio_db / 20) * second, 30, rng)
                reports = sim.listen(iq)[1]
                named = [sim.said(reports, "tone", k) for k in (0, 1)]
                both += named == [{tone} for tone in sent]
                wrong += len((named[0] | named[1]) - set(sent))
            cells.append(f"{both} of {len(SEEDS)}; {wrong}")
        row(f"{ratio_db} dB apart", *cells)


def _squelch(speech: Sequence[Speech]) -> None:
    heading("One voice", *(f"{name}: opens after; then heard" for name in FAMILIES))
    for cnr_db, doppler_hz in (30, 0), (10, 0), (4, 0), (20, 20):
        cells = []
        for tones in FAMILIES.values():
            waits_s, heard = [], []
            for rng in map(np.random.default_rng, SEEDS):
                tone = str(rng.choice(tones))
                iq = _talker(tone, rng, speech)
                iq = fading(iq, sim.RATE, doppler_hz, rng) if doppler_hz else iq
                result = kalman.fm.demodulate(sim.with_noise(iq, cnr_db, rng), sim.RATE, tone=tone)
                active = result.active[0]
                first = np.argmax(active) if active.any() else len(active) - 1
                waits_s.append(first / result.audio_rate)
                heard.append(active[first:].mean())
            cells.append(f"{np.median(waits_s):.2f} s; {100 * np.mean(heard):.0f} %")
        row(f"CNR {cnr_db}" + (f", fading at {doppler_hz} Hz" if doppler_hz else ""), *cells)


def _hum(speech: Sequence[Speech]) -> None:
    levels_db = {}
    rng = np.random.default_rng(SEEDS[0])
    for tone in sim.CTCSS_TONES:
        iq = sim.with_noise(sim.talker(tone, TIME_S, rng, CLOCK_ERROR, speech), 30, rng)
        audio = kalman.fm.demodulate(iq, sim.RATE).audio[0]
        peak = sim.amplitude(audio, 16000, float(tone) * (1 + CLOCK_ERROR), 0.5)
        levels_db[tone] = 20 * np.log10(peak / np.sqrt(2) / audio.std())
    worst = max(levels_db, key=levels_db.__getitem__)
    print(f"Most hum against the speech, from 0.5 s on: {levels_db[worst]:.0f} dB, at {worst} Hz")


def _kinds(speech: Sequence[Speech]) -> None:
    def rippled(depth: float, hz: float, rng: np.random.Generator) -> Complex:
        return _talker("", rng, speech) * (1 + depth * np.sin(2 * np.pi * hz * TIME_S))

    def data(name: str, rng: np.random.Generator) -> Complex:
        return sim.modulate(sim.keyed(name, TIME_S, rng) + rng.uniform(-500, 500), sim.RATE)

    cases: list[tuple[str, str, Maker]] = [
        ("Speech", "fm", lambda rng: _talker("", rng, speech)),
        ("Speech, 15 % hum", "fm", partial(rippled, 0.15, 100)),
        ("Speech, 10 % whine", "fm", partial(rippled, 0.1, 1200)),
        (
            "Speech, fading at 20 Hz",
            "fm",
            lambda r: fading(_talker("", r, speech), sim.RATE, 20, r),
        ),
        ("AM speech", "am", lambda rng: sim.airband(TIME_S, rng, speech)),
        *((name, "digital", partial(data, name)) for name in ("AFSK 1200", *sim.KEYINGS)),
    ]
    seeds, cnrs_db = SEEDS[:20], (30, 12, 6)
    heading(f"Of {len(seeds)}: right, unknown, wrong", *(f"CNR {cnr}" for cnr in cnrs_db))
    false_tones = 0
    for title, kind, make in cases:
        cells = []
        for cnr_db in cnrs_db:
            tally: Counter[str] = Counter()
            for rng in map(np.random.default_rng, seeds):
                reports = sim.listen(sim.with_noise(make(rng), cnr_db, rng), transmitters=1)[1]
                named = sim.said(reports, "kind")
                tally["wrong" if named - {kind} else "right" if named else "unknown"] += 1
                false_tones += len(sim.said(reports, "tone"))
            cells.append(f"{tally['right']}, {tally['unknown']}, {tally['wrong']}")
        row(title, *cells)
    print(f"\nFalse tones in those {len(cases) * len(cnrs_db) * len(seeds)}: {false_tones}")


def _stereo() -> None:
    def cell(left: np.ndarray, right: np.ndarray, hz: float) -> str:
        return "{:.0f}; {:.0f}".format(*sim.stereo_scores_db(left, right, hz))

    heading("Separation; SINAD, in dB", "WBFM Receive PLL", "Stronger", "Weaker")
    rate, duration_s = sim.BROADCAST_RATE, 1
    second = sim.station(700, 2300, duration_s, sim.PILOT_HZ + 1)
    second *= np.exp(2j * np.pi * 900 * sim.clock(duration_s, rate))
    for title, gain in ("One station", 0), ("Two, 6 dB apart", 0.5):
        for cnr_db in 40, 30, 20:
            rng = np.random.default_rng(SEEDS[0])
            iq = sim.station(1000, 1700, duration_s) + gain * second
            iq = sim.with_noise(iq, cnr_db, rng, "wfm")
            result = kalman.fm.separate(iq, rate, "wfm", stereo=True)
            left, right = result.audio + result.side, result.audio - result.side
            row(
                f"{title}, CNR {cnr_db}",
                cell(*stock_stereo(iq, rate), 1000),
                cell(left[0], right[0], 1000),
                cell(left[1], right[1], 700) if gain else "",
            )


def run(speech: Sequence[Speech]) -> None:
    for table in _doubles, _squelch, _hum, _kinds:
        table(speech)
        print()
    _stereo()
