# SPDX-License-Identifier: GPL-3.0-or-later
"""Chunks of any size through a stream join to the array function's result."""

import gc
import sys
import threading
import tracemalloc

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman import doa, fm, multipath, ofdm
from gnuradio.kalman._sim.channels import complex_noise
from gnuradio.kalman._sim.doa.scenes import CIRCLE
from gnuradio.kalman._sim.doa.signals import simulate

from . import recordings
from .recordings import RATE
from .support import in_chunks, run_program

CUTS = pytest.mark.parametrize("cuts", ["whole", "tiny", "random"])
REFERENCE = multipath.waveform()
CALIBRATION = doa.Calibration([0, 1.3, -2, 0.4, 7], [0, 10, -20, 30, 5], [0, 1, -1, 0.5, 0])


def assert_same(one, other):
    assert type(one) is type(other)
    for name, values in vars(one).items():
        np.testing.assert_array_equal(values, vars(other)[name], name, strict=True)


def with_a_hole(samples):
    holed = samples.copy()
    holed[30_000:30_300] = np.nan
    return holed


@CUTS
@pytest.mark.parametrize(
    ("function", "transmitters", "method"),
    [(fm.separate, 2, "smoother"), (fm.demodulate, 1, "smoother"), (fm.demodulate, 1, "fake-are")],
)
def test_fm(function, transmitters, method, cuts):
    samples = with_a_hole(recordings.fm_band()[:-11])
    stream = fm.Stream(RATE, "nfm", method, transmitters=transmitters, offset_hz=-37_500)
    whole = function(samples, RATE, "nfm", method, offset_hz=-37_500)
    assert whole.audio.std(axis=1).min() > 0.01
    assert_same(fm.Result.join(in_chunks(stream, samples, cuts)), whole)


def test_fm_reports_tile_the_input_and_say_who_was_on():
    stream, reports = fm.Stream(RATE, offset_hz=-37_500), []
    for _ in in_chunks(stream, recordings.fm_band(), "random"):
        reports += stream.reports
    assert [each.start_s for each in reports] == [0, *(each.stop_s for each in reports[:-1])]
    assert reports[-1].stop_s == 1.6
    for slot, talk in enumerate(recordings.TALKS[:2]):
        on = [each for each in reports if each.present[slot]]
        assert (on[0].start_s, on[-1].stop_s) == pytest.approx(
            (talk.start_s, talk.stop_s), abs=0.03
        )
        assert np.median([each.power_db[slot] for each in on]) == pytest.approx(
            talk.power_db, abs=1
        )
        error_hz = np.mean([each.carrier_error_hz[slot] for each in on])
        assert error_hz == pytest.approx(talk.offset_hz + 37_500, abs=40)


@CUTS
@pytest.mark.parametrize("settings", [{}, {"sources": 3, "block": 50, "signals": True}], ids=str)
def test_doa(settings, cuts):
    samples = with_a_hole(recordings.five_antennas()[:40_001])
    whole = doa.track(samples, CIRCLE, sample_rate=RATE, **settings)
    assert np.isfinite(whole.bearing[-9, :2]).all()
    assert whole.time_s[1] == pytest.approx(1.5 * whole.block / RATE)
    parts = list(in_chunks(doa.Stream(CIRCLE, RATE, **settings), samples, cuts))
    assert_same(doa.Tracks.join(parts), whole)
    # Without `join` too: a track keeps its column.
    wide = [
        np.pad(
            each.bearing,
            ((0, 0), (0, whole.id.shape[1] - each.id.shape[1])),
            "constant",
            constant_values=np.nan,
        )
        for each in parts
    ]
    np.testing.assert_array_equal(np.concatenate(wide), whole.bearing)


@pytest.mark.parametrize(("offset_hz", "bearing"), recordings.SOURCES)
def test_doa_picks_a_band_after_its_calibration(offset_hz, bearing):
    spectrum = np.fft.fft(recordings.five_antennas(), axis=0)
    spectrum *= np.exp(-2j * np.pi * np.outer(np.fft.fftfreq(70_001), CALIBRATION.delay_samples))
    errors = 10 ** (np.array(CALIBRATION.gain_db) / 20) * np.exp(
        1j * np.radians(CALIBRATION.phase_deg)
    )
    samples = np.fft.ifft(spectrum, axis=0) * errors

    def tracks(cuts):
        stream = doa.Stream(CIRCLE, RATE, offset_hz, 12_500, calibration=CALIBRATION, signals=True)
        assert stream.band_rate == RATE / 16
        return doa.Tracks.join(in_chunks(stream, samples, cuts))

    whole = tracks("whole")
    assert (whole.bearing.shape, whole.signals.shape) == ((69, 1), (4376, 1))
    assert whole.bearing[5:] == pytest.approx(bearing, abs=1)
    assert_same(tracks("tiny"), whole)
    assert_same(tracks("random"), whole)


def test_doa_results_stay_narrow_while_tracks_come_and_go():
    bearings = np.tile([20, np.nan], (9600, 1))
    for k in range(80):
        bearings[120 * k : 120 * k + 50, 1] = 70 + 97 * k % 230
    samples = simulate(CIRCLE, bearings, 10, np.random.default_rng(75))
    whole = doa.track(samples, CIRCLE, signals=True)
    assert whole.id.shape[1] > 70
    stream = doa.Stream(CIRCLE, 1, signals=True)
    parts = [*map(stream.process, np.array_split(samples, 50)), stream.finish()]
    assert max(each.id.shape[1] for each in parts) == 64
    steady = whole.id[-1, np.nanargmin(abs(whole.bearing[-1] - 20))]
    assert (parts[-2].id[:, steady] == steady).all()
    assert_same(doa.Tracks.join(parts), whole)


