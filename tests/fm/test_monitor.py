# SPDX-License-Identifier: GPL-3.0-or-later
"""`kalman.fm.Monitor` and its block. test_channels.py holds their decisions against the truth."""

import dataclasses
import time
from collections import defaultdict
from datetime import datetime
from functools import cache

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, kalman
from gnuradio.kalman._flowgraph import run_to_end

from tests.hostile.damage import WRONG_VALUES, every_damage
from tests.recordings import CHANNELS_HZ, RATE, TALKS, fm_band
from tests.support import ROOT, in_chunks, tag

NAMES = ["west", "", "east"]


def watch(cuts="whole", **settings):
    monitor = kalman.fm.Monitor(RATE, CHANNELS_HZ, **settings)
    return [event for part in in_chunks(monitor, fm_band(), cuts) for event in part]


@cache
def events():
    return watch(center_frequency=145e6, names=NAMES)


def test_events_say_what_was_sent_and_bring_its_sound():
    heard = sorted(
        (each for each in events() if each.event == "transmission"),
        key=lambda each: (each.offset_hz, each.start_s),
    )
    assert [(each.name, each.frequency_hz) for each in heard[1:]] == [
        ("west", 144.9625e6),
        ("east", 145.025e6),
    ]
    for event, talk, output in zip(heard, TALKS, (0, 1, 0), strict=True):
        assert (event.start_s, event.stop_s) == pytest.approx((talk.start_s, talk.stop_s), abs=0.05)
        alone = kalman.fm.separate(fm_band(), RATE, offset_hz=event.offset_hz).audio[output]
        alone = alone[round(16000 * event.start_s) : round(16000 * event.stop_s)]
        assert np.corrcoef(event.audio, alone)[0, 1] > 0.98
    (doubling,) = (each for each in events() if each.event == "doubling")
    assert (doubling.file, doubling.second_file) == (heard[0].file, heard[1].file)
    assert (doubling.start_utc, doubling.cnr_db, len(doubling.audio)) == ("", None, 0)


@pytest.mark.parametrize("cuts", ["tiny", "random"])
def test_the_cuts_change_nothing(cuts):
    again = watch(cuts, center_frequency=145e6, names=NAMES)
    assert again == events()
    for one, other in zip(again, events(), strict=True):
        np.testing.assert_array_equal(one.audio, other.audio)


def test_sound_can_be_taken_as_it_comes():
    taken = defaultdict(list)
    silent = watch(center_frequency=145e6, take_audio=lambda name, sound: taken[name].append(sound))
    assert [len(each.audio) for each in silent] == [0] * len(events())
    for event in (each for each in events() if each.event == "transmission"):
        np.testing.assert_array_equal(np.concatenate(taken[event.file]), event.audio)


def test_live_events_have_the_clocks_time(monkeypatch):
    monkeypatch.setattr(time, "time", lambda: 1e9 + 1.6)
    for event in watch(live=True):
        assert datetime.fromisoformat(event.start_utc).timestamp() == int(1e9 + event.start_s)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"offsets_hz": []}, "offsets_hz is"),
        ({"offsets_hz": [145.5e6]}, "they count from the centre"),
        ({"offsets_hz": [0, 25e3, 25e3]}, "25000 twice"),
        ({"offsets_hz": range(1001)}, "1 to 1000"),
        ({"names": ["one"]}, "one for each offset"),
    ],
)
def test_bad_channels(settings, message):
    with pytest.raises(ValueError, match=message):
        kalman.fm.Monitor(RATE, **{"offsets_hz": CHANNELS_HZ, **settings})


def test_tuning_covers_the_channels_and_keeps_the_spur_off_them():
    frequencies_hz = np.array([145.2e6, 145.3e6, 146.4e6])
    rate, center_hz = kalman.fm.Monitor.tuning(frequencies_hz)
    assert rate == 2.048e6
    assert (
        100e3
        < abs(frequencies_hz - center_hz).min()
        < abs(frequencies_hz - center_hz).max()
        < 0.43 * rate
    )
    with pytest.raises(ValueError, match="do not fit in one band"):
        kalman.fm.Monitor.tuning([145e6, 433e6])


