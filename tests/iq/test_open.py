# SPDX-License-Identifier: GPL-3.0-or-later
"""`kalman.iq.open` on recordings and pipes. tests/hardware has the radios."""

import os
import threading
from pathlib import Path

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman._sim.channels import complex_noise

from . import writers
from .writers import CENTER, RATE, WRITERS

SAMPLES = (0.2 * complex_noise(np.random.default_rng(77), 150_000)).astype("<c8")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    SAMPLES.tofile("a.cf32")


def whole(*arguments, **settings):
    with kalman.iq.open(*arguments, **settings) as source:
        samples = np.concatenate(list(source))
        assert (len(samples), samples.dtype) == (source.length, np.complex64)
        assert list(source) == []
    return samples


@pytest.mark.parametrize("name", list(WRITERS)[::3])
def test_it_gives_what_read_gives(name):
    WRITERS[name](Path(name), SAMPLES[:70_000])
    recording = kalman.iq.read(name)
    with kalman.iq.open(Path(name)) as source:
        assert (source.sample_rate, source.channels) == (recording.sample_rate, 1)
        assert source.center_frequency == recording.center_frequency
        assert (source.is_live, source.overflows, source.ended_early) == (False, None, None)
    np.testing.assert_array_equal(whole(name), recording.samples)


def test_channels_come_interleaved_or_from_a_file_each():
    five = SAMPLES.reshape(-1, 5)
    np.testing.assert_array_equal(whole("a.cf32", RATE, channels=5), five)
    np.testing.assert_array_equal(whole("a.cf32", RATE, channels=5, duration_s=0.5), five[:24_000])
    writers.save_sigmf(Path("pair.sigmf-meta"), SAMPLES.reshape(-1, 2), "cf32_le", channels=2)
    with pytest.warns(UserWarning, match="differ in length"):
        three = whole(["pair.sigmf-meta", "a.cf32"], RATE)
    np.testing.assert_array_equal(
        three, np.column_stack([SAMPLES.reshape(-1, 2), SAMPLES[:75_000]])
    )


def test_follow_holds_a_signal_through_retunes():
    centers = [CENTER - 1e6, CENTER, CENTER + 15e3, CENTER + 40e3, CENTER - 14e3, CENTER]
    starts = [0, 10, 60_000, 70_001, 131_072, 140_000]
    tuned_hz = np.repeat(centers, np.diff([*starts, 150_000]))
    samples = np.exp(2j * np.pi * np.cumsum(CENTER + 1000 - tuned_hz) / RATE).astype("<c8")
    captures = list(zip(starts, centers, strict=True))
    writers.save_sigmf(Path("b.sigmf-meta"), samples, "cf32_le", captures)
    np.testing.assert_array_equal(whole("b.sigmf-meta"), samples)
    with kalman.iq.open("b.sigmf-meta") as source:
        assert (source.follow(CENTER + 1000), source.center_frequency) == (1000, CENTER)
        held = np.concatenate(list(source))
    np.testing.assert_array_equal(np.isnan(held), abs(tuned_hz - CENTER) > 20e3)
    steps_hz = np.angle(held[1:] * held[:-1].conj()) * RATE / (2 * np.pi)
    np.testing.assert_allclose(np.nanpercentile(steps_hz, [0.01, 99.99]), 1000, atol=0.1)


def test_a_pipe_is_live_and_stop_ends_it():
    os.mkfifo("pipe")
    may_close = threading.Event()

    def write():
        with Path("pipe").open("wb") as pipe:
            pipe.write(SAMPLES[:8192].tobytes())
            pipe.flush()
            may_close.wait(60)

    writer = threading.Thread(target=write)
    writer.start()
    with kalman.iq.open("pipe", RATE, "cf32") as source:
        assert (source.is_live, source.length) == (True, None)
        np.testing.assert_array_equal(next(iter(source)), SAMPLES[:8192])
        source.stop()
        assert list(source) == []
    assert writer.is_alive()
    may_close.set()
    writer.join()


@pytest.mark.parametrize("end", ["stop", "close"])
def test_a_recording_can_be_ended_early(end):
    source, chunks = kalman.iq.open("a.cf32", RATE), []
    for chunk in source:
        chunks.append(chunk)
        getattr(source, end)()
    assert len(chunks) == 1


@pytest.mark.parametrize(
    ("source", "settings", "message"),
    [
        ("a.cf32", {"sample_rate": None}, "does not store its sample rate"),
        ("a.cf32", {"sample_rate": "fast"}, "sample_rate is 'fast'"),
        ("a.cf32", {"duration_s": np.nan}, "duration_s is nan"),
        ("a.cf32", {"channels": 0}, "channels is 0"),
        (["a.cf32"] * 2, {"channels": 5}, "there are 2 files, but channels is 5"),
        ([], {}, "must name a recording"),
        (SAMPLES, {}, "must name a recording"),
    ],
)
def test_bad_arguments(source, settings, message):
    with pytest.raises(ValueError, match=message):
        kalman.iq.open(source, **{"sample_rate": RATE, **settings})
