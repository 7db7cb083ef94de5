# SPDX-License-Identifier: GPL-3.0-or-later
"""The waveforms, the source, the sounder's messages and the display."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, filter, gr, kalman
from gnuradio.kalman._flowgraph import run_to_end
from gnuradio.kalman._sim.multipath import scenes
from gnuradio.kalman._sim.multipath.scenes import PERIOD, RATE, REFERENCE
from gnuradio.kalman.multipath import sound, waveform

from tests.support import Bench, tag


def autocorrelation(samples):
    return np.fft.ifft(np.abs(np.fft.fft(samples)) ** 2)


@pytest.mark.parametrize("chips", [31, 255, 4095])
def test_an_m_sequence_has_a_two_valued_autocorrelation(chips):
    wanted = [chips, *[-1] * (chips - 1)]
    np.testing.assert_allclose(autocorrelation(waveform("m-sequence", chips, 1)), wanted, atol=1e-3)


@pytest.mark.parametrize(("chips", "root"), [(139, 25), (256, 7)])
def test_a_zadoff_chu_sequence_has_no_sidelobes_and_a_constant_envelope(chips, root):
    samples = waveform("zadoff-chu", chips, 1, root=root)
    np.testing.assert_allclose(np.abs(samples), 1, atol=1e-6)
    np.testing.assert_allclose(autocorrelation(samples)[1:], 0, atol=1e-3)


def test_the_pulse_is_gnu_radios_root_raised_cosine():
    taps = filter.firdes.root_raised_cosine(1, 4, 1, 0.35, 401)
    impulses = np.kron(np.tile(waveform(chips=127, samples_per_chip=1), 3), [1, 0, 0, 0])
    wanted = np.convolve(impulses, taps, "same")[508:1016]
    shaped = waveform(chips=127, samples_per_chip=4, rolloff=0.35)
    np.testing.assert_allclose(shaped, wanted / np.abs(wanted).max(), atol=1e-3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"chips": 256}, "such as 255 or 511"),
        ({"chips": 7}, "from 31 to"),
        ({"sequence": "gold"}, "'zadoff-chu'"),
        ({"sequence": "zadoff-chu", "root": 5}, "share no factor"),
        ({"samples_per_chip": 0}, "1 to 64"),
        ({"rolloff": 2}, "0 to 1"),
    ],
)
def test_bad_waveforms_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        waveform(**settings)


@pytest.mark.parametrize("reference", [None, [1, 2j, -3]])
def test_the_source_repeats_its_reference(reference):
    source, sink, graph = kalman.multipath_source(reference), blocks.vector_sink_c(), gr.top_block()
    source.set_amplitude(0.5)
    with pytest.raises(ValueError, match="amplitude is -1"):
        source.set_amplitude(-1)
    graph.connect(source, blocks.head(gr.sizeof_gr_complex, 1200), sink)
    run_to_end(graph)
    np.testing.assert_allclose(sink.data(), 0.5 * np.resize(reference or REFERENCE, 1200))


def test_each_period_has_a_message_that_equals_the_array_result():
    iq = scenes.fading(np.random.default_rng(50), periods=60).iq.astype(np.complex64)
    iq[: 3 * PERIOD] = 0
    block, store, graph = (
        kalman.multipath_sounder(REFERENCE, RATE),
        blocks.message_debug(),
        gr.top_block(),
    )
    graph.connect(blocks.vector_source_c(iq), block)
    graph.msg_connect(block, "paths", store, "store")
    run_to_end(graph)
    result = sound(iq, REFERENCE, sample_rate=RATE)
    assert store.num_messages() == 60
    for period in (0, 3, 59):
        message = pmt.to_python(store.get_message(period))
        assert message["time_s"] == pytest.approx((period + 0.5) / block.output_rate())
        assert len(message["id"]) >= (period > 0)
        for name, values in vars(result).items():
            per_path = values.ndim == 2 and name != "response"
            wanted = values[period, message["id"]] if per_path else values[period]
            np.testing.assert_allclose(message[name], wanted, rtol=1e-6)


def test_a_tagged_gap_keeps_the_paths_names():
    scene = scenes.one_period(np.random.default_rng(51), 50, periods=100)
    gap = 50 * PERIOD + 200
    iq = np.delete(scene.iq, np.s_[gap : gap + 77])
    block = kalman.multipath_sounder(REFERENCE, PERIOD)
    status = Bench(block, iq, [tag(gap, "rx_time", (1, 0.5))]).run().status
    before, after = (dict(zip(m["id"], m["delay"], strict=True)) for m in (status[49], status[51]))
    assert len(before) == 4
    assert after == pytest.approx(
        {k: (delay - 77) % PERIOD for k, delay in before.items()}, abs=0.1
    )


def test_the_profile_is_the_plain_correlation():
    scene = scenes.one_period(np.random.default_rng(52), 50)
    message = Bench(kalman.multipath_sounder(REFERENCE, RATE), scene.iq).run().status[0]
    delays = message["response_start"] + message["profile_step"] * np.arange(
        len(message["profile"])
    )
    spectrum = np.fft.fft(REFERENCE)
    ramps = np.exp(2j * np.pi * delays[:, None] * np.fft.fftfreq(PERIOD))
    wanted = ramps @ (np.fft.fft(scene.iq) * spectrum.conj()) / np.sum(np.abs(spectrum) ** 2)
    np.testing.assert_allclose(np.sqrt(message["profile"]), np.abs(wanted), atol=2e-3)


def test_the_display_ignores_what_is_no_status():
    display = kalman.multipath_display()
    for message in (pmt.PMT_NIL, pmt.intern("text"), pmt.to_pmt({"time_s": 1.0})):
        display._receive(message)
    assert not display._views
    with pytest.raises(ValueError, match="history_s is 0"):
        kalman.multipath_display(0)