def through_block(block, samples, tags=(), most_items=None):
    """Return the messages of the ports "events" and "audio"."""
    graph, stores = gr.top_block(), [blocks.message_debug(), blocks.message_debug()]
    source = blocks.vector_source_c(samples.astype(np.complex64), False, 1, tags)
    valve = blocks.copy(gr.sizeof_gr_complex)
    if most_items:
        valve.set_max_noutput_items(most_items)
    graph.connect(source, valve, block)
    for port, store in zip(("events", "audio"), stores, strict=True):
        graph.msg_connect(block, port, store, "store")
    run_to_end(graph)
    return [
        [pmt.to_python(store.get_message(k)) for k in range(store.num_messages())]
        for store in stores
    ]


@pytest.mark.parametrize("most_items", [None, 333])
def test_the_block_sends_the_monitors_events_to_the_very_end(most_items):
    block = kalman.fm_monitor(RATE, CHANNELS_HZ, names=NAMES)
    sent, sounds = through_block(block, fm_band(), [tag(0, "rx_freq", 145e6)], most_items)
    wanted = [dataclasses.asdict(each) | {"audio_rate": block.audio_rate()} for each in events()]
    assert max(each["stop_s"] for each in wanted) == pytest.approx(1.6, abs=1e-3)
    audio = [each.pop("audio") for each in wanted]
    assert sent == wanted
    assert [about for about, _ in sounds] == [each for each in sent if each["cnr_db"]]
    for (_, sound), expected in zip(sounds, filter(len, audio), strict=True):
        np.testing.assert_array_equal(sound, expected)


def test_a_retune_ends_what_is_on_the_air_and_a_gap_does_not():
    tags = [tag(n, "rx_freq", hz) for n, hz in ((0, 20e6), (25_000, 20e6), (100_000, 21e6))]
    block = kalman.fm_monitor(RATE, [25_000], center_frequency=145e6)
    sent, _ = through_block(block, fm_band(), tags)
    assert [each["frequency_hz"] for each in sent] == [145.025e6, 146.025e6]
    times_s = [each[key] for each in sent for key in ("start_s", "stop_s")]
    assert times_s == pytest.approx([0, 0.4, 0.4, 0.8], abs=0.03)
    assert sent[1]["file"].startswith("000000.4")


def test_a_reset_message_ends_what_is_on_the_air():
    block = kalman.fm_monitor(RATE, [25_000])
    block._monitor.process(fm_band()[:100_000])
    block.to_basic_block()._post(pmt.intern("reset"), pmt.PMT_T)
    sent, _ = through_block(block, fm_band()[100_000:])
    assert [each["stop_s"] for each in sent] == pytest.approx([0.4, 0.8], abs=0.03)


def test_the_block_works_after_bad_samples_and_tags():
    samples = np.concatenate([every_damage(fm_band().astype(complex)), np.zeros(RATE), fm_band()])
    key = pmt.intern("rx_freq")
    tags = [gr.python_to_tag((n, key, value, pmt.PMT_F)) for n, value in enumerate(WRONG_VALUES)]
    sent, sounds = through_block(kalman.fm_monitor(RATE, CHANNELS_HZ), samples, tags)
    later = [each for each in sent if each["start_s"] > 2.5]
    assert sorted(each["start_s"] - 2.6 for each in later) == pytest.approx(
        [0, 0.2, 0.6, 0.6], abs=0.05
    )
    assert all(np.isfinite(sound).all() for _, sound in sounds)


@pytest.mark.parametrize("length", [0, 1, 2])
def test_the_block_ends_on_the_shortest_inputs(length):
    assert through_block(kalman.fm_monitor(RATE, [0]), np.ones(length)) == [[], []]


def test_the_flowgraph_logs_its_three_talkers(compiled):
    run, _ = compiled(ROOT / "tests" / "fm" / "drive_monitor.py")
    assert run.returncode == 0, run.stderr
    assert "Traceback" not in run.stderr
    shown = run.stdout.split("The window shows:")[1]
    assert shown.count("transmission") == 3
    assert shown.count("doubling") == 1
    assert "145.4750" in shown
    assert "145.5250" in shown
