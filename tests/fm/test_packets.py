# SPDX-License-Identifier: GPL-3.0-or-later
"""Mode data: colliding packets, short bursts, and the voices on standard output."""

import os
import select
import shutil
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman._sim.fm import packets
from gnuradio.kalman._sim.fm.packets import RATE
from gnuradio.kalman._sim.fm.signals import noise
from gnuradio.kalman.cli.__main__ import main
from scipy import signal
from scipy.io import wavfile

from benchmarks import fm_packets
from tests.support import ROOT


def collision():
    rng = np.random.default_rng(1)
    first, second = (packets.station(packets.aprs, [text * 30], 0.9, 0.1, rng) for text in "ab")
    heard = first + second / 2 + noise(fm_packets.PLAN, len(first), 30, rng)
    return (heard / 2).astype("<c8")


def test_the_decoders_get_both_of_two_colliding_packets():
    if not all(map(shutil.which, fm_packets.DECODERS)):
        pytest.skip("atest and multimon-ng are not installed: ./run decoders installs them")
    for protocol in (fm_packets.APRS, fm_packets.POCSAG):
        from_stock, from_ours = fm_packets.decoded(protocol, 3, 30, 6, seed=1)
        assert from_stock <= 3
        assert from_ours >= 5


def test_the_flowgraph_writes_each_stations_frame(compiled):
    run, folder = compiled(ROOT / "tests" / "fm" / "drive_packets.py")
    assert run.returncode == 0, run.stderr

    def likeness(name, text):
        sound = wavfile.read(folder / f"packets_{name}.wav")[1].astype(float)
        frame = signal.hilbert(packets.aprs(text)) / np.sqrt(2)
        match = abs(signal.correlate(sound - sound.mean(), frame, "valid")).max()
        return match * np.sqrt(2 / len(frame)) / (sound.std() * np.linalg.norm(frame))

    assert likeness("1", ">The first station") > 0.9
    assert likeness("2", ">The second station, under it") > 0.9
    assert likeness("stock", ">The second station, under it") < 0.7


@pytest.mark.parametrize("offsets_hz", [[0], "auto"])
def test_the_monitor_logs_each_short_burst(offsets_hz):
    rng = np.random.default_rng(2)

    def burst(_):
        return np.convolve(np.repeat(rng.choice([-2400, 2400], 256), 5), np.ones(4) / 4, "same")

    sent = packets.station(burst, [""] * 10, 0.2, 0, rng)
    monitor = kalman.fm.Monitor(RATE, offsets_hz, "data")
    events = monitor.process(sent + noise(fm_packets.PLAN, len(sent), 30, rng)) + monitor.finish()
    assert [each.start_s for each in events] == pytest.approx(
        [0.05 + 0.2 * k for k in range(10)], abs=0.015
    )
    assert [each.stop_s - each.start_s for each in events] == pytest.approx([0.027] * 10, abs=0.02)


def test_standard_output_gets_the_samples_of_both_files_and_no_text(tmp_path, capfdbinary):
    collision().tofile(tmp_path / "a_48ksps.cf32")
    words = ["fm", str(tmp_path / "a_48ksps.cf32"), "--mode=data", "-o"]
    assert main([*words, "-"]) == 0
    written, said = capfdbinary.readouterr()
    assert b"48000 S/s" in said
    assert b"2 transmissions" in said
    assert main([*words, str(tmp_path)]) == 0
    voices = [wavfile.read(tmp_path / name)[1] for name in ("1.wav", "2.wav")]
    assert voices[1].any()
    assert written == np.column_stack(voices).tobytes()


def test_live_sound_comes_before_the_input_ends_and_a_closed_pipe_ends_the_command():
    words = ["fm", "-", "--format=cf32", "--rate=48k", "--mode=data", "-o", "-"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, "-m", "gnuradio.kalman.cli", *words]
    with subprocess.Popen(command, bufsize=0, **pipes) as process:
        try:
            # Half a second gives less sound than a pipe holds.
            process.stdin.write(collision()[: RATE // 2].tobytes())
            assert select.select([process.stdout], [], [], 60)[0]
            assert os.read(process.stdout.fileno(), 4)
            process.stdout.close()
            with pytest.raises(BrokenPipeError):
                for _ in range(100):
                    process.stdin.write(collision().tobytes())
            assert process.wait(60) == 0
            said = process.stderr.read().decode()
        finally:
            process.kill()
    assert "cannot be searched" in said
    assert "gr-kalman:" not in said
