# SPDX-License-Identifier: GPL-3.0-or-later
"""What the subcommands do with a recording's rate, centre, channels and faults."""

import signal
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import blocks, gr, kalman
from gnuradio.kalman._sim.doa.signals import simulate
from gnuradio.kalman.cli import _player
from gnuradio.kalman.cli.__main__ import main
from scipy.io import wavfile

from . import writers
from .writers import CENTER, RATE, WRITERS

TIME_S = np.arange(RATE) / RATE


def carrier(offset_hz, level=0.5):
    """A tone of 700 Hz on narrowband FM, in some noise."""
    phase = 2 * np.pi * offset_hz * TIME_S + 2 * np.sin(2 * np.pi * 700 * TIME_S)
    noise = np.random.default_rng(1).standard_normal((RATE, 2)).view(complex)[:, 0]
    return level * (np.exp(1j * phase) + 0.03 * noise)


def run(*words):
    return main(list(map(str, words)))


def voice(folder, number=1):
    return wavfile.read(folder / f"{number}.wav")[1] / 32767


def test_every_format_gives_the_same_voice(tmp_path):
    expected = kalman.fm.separate(carrier(9000), RATE, offset_hz=9000, remove_dc=True).audio[0]
    for k, name in enumerate(list(WRITERS)[::4]):
        WRITERS[name](tmp_path / name, carrier(9000))
        assert run("fm", tmp_path / name, "--frequency", "145.009M", "-o", tmp_path / str(k)) == 0
        assert np.std(voice(tmp_path / str(k)) - expected) < 0.02 * np.std(expected)


def test_a_signal_is_followed_through_retunes(tmp_path):
    samples = np.concatenate([carrier(9000), carrier(-6000), carrier(9000)]).astype("<c8")
    captures = [(0, CENTER), (RATE, CENTER + 15e3), (2 * RATE, 7e6)]
    writers.save_sigmf(tmp_path / "a.sigmf-meta", samples, "cf32_le", captures)
    assert run("fm", tmp_path / "a.sigmf-meta", "--frequency=145.009M", "-o", tmp_path) == 0
    first, second, third = voice(tmp_path).reshape(3, -1)[:, 4000:-2000].std(1)
    assert second == pytest.approx(first, rel=0.05)
    assert first > 0.1
    assert third == 0


def test_channel_and_duration(tmp_path):
    both = np.column_stack([carrier(-9000), carrier(9000)])
    wavfile.write(tmp_path / "a.wav", RATE, writers.integers(both, "<i2"))
    flags = ["--channel=1", "--offset=9k", "--duration=500ms"]
    assert run("fm", tmp_path / "a.wav", *flags, "-o", tmp_path) == 0
    assert len(voice(tmp_path)) == 8000
    assert voice(tmp_path).std() > 0.1


def test_bearings_take_the_wavelength_from_the_recording(tmp_path, capsys):
    array = kalman.doa.Array.circular(5, 0.7, CENTER)
    snapshots = simulate(array, np.full((40, 1), 55), 20, np.random.default_rng(1)).astype("<c8")
    writers.save_sigmf(tmp_path / "a.sigmf", snapshots, "cf32_le", channels=5)
    assert run("doa", tmp_path / "a.sigmf", "--array", "circular:5:70cm") == 0
    assert float(capsys.readouterr().out.split("+-")[0].split()[-1]) == pytest.approx(55, abs=1)
    assert run("doa", tmp_path / "a.sigmf", "--array", "linear:4:0.5") == 2
    assert "5 channels for 4 elements" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("a_145M_48k.cu8 --frequency 146M", "covers only 144.976M to 145.024M"),
        ("a_145M_48k.cu8 --frequency 145M --offset 0", "only one"),
        ("a_145M_48k.cu8 --channel 1", "from 0 to 0"),
        ("a_145M_48k.cu8 --duration 0", "above 0"),
        ("a_48ksps.cu8 --frequency 145M", "--center"),
        ("a.sigmf-data", "cannot read a.sigmf-meta"),
    ],
)
def test_errors(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / words.split()[0]).write_bytes(bytes(100))
    assert run("fm", *words.split(), "-o", "out") == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("interrupted", [False, True])
