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


def streams_of(tracker, samples):
    return tracker.streams(tracker.array_function(samples))


def all_finite(streams):
    return all(np.isfinite(stream).all() for stream in streams)


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline, "the flowgraph stalled"
        time.sleep(0.005)


@pytest.mark.parametrize("most_items", [None, 1, 37, 1000])
def test_block_equals_array_function_however_input_is_cut(tracker, most_items):
    samples = tracker.signal()[: round(tracker.sample_rate * 0.61) + 1]
    samples[9000:9030] = np.nan
    expected = streams_of(tracker, samples)
    run = Bench(tracker.block(), samples, most_items=most_items).run()
    assert not tracker.says_nothing(expected)
    assert tracker.says_nothing(run.lead_in)
    for got, wanted in zip(run.streams, expected, strict=True):
        np.testing.assert_array_equal(got, wanted)


@pytest.mark.parametrize("length", [0, 1, 2, 1001, 20000])
def test_finite_input_comes_out_whole(tracker, length):
    block = tracker.block()
    samples = tracker.signal()[:length]
    wanted = np.ceil(length * block.output_rate() / tracker.sample_rate)
    assert {len(stream) for stream in streams_of(tracker, samples)} == {wanted}
    assert {len(stream) for stream in Bench(block, samples).run().streams} == {wanted}


def test_tail_is_tracked(tracker):
    assert tracker.tracks(streams_of(tracker, tracker.signal()), (2.6, 2.99))


@pytest.mark.parametrize("level", [1e-6, 1, 3e4])
def test_any_level_needs_no_tuning(tracker, level):
    assert tracker.tracks(streams_of(tracker, level * tracker.signal()), SETTLED_S)


def test_variance_describes_the_error(tracker):
    assert 0.4 < tracker.error_over_variance(tracker.array_function(tracker.signal())) < 2.5


@pytest.mark.parametrize("level", [0, 1e-6, 1, np.nan])
def test_no_signal_is_an_answer(tracker, level):
    noise = np.random.default_rng(1).standard_normal(20 * len(tracker.signal())).view(complex)
    streams = streams_of(tracker, level * noise)
    assert all_finite(streams)
    assert tracker.says_nothing(streams)


@pytest.mark.parametrize("duration_s", [0, 0.01, 0.3])
@pytest.mark.parametrize("value", [np.nan, np.inf, complex(0, -np.inf), 0, 1e38, 1e-42, 1e6])
def test_recovers_from_bad_samples(tracker, value, duration_s):
    samples = tracker.signal()
    first = round(tracker.sample_rate)
    samples[first : first + 1 + round(duration_s * tracker.sample_rate)] = value
    streams = streams_of(tracker, samples)
    assert all_finite(streams)
    assert tracker.tracks(streams, AFTER_UPSET_S)


@pytest.mark.parametrize("gain", [1e-3, 0.3, 3, 1e3])
def test_recovers_from_a_gain_step(tracker, gain):
    samples = tracker.signal()
    samples[round(tracker.sample_rate) :] *= gain
    assert tracker.tracks(streams_of(tracker, samples), AFTER_UPSET_S)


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
    assert tracker.restarts(run) == restarts


def test_tags_pass_to_the_matching_item(tracker):
    block = tracker.block()
    samples = tracker.signal()[:30000]
    offsets = [0, 3000, 12345, len(samples) - 1]
    run = Bench(block, samples, [tag(offset, "note", 1) for offset in offsets]).run()
    ratio = block.output_rate() / tracker.sample_rate
    for tags in run.tags:
        passed = [offset for offset, key in tags if key == "note"]
        np.testing.assert_allclose(passed, np.multiply(offsets, ratio), atol=1)


def test_status_is_a_dictionary(tracker):
    status = Bench(tracker.block(), tracker.signal()).run().status
    assert len(status) > 10
    assert all(message.keys() == tracker.status_keys for message in status)


def test_reset_message_starts_afresh(tracker):
    bench = Bench(tracker.block(), tracker.signal(), repeat=True)
    bench.graph.start()
    try:
        for _ in range(2):
            target = len(bench.sinks[0].data()) + bench.block.output_rate() / 2
            wait_until(lambda target=target: bench.block.nitems_written(0) > target)
            before = bench.block.nitems_read(0)
            bench.block.to_basic_block()._post(pmt.intern("reset"), pmt.PMT_T)
        wait_until(lambda: bench.block.nitems_read(0) > before + 2 * tracker.sample_rate)
    finally:
        bench.graph.stop()
        bench.graph.wait()
    assert tracker.restarts(bench.collect()) >= 3


def test_output_keeps_pace_with_input(tracker):
    """The declared delay must cover the kernel's, or a join with a parallel path would stall."""
    block, source, graph = tracker.block(), Drip(), gr.top_block()
    graph.connect(source, block)
    signature = block.output_signature()
    for port in range(signature.max_streams()):
        graph.connect((block, port), blocks.null_sink(signature.sizeof_stream_item(port)))
    given = 0
    graph.start()
    try:
        for piece in np.array_split(tracker.signal()[:30000], 211):
            source.pieces.put(piece)
            given += len(piece)
            due = int(given * block.output_rate() / tracker.sample_rate)
            wait_until(lambda due=due: block.nitems_written(0) >= due)
        assert block.nitems_written(0) <= due + 1
    finally:
        graph.stop()
        graph.wait()


def test_a_finished_flowgraph_runs_again(tracker):
    bench = Bench(tracker.block(), tracker.signal()[:20000])
    first = bench.run()
    bench.source.rewind()
    for sink in bench.sinks:
        sink.reset()
    np.testing.assert_array_equal(bench.run().streams, first.streams)


def test_setters_may_be_called_while_running(tracker):
    bench = Bench(tracker.block(), tracker.signal())
    done = threading.Event()
    calls = []

    def meddle():
        while not done.wait(0.002):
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
    samples = tracker.signal()[:20000]
    np.testing.assert_array_equal(Bench(block, samples).run().streams, streams_of(tracker, samples))


def test_takes_anything_array_like_and_returns_a_frozen_result(tracker):
    samples = tracker.signal()[:20000].astype(np.complex64)
    untouched = samples.copy()
    result = tracker.array_function(samples)
    for same in (samples.tolist(), np.repeat(samples, 2, axis=0)[::2], samples.astype(">c16")):
        np.testing.assert_array_equal(streams_of(tracker, same), tracker.streams(result))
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
