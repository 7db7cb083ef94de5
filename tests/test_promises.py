# SPDX-License-Identifier: GPL-3.0-or-later
"""What every tracker promises, as docs/architecture.md lists it."""

import dataclasses
import re
import sys
import threading
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr

from .support import Bench, Drip, run_program, tag
from .trackers import TRACKERS

SETTLED_S = (0.3, 2.9)
AFTER_UPSET_S = (1.7, 2.9)


@pytest.fixture(params=TRACKERS, ids=lambda tracker: tracker.name)
def tracker(request):
    return request.param


@pytest.fixture(params=[row for row in TRACKERS if row.says_nothing], ids=lambda row: row.name)
def self_tuning(request):
    """Those that do not trust a model given by the user."""
    return request.param


def streams_of(tracker, samples):
    return tracker.streams(tracker.array_function(samples))


def assert_same(streams, expected):
    for got, wanted in zip(streams, expected, strict=True):
        np.testing.assert_array_equal(got, wanted)


def all_finite(streams):
    return all(np.isfinite(stream).all() for stream in streams)


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline, "the flowgraph stalled"
        time.sleep(0.005)


@pytest.mark.parametrize("most_items", [None, 1, 37, 1000])
def test_block_equals_array_function_however_input_is_cut(tracker, most_items):
    samples = tracker.signal()[: round(tracker.sample_rate * 0.61) + 1].astype(np.complex64)
    samples[2000:2030] = np.nan
    expected = streams_of(tracker, samples)
    run = Bench(tracker.block(), samples, most_items=most_items).run()
    assert np.ptp(expected[0]) > 0
    assert not np.any(run.lead_in[0])
    assert_same(run.streams, expected)