@CUTS
@pytest.mark.parametrize("false_alarm_rate", [1e-3, 0.1])
def test_multipath(false_alarm_rate, cuts):
    samples = with_a_hole(recordings.sounding())
    settings = {"sample_rate": RATE, "false_alarm_rate": false_alarm_rate}
    whole = multipath.sound(samples, REFERENCE, **settings)
    assert whole.delay[-9, :2] == pytest.approx([delay for delay, _ in recordings.ECHOES], abs=0.1)
    assert whole.time_s[1] == pytest.approx(1.5 * len(REFERENCE) / RATE)
    parts = in_chunks(multipath.Stream(REFERENCE, **settings), samples, cuts)
    assert_same(multipath.Sounding.join(parts), whole)


def test_multipath_profile_peaks_at_the_first_path():
    stream = multipath.Stream(REFERENCE, profile=True)
    result = stream.process(recordings.sounding())
    peak = result.response_start[-1] + stream.profile[-1].argmax() * stream.profile_step
    assert peak % stream.period == pytest.approx(recordings.ECHOES[0][0], abs=0.5)


@pytest.mark.parametrize(
    "settings", [{}, {"offset_hz": 20e3, "header": "bpsk", "payload": "QPSK", "scrambled": False}]
)
def test_ofdm(settings):
    def packets(cuts):
        stream, samples = ofdm.Stream(RATE, **settings), recordings.ofdm_bursts(offset_hz)
        found = [packet for part in in_chunks(stream, samples, cuts) for packet in part]
        assert (stream.header, stream.payload, stream.scrambled) == ("bpsk", "qpsk", False)
        return found

    offset_hz = settings.get("offset_hz", 0)
    whole = packets("whole")
    assert [each.payload for each in whole if each.passed] == recordings.payloads()
    slot = len(recordings.ofdm_bursts()) / 12
    starts = [RATE * each.time_s for each in whole]
    assert starts == pytest.approx(25_000 + slot * np.arange(12), abs=16)
    for cuts in ("tiny", "random"):
        for one, other in zip(packets(cuts), whole, strict=True):
            assert one == other
            # GNU Radio's synchroniser rounds by how the scheduler happens to cut its calls.
            assert one.snr_db == pytest.approx(other.snr_db, abs=1e-3)
            np.testing.assert_allclose(one.channel, other.channel, atol=1e-4)


def test_an_unfinished_ofdm_stream_ends_its_threads():
    before = set(threading.enumerate())
    stream = ofdm.Stream(RATE, header="bpsk", payload="qpsk", scrambled=False)
    stream.process(recordings.ofdm_bursts())
    started = {
        each for each in set(threading.enumerate()) - before if type(each) is threading.Thread
    }
    assert started
    del stream
    gc.collect()
    for thread in started:
        thread.join(60)
        assert not thread.is_alive()


def test_a_program_may_end_without_finishing_an_ofdm_stream():
    code = """
from gnuradio import kalman
stream = kalman.ofdm.Stream(1e6, header="bpsk", payload="bpsk", scrambled=False)
stream.process([1] * 100_000)
"""
    run = run_program(sys.executable, "-c", code)
    assert (run.returncode, run.stderr) == (0, "")


STREAMS = {
    "fm": (lambda: fm.Stream(RATE), ()),
    "monitor": (lambda: fm.Monitor(RATE, [0, 25e3]), ()),
    "doa": (lambda: doa.Stream(CIRCLE, RATE), (5,)),
    "doa band": (lambda: doa.Stream(CIRCLE, RATE, 1e3, 1e4, calibration=CALIBRATION), (5,)),
    "multipath": (lambda: multipath.Stream(REFERENCE), ()),
    "ofdm": (lambda: ofdm.Stream(RATE, 1e3, header="bpsk", payload="bpsk", scrambled=False), ()),
}


def items(result):
    if isinstance(result, list):
        return len(result)
    return result.audio.size if isinstance(result, kalman.fm.Result) else len(result.time_s)


@pytest.mark.parametrize("name", STREAMS)
def test_no_input_gives_nothing_and_a_finished_stream_takes_no_more(name):
    stream = STREAMS[name][0]()
    assert [items(each) for each in (stream.process([]), stream.finish(), stream.finish())] == [
        0
    ] * 3
    with pytest.raises(ValueError, match=r"finish\(\) has ended this input"):
        stream.process([])


@pytest.mark.parametrize("name", STREAMS)
def test_a_wrong_chunk_is_refused_and_memory_is_bounded(name):
    make, shape = STREAMS[name]
    stream, chunk = make(), complex_noise(np.random.default_rng(76), 20_000, *shape)
    with pytest.raises(ValueError, match=r"chunk has shape \(9, 2\)"):
        stream.process(np.ones((9, 2)))
    tracemalloc.start()
    try:
        used = []
        for _ in range(2):
            for _ in range(25):
                stream.process(chunk)
            used.append(tracemalloc.get_traced_memory()[0])
    finally:
        # First, since stopping while a flowgraph's threads allocate can crash CPython (gh-128679).
        stream.finish()
        tracemalloc.stop()
    assert used[1] - used[0] < 25 * chunk.nbytes / 10


@pytest.mark.parametrize("kind", [fm.Result, doa.Tracks, multipath.Sounding])
@pytest.mark.parametrize("parts", [[], [1], None])
def test_join_needs_results(kind, parts):
    with pytest.raises(ValueError, match=f"must hold one {kind.__name__} or more"):
        kind.join(parts)
