# SPDX-License-Identifier: GPL-3.0-or-later
"""Each kind of radio as a source of samples: the emulated one, and local ZeroMQ senders."""

import json
import struct
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import zmq
from gnuradio import blocks, gr, kalman, zeromq
from gnuradio.kalman.iq._radio.address import parse
from gnuradio.kalman.iq._radio.local import halt, launch
from gnuradio.kalman.iq._radio.radio import is_radio

from tests.support import run_program, tag

from .emulator import ADDRESSES, emulate

TONE = 0.5 * np.exp(2j * np.pi * np.arange(1000) / 25).astype(np.complex64)
# 10 kHz above the air's centre, which is 20 kHz above the tuning, less 2 ppm of 145 MHz.
TONE_HZ = 29_710


def listen(folder, *requests, **scene):
    TONE.tofile(folder / "air")
    served = any("rtl_tcp" in request["address"] for request in requests)
    scene = {"rtl_tcp": served, "air": folder / "air", "air_hz": 145.02e6, "paced": False, **scene}
    environment, prefix = emulate(**scene)
    script = Path(__file__).with_name("listen.py")
    run = run_program(*prefix, sys.executable, script, json.dumps(requests), env=environment)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


def test_addresses_are_told_from_file_names():
    for text in ("uhd", "UHD:type=b200", "soapy:driver=x", "rtlsdr", "lime:serial=1", "zmq://a:1"):
        assert is_radio(text)
    for text in ("uhd.cf32", "./uhd", "rtlsdr_145M.cu8", "hackrf/a.cs8", "-", "rtl_tcp.wav"):
        assert not is_radio(text)
    with pytest.raises(ValueError, match="is no radio"):
        parse("walkman")


@pytest.mark.parametrize(("driver", "channels"), [("uhd", 2), ("soapy", 5), ("rtlsdr", 1)])
def test_overflows_are_counted_and_marked_and_the_radio_is_released(driver, channels, tmp_path):
    request = {"address": ADDRESSES[driver], "channels": channels, "duration_s": 0.5}
    stopped = {"address": ADDRESSES[driver], "interrupt_after": 3, "sample_rate": None}
    heard, again = listen(tmp_path, request, stopped, channels=channels, overflows_s=[0.2, 0.3])
    assert heard["shape"] == ([125_000, channels] if channels > 1 else [125_000])
    assert (heard["length"], heard["type"], heard["ended_early"]) == (125_000, "complex64", None)
    assert (heard["sample_rate"], heard["center_frequency"]) == (250e3, 145e6)
    assert heard["tone_hz"] == pytest.approx(TONE_HZ, abs=10)
    assert (heard["overflows"], heard["gaps"]) == (2, [50_000, 75_000 - 10_007 + 256])
    assert (again["chunks"], again["sample_rate"], again["ended_early"]) == (3, 1e6, None)


@pytest.mark.parametrize(
    ("driver", "reason"), [("uhd", "unplugged"), ("soapy", "unplugged"), ("rtl_tcp", "closed")]
)
def test_a_radio_that_goes_away_ends_the_samples(driver, reason, tmp_path):
    request = {"address": ADDRESSES[driver], "gain_db": 12.5}
    (heard,) = listen(tmp_path, request, unplug_s=0.6, overflows_s=[0.4], log=tmp_path / "log")
    assert reason in heard["ended_early"]
    # rtl_tcp's first 0.2 s are dropped, and it hides its overflows.
    assert heard["shape"] == [(100_000 if driver == "rtl_tcp" else 150_000 + 256) - 10_007]
    assert heard["tone_hz"] == pytest.approx(TONE_HZ, abs=10)
    log = (tmp_path / "log").read_text()
    assert "rx 0 gain 12.5" in log
    assert driver == "uhd" or "rx 0 agc 0" in log


@pytest.mark.parametrize(("most_db", "default_db"), [(49.6, 24.8), (116, 50)])
def test_the_default_gain_leaves_a_hackrfs_amplifier_off(most_db, default_db, tmp_path):
    request = {"address": ADDRESSES["soapy"], "duration_s": 0.1}
    listen(tmp_path, request, most_gain_db=most_db, log=tmp_path / "log")
    assert f"rx 0 gain {default_db:f}" in (tmp_path / "log").read_text()