@pytest.mark.parametrize("length", [0, 1, 2, 1001, 20000])
def test_finite_input_comes_out_whole(tracker, length):
    samples = tracker.signal()[:length]
    wanted = [-(-length // step) for step in tracker.decimation]
    assert list(map(len, streams_of(tracker, samples))) == wanted
    assert list(map(len, Bench(tracker.block(), samples).run().streams)) == wanted


def test_tail_is_tracked(tracker):
    assert tracker.tracks(streams_of(tracker, tracker.signal()), (2.6, 2.99))


@pytest.mark.parametrize("level", [1e-6, 1, 3e4])
def test_any_level_needs_no_tuning(self_tuning, level):
    assert self_tuning.tracks(streams_of(self_tuning, level * self_tuning.signal()), SETTLED_S)


def test_variance_describes_the_error(tracker):
    assert 0.4 < tracker.error_over_variance(tracker.array_function(tracker.signal())) < 2.5


@pytest.mark.parametrize("level", [0, 1e-6, 1, np.nan])
def test_no_signal_is_an_answer(self_tuning, level):
    length, *channels = self_tuning.signal().shape
    parts = np.random.default_rng(1).standard_normal((2, 10 * length, *channels))
    streams = streams_of(self_tuning, level * (parts[0] + 1j * parts[1]))
    assert all_finite(streams)
    assert self_tuning.says_nothing(streams)


@pytest.mark.parametrize("duration_s", [0, 0.01, 0.3])
@pytest.mark.parametrize("value", [np.nan, np.inf, complex(0, -np.inf), 0, 1e38, 1e-42, 1e6])
def test_recovers_from_bad_samples(tracker, value, duration_s):
    samples = tracker.signal()
    first = round(tracker.sample_rate)
    samples[first : first + 1 + round(duration_s * tracker.sample_rate)] = value
    streams = streams_of(tracker, samples)
    assert all_finite(streams)
    # A filter that trusts its model takes every finite sample as data.
    if tracker.says_nothing or not np.isfinite(value):
        assert tracker.tracks(streams, AFTER_UPSET_S)


@pytest.mark.parametrize("gain", [1e-3, 0.3, 3, 1e3])
def test_recovers_from_a_gain_step(self_tuning, gain):
    samples = self_tuning.signal()
    samples[round(self_tuning.sample_rate) :] *= gain
    assert self_tuning.tracks(streams_of(self_tuning, samples), AFTER_UPSET_S)


@pytest.mark.parametrize(
    ("key", "value", "restarts"),
    [
        ("rx_time", (5, 0.5), 1),
        ("rx_freq", 145e6, 1),
        ("rx_freq", 146e6, 2),
        ("rx_freq", "text", 1),
    ],
)
def test_gap_reacquires_and_only_a_retune_starts_afresh(tracker, key, value, restarts):
    samples = tracker.signal()
    gap = round(tracker.sample_rate)
    samples[gap:] *= np.exp(2.5j)
    run = Bench(tracker.block(), samples, [tag(0, "rx_freq", 145e6), tag(gap, key, value)]).run()
    assert tracker.tracks(run.streams, (1.15, 2.9))
    assert tracker.restarts is None or tracker.restarts(run) == restarts


def test_tags_pass_to_the_matching_item(tracker):
    block = tracker.block()
    samples = tracker.signal()[:30000]
    offsets = [0, 3000, 7345, len(samples) - 1]
    run = Bench(block, samples, [tag(offset, "note", 1) for offset in offsets]).run()
    for tags, step in zip(run.tags, tracker.decimation, strict=True):
        passed = [offset for offset, key in tags if key == "note"]
        np.testing.assert_allclose(passed, np.divide(offsets, step), atol=1)


def test_status_is_a_dictionary(tracker):
    status = Bench(tracker.block(), tracker.signal()).run().status
    assert len(status) > 5
    assert all(message.keys() == tracker.status_keys for message in status)


def test_reset_message_starts_afresh(self_tuning):
    block = self_tuning.block()
    bench = Bench(block, self_tuning.signal(), repeat=True)
    bench.graph.start()
    try:
        for _ in range(3):
            target = block.nitems_read(0) + 4 * self_tuning.sample_rate
            wait_until(lambda target=target: block.nitems_read(0) > target)
            block.to_basic_block()._post(pmt.intern("reset"), pmt.PMT_T)
    finally:
        bench.graph.stop()
        bench.graph.wait()
    assert self_tuning.restarts(bench.collect()) >= 3


def test_output_keeps_pace_with_input(tracker):
    """The declared delay must cover the kernel's, or a join with a parallel path would stall."""
    block, graph = tracker.block(), gr.top_block()
    source = Drip(block.input_signature().max_streams())
    for port in range(source.output_signature().max_streams()):
        graph.connect((source, port), (block, port))
    signature = block.output_signature()
    for port in range(signature.max_streams()):
        graph.connect((block, port), blocks.null_sink(signature.sizeof_stream_item(port)))
    given = 0
    graph.start()
    try:
        for chunk in np.array_split(tracker.signal()[:30000], 211):
            source.chunks.put(chunk)
            given += len(chunk)
            due = given // tracker.decimation[0]
            wait_until(lambda due=due: block.nitems_written(0) >= due)
        assert block.nitems_written(0) <= due + 1
    finally:
        graph.stop()
        graph.wait()


def test_a_finished_flowgraph_runs_again(tracker):
    bench = Bench(tracker.block(), tracker.signal()[:20000])
    first = bench.run()
    for source in bench.sources:
        source.rewind()
    for sink in bench.sinks:
        sink.reset()
    assert_same(bench.run().streams, first.streams)


def test_setters_may_be_called_while_running(tracker):
    bench = Bench(tracker.block(), tracker.signal())
    done = threading.Event()
    calls = []

    def meddle():
        while not calls or not done.wait(0.002):
            for name, good, _ in tracker.setter_calls:
                calls.append(getattr(bench.block, name)(good))

    thread = threading.Thread(target=meddle)
    thread.start()
    try:
        run = bench.run()
    finally:
        done.set()
        thread.join()
    assert calls
    assert tracker.tracks(run.streams, AFTER_UPSET_S)


def test_bad_settings_name_argument_value_and_range(tracker):
    for name, value, allowed in tracker.bad_settings:
        message = f"{name} is '?{re.escape(str(value))}.*{allowed}"
        with pytest.raises(ValueError, match=message):
            tracker.block(**{name: value})
        with pytest.raises(ValueError, match=message):
            tracker.array_function([], **{name: value})


def test_a_refused_setter_changes_nothing(tracker):
    block = tracker.block()
    for name, _, bad in tracker.setter_calls:
        with pytest.raises(ValueError, match="must be"):
            getattr(block, name)(bad)
    samples = tracker.signal()[:20000].astype(np.complex64)
    assert_same(Bench(block, samples).run().streams, streams_of(tracker, samples))


def test_takes_anything_array_like_and_returns_a_frozen_result(tracker):
    samples = tracker.signal()[:20000].astype(np.complex64)
    untouched = samples.copy()
    result = tracker.array_function(samples)
    for same in (samples.tolist(), np.repeat(samples, 2, axis=0)[::2], samples.astype(">c16")):
        assert_same(streams_of(tracker, same), tracker.streams(result))
    np.testing.assert_array_equal(samples, untouched)
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(result, dataclasses.fields(result)[0].name, None)
    for wrong in (np.zeros((3, 4, 5)), ["a", "b"], None):
        with pytest.raises(ValueError, match="must"):
            tracker.array_function(wrong)


def test_import_loads_neither_qt_nor_matplotlib():
    run = run_program(sys.executable, "-c", "import sys, gnuradio.kalman; print(*sys.modules)")
    loaded = {name.split(".")[0] for name in run.stdout.split()}
    assert "numpy" in loaded
    assert not loaded & {"PyQt5", "matplotlib"}