def test_standard_input_ends_with_whole_files(interrupted, tmp_path):
    command = [sys.executable, "-m", "gnuradio.kalman.cli", "fm", "-", "--rate=48k", "--offset=9k"]
    with subprocess.Popen([*command, "-o", tmp_path], stdin=subprocess.PIPE) as process:
        # More than a pipe holds, so the command is reading by the time this returns.
        process.stdin.write(3 * writers.integers(carrier(9000), "u1", 127.5).tobytes())
        process.stdin.flush()
        if interrupted:
            process.send_signal(signal.SIGINT)
        else:
            process.stdin.close()
        assert process.wait(60) == 0
    assert len(voice(tmp_path)) > 30000 if interrupted else len(voice(tmp_path)) == 48000
    assert voice(tmp_path).std() > 0.1


def test_play_puts_the_first_voice_left(tmp_path, monkeypatch):

    class Ears(gr.hier_block2):
        def __init__(self):
            super().__init__("ears", gr.io_signature(2, 2, 4), gr.io_signature(0, 0, 0))
            self.sinks = [blocks.vector_sink_f() for _ in range(2)]
            for port, sink in enumerate(self.sinks):
                self.connect((self, port), sink)

    ears = Ears()
    monkeypatch.setattr(_player, "speaker", lambda *_, **__: ears)
    carrier(9000).astype("<c8").tofile(tmp_path / "a_48ksps.cf32")
    assert run("fm", tmp_path / "a_48ksps.cf32", "--offset=9k", "--play", "-o", tmp_path) == 0
    for number, sink in enumerate(ears.sinks, 1):
        np.testing.assert_allclose(sink.data(), voice(tmp_path, number), atol=1e-4)
    assert voice(tmp_path).std() > 0.1


def test_info_says_what_it_knows_and_from_where(tmp_path, capsys):
    path = tmp_path / "x_145MHz.wav"
    wavfile.write(path, RATE, writers.integers(carrier(9000), "<i2"))
    assert run("info", path, "-o", tmp_path / "s.png") == 0
    said = capsys.readouterr().out
    for fact in (
        "48000 S/s (from its metadata)",
        "145000000 Hz (from its name)",
        "48000 samples, 1 s",
        "-6.0 dBFS",
    ):
        assert fact in said
    assert "Warning" not in said
    assert (tmp_path / "s.png").read_bytes().startswith(b"\x89PNG")


CLIPPED = writers.parts(carrier(9000, 1.05)).clip(-1, 0.992).view(complex)[:, 0]


@pytest.mark.parametrize(
    ("stored", "extension", "warning"),
    [
        (writers.integers(carrier(9000, 0.8), "u1", 127.5), "cu8", None),
        (writers.integers(carrier(9000, 0.02), "i1"), "cs8", None),
        (carrier(9000, 3e4).astype("<c8"), "cf32", None),
        (writers.integers(CLIPPED, "i1"), "cs8", "clipped"),
        (writers.integers(carrier(9000) + 0.05, "<i2"), "cs16", "DC spike"),
        (np.zeros(9000, "<c8"), "cf32", "every sample is zero"),
        (writers.integers(carrier(9000, 0.1), "i1"), "cu8", "does not fit"),
        (writers.integers(carrier(9000), "u1", 127.5), "cs8", "does not fit"),
        (writers.integers(carrier(9000), "u1", 127.5), "cf32", "does not fit"),
        (writers.integers(carrier(9000, 0.1), "<i2"), "cf32", "does not fit"),
        (writers.integers(carrier(9000, 0.1), "<i2"), "cs8", "does not fit"),
        (carrier(9000).astype("<c8"), "cs16", "does not fit"),
    ],
)
def test_info_warns(stored, extension, warning, tmp_path, capsys):
    stored.tofile(tmp_path / f"a.{extension}")
    assert run("info", tmp_path / f"a.{extension}") == 0
    said = capsys.readouterr().out
    assert "unknown: give it with --rate" in said
    assert warning in said if warning else "Warning" not in said