def test_bad_settings_name_the_flag(tmp_path):
    cases = [
        *(
            ({"address": ADDRESSES[driver], **settings}, words)
            for driver in ("uhd", "soapy")
            for settings, words in [
                ({"center_frequency": None}, "add --frequency"),
                ({"center_frequency": 145.5}, "--frequency: it takes 24000000 to"),
                ({"gain_db": 99}, "--gain: it takes 0 to 76"),
                ({"channels": 3}, "cannot receive 3"),
                ({"duration_s": 0}, "duration_s is 0"),
            ]
        ),
        ({"address": "rtlsdr", "sample_rate": 2.4}, "--rate: it takes 48000 to"),
        ({"address": "hackrf"}, "install soapysdr-module-hackrf"),
        ({"address": ADDRESSES["rtl_tcp"], "sample_rate": 500e3}, "--rate"),
        ({"address": ADDRESSES["rtl_tcp"], "gain_db": -3}, "--gain"),
        ({"address": ADDRESSES["rtl_tcp"], "channels": 2}, "one channel"),
        ({"address": "rtl_tcp://127.0.0.1:port"}, "write it like"),
        ({"address": "zmq://127.0.0.1"}, "write it like"),
        ({"address": "zmq://127.0.0.1:1234", "sample_rate": None}, "add --rate"),
        ({"address": "walkman"}, "No such file"),
    ]
    results = listen(tmp_path, *(request for request, _ in cases))
    for (request, words), result in zip(cases, results, strict=True):
        assert words in result.get("error", ""), request


def test_a_missing_radio_is_explained(tmp_path):
    cures = {
        ADDRESSES["uhd"]: "uhd_find_devices",
        "rtlsdr": "plug the radio in",
        ADDRESSES["rtl_tcp"]: "start rtl_tcp",
        "zmq://127.0.0.1:1234": "start the flowgraph",
    }
    results = listen(tmp_path, *({"address": a} for a in cures), channels=0, rtl_tcp=False)
    for cure, result in zip(cures.values(), results, strict=True):
        assert cure in result["error"]


def test_an_error_in_starting_reaches_the_caller():
    graph, unfinished = gr.top_block(), blocks.copy(gr.sizeof_char)
    graph.connect(unfinished, blocks.null_sink(gr.sizeof_char))
    with pytest.raises(RuntimeError, match="insufficient connected input ports"):
        launch(graph, "a radio")


def zmq_radio(endpoint, **settings):
    address = endpoint.replace("tcp", "zmq")
    return kalman.iq.open(address, 1e5, **settings)


@pytest.mark.parametrize(
    ("make", "tags", "channels"), [(zeromq.pub_sink, False, 1), (zeromq.push_sink, True, 2)]
)
def test_gnu_radios_zmq_sinks_are_understood(make, tags, channels):
    ramp = np.arange(1000, dtype=np.complex64)
    sink = make(gr.sizeof_gr_complex, channels, "tcp://127.0.0.1:*", 100, tags)
    source = blocks.vector_source_c(ramp, True, channels, [tag(7, "note", "odd length")])
    graph = gr.top_block()
    graph.connect(source, blocks.throttle(gr.sizeof_gr_complex * channels, 1e5), sink)
    radio = zmq_radio(sink.last_endpoint(), channels=channels, duration_s=0.2)
    watchdog = threading.Timer(60, radio.stop)
    watchdog.start()
    graph.start()
    try:
        samples = np.concatenate(list(radio)).ravel()
    finally:
        watchdog.cancel()
        radio.close()
        halt(graph)
    assert np.array_equal(samples, (samples[0].real + np.arange(20_000 * channels)) % 1000)
    assert (radio.overflows, radio.ended_early) == (0, None)


def test_a_zmq_sender_that_skips_and_closes():
    with zmq.Context() as context, context.socket(zmq.PUSH) as sender:
        sender.sndtimeo = sender.linger = 30_000
        radio = zmq_radio(f"tcp://127.0.0.1:{sender.bind_to_random_port('tcp://127.0.0.1')}")
        for offset in (0, 1000, 5000):
            sender.send(struct.pack("=HBQQ", 0x5FF0, 1, offset, 0) + TONE.tobytes())
    samples = np.concatenate(list(radio))
    assert np.array_equal(samples[np.isfinite(samples)], np.tile(TONE, 3))
    assert (radio.overflows, np.isnan(samples).argmax()) == (1, 2000)
    assert "closed" in radio.ended_early
