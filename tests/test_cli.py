# SPDX-License-Identifier: GPL-3.0-or-later
"""The command, as a user runs it."""

import argparse
import os
import pty
import re
import resource
import subprocess
import sys
import termios
from signal import SIGINT, SIGTERM

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman._sim.fm.scenes import make_scene
from gnuradio.kalman.cli import _numbers
from gnuradio.kalman.cli.__main__ import main
from scipy import signal
from scipy.io import wavfile

from .hostile.flow import wait_until
from .support import gr_kalman

TUNING = ["--rate", "96k", "--offset", "-20k"]
PNG = b"\x89PNG"


@pytest.fixture(scope="module")
def scene():
    return make_scene(seed=4, duration_s=2, sample_rate=96000, carriers_hz=(-20140, -19770))


@pytest.fixture
def recording(scene, tmp_path):
    path = tmp_path / "two $voices$ é.cs16"
    np.rint(scene.iq.view(float) * 8192).astype("<i2").tofile(path)
    return path


def test_writes_both_voices_aligned_with_the_input(scene, recording, tmp_path):
    run = gr_kalman("fm", recording, *TUNING, "-o", tmp_path / "new" / "out")
    assert (run.returncode, run.stderr) == (0, "")
    assert re.search(r"1\.wav .* -12\.0 +-2014\d", run.stdout)
    assert re.search(r"2\.wav .* -18\.0 +-197[67]\d", run.stdout)
    folder = tmp_path / "new" / "out"
    assert sorted(path.name for path in folder.iterdir()) == [
        "1.wav",
        "2.wav",
        "overview.png",
        "transmissions.csv",
    ]
    assert (folder / "overview.png").read_bytes().startswith(PNG)
    samples = kalman.iq.read(recording, 96000).samples
    expected = kalman.fm.separate(samples, 96000, offset_hz=-20000).audio
    for name, wanted, spoken in zip(("1.wav", "2.wav"), expected, scene.spoken, strict=True):
        rate, sound = wavfile.read(folder / name)
        np.testing.assert_allclose(sound / 32767, wanted, atol=2e-5)
        match = signal.correlate(sound.astype(float), spoken[:: 96000 // rate], "same")
        assert abs(match.argmax() - len(match) // 2) / rate < 0.5e-3


def test_fast_reaches_the_kernel(recording, tmp_path):
    assert main(["fm", str(recording), *TUNING, "-o", str(tmp_path), "--fast"]) == 0
    samples = kalman.iq.read(recording, 96000).samples
    _, written = wavfile.read(tmp_path / "2.wav")
    for fast in (True, False):
        result = kalman.fm.separate(samples, 96000, offset_hz=-20000, remove_dc=True, fast=fast)
        assert (np.corrcoef(written, result.audio[1])[0, 1] > 0.99999) == fast


def test_every_setting_reaches_the_kernel(recording, tmp_path):
    flags = "--mode NFM-wide --method fake-are --transmitters 1 --squelch 1dB --keep-dc"
    flags += " --deviation 4k --channel-width 18k --deemphasis 75us --audio-band 200:3.4k"
    flags += " --audio-rate 22.05k --observer-gain phase=0.5"
    assert main(["fm", str(recording), *TUNING, "-o", str(tmp_path), *flags.split()]) == 0
    expected = kalman.fm.demodulate(
        kalman.iq.read(recording, 96000).samples,
        96000,
        "nfm-wide",
        "fake-are",
        offset_hz=-20000,
        squelch_db=1,
        deviation_hz=4000,
        channel_width_hz=18000,
        deemphasis_s=75e-6,
        audio_band_hz=(200, 3400),
        audio_rate=22050,
        gains=kalman.fm.ObserverGains(phase=0.5),
    )
    sound = wavfile.read(tmp_path / "1.wav")[1] / 32767
    np.testing.assert_allclose(sound, expected.audio[0].clip(-1, 1), atol=2e-5)
    assert not wavfile.read(tmp_path / "2.wav")[1].any()


def test_an_empty_channel_points_to_the_signal(recording, tmp_path, capsys):
    assert (
        main(["fm", str(recording), "--rate", "96k", "--offset", "20k", "-o", str(tmp_path)]) == 0
    )
    assert "try --offset -20.1k" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "required: COMMAND"),
        ("fm a.cu8 -o out", "--rate"),
        ("fm absent.cu8 --rate 1M -o out", "cannot read absent.cu8"),
        ("fm . --rate 1M -o out", "is a folder"),
        ("fm a.txt --rate 1M -o out", "--format"),
        ("fm empty.cu8 --rate 1M -o out", "holds no samples"),
        ("fm a.cu8 --rate 2.4 -o out", "--rate is 2.4, but must be from 12500"),
        ("fm a.cu8 --rate 2,4M -o out", "comma"),
        ("fm a.cu8 --rate 1M --offset 144.5M -o out", "--offset is 144500000"),
        ("fm a.cu8 --rate 1M --mode am -o out", "nfm-wide"),
        ("fm a.cu8 --rate 1M --deemphasis 75 -o out", "75e-6"),
        ("fm a.cu8 --rate 1M --observer-gain phase=-1 -o out", "--observer-gain phase is -1"),
        ("fm a.cu8 --rate 1M -o a.txt", "must be a folder"),
        ("fm a.cu8 --rate 1M -o a.txt/out", "cannot make the folder"),
        ("fm 1.wav --format cu8 --rate 1M -o . --force", "the input itself"),
        ("demo am", "'fm'"),
    ],
)
def test_bad_input_gets_a_short_error(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    files = {"a.cu8": bytes(100), "a.txt": bytes(100), "1.wav": bytes(100), "empty.cu8": b""}
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    assert main(words.split()) == 2
    error = capsys.readouterr().err
    assert message in error
    assert len(error.splitlines()) <= 2
    assert {path.name: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == files


def test_earlier_results_are_replaced_only_when_asked(recording, tmp_path, capsys):
    earlier = tmp_path / "2.wav"
    earlier.write_text("precious")
    words = ["fm", str(recording), *TUNING, "-o", str(tmp_path)]
    assert main(words) == 2
    assert "--force" in capsys.readouterr().err
    assert earlier.read_text() == "precious"
    assert main([*words, "--force"]) == 0
    assert earlier.read_bytes().startswith(b"RIFF")


def test_a_failed_write_leaves_no_half_file(recording, tmp_path):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000))

    run = gr_kalman("fm", recording, *TUNING, "-o", tmp_path / "out", preexec_fn=limit_file_size)
    assert run.returncode == 1
    assert "cannot write in" in run.stderr
    assert not list((tmp_path / "out").iterdir())


@pytest.mark.parametrize("number", [SIGINT, SIGTERM])
def test_a_signal_during_a_recording_leaves_no_draft(number, tmp_path):
    with (tmp_path / "long.cs8").open("wb") as file:
        file.truncate(1 << 34)  # sparse, and far more than can be read before the signal comes
    words = ["-m", "gnuradio.kalman.cli", "fm", "long.cs8", "--rate=48k", "-o", "out"]
    with subprocess.Popen(
        [sys.executable, *words], cwd=tmp_path, stderr=subprocess.PIPE
    ) as process:
        try:
            wait_until(lambda: any(path.stat().st_size for path in tmp_path.glob("out/.*.part")))
            process.send_signal(number)
            assert b"interrupted" in process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 1
    assert not list((tmp_path / "out").iterdir())


def test_a_terminal_gets_a_progress_bar(recording, tmp_path):
    try:
        screen, terminal = pty.openpty()
    except OSError:
        pytest.skip("there are no pseudo-terminals here, as in a bare chroot")
    termios.tcsetwinsize(terminal, (24, 80))
    words = [sys.executable, "-m", "gnuradio.kalman.cli", "fm", recording, *TUNING, "-o", tmp_path]
    subprocess.run(words, stdout=subprocess.DEVNULL, stderr=terminal, check=True, timeout=120)
    os.close(terminal)
    assert b"%|" in os.read(screen, 4096)
    os.close(screen)


@pytest.mark.parametrize(
    "text",
    ["2.4M", "2400k", "2.4e6", "2400000", " 2.4 MHz", "2400K", "2.4msps", "2.4 MS/s", "+2_400_000"],
)
def test_numbers_as_people_type_them(text):
    assert _numbers.hertz(text) == 2400000


@pytest.mark.parametrize("text", ["", "M", "nan", "inf", "2.4x", "1e999", "2,400"])
def test_what_is_no_number_is_refused(text):
    with pytest.raises(argparse.ArgumentTypeError, match=r"write it like 2\.4M"):
        _numbers.hertz(text)


def test_the_demo_beats_the_stock_receiver(tmp_path):
    run = gr_kalman("demo", "fm", "-o", tmp_path)
    assert run.returncode == 0, run.stderr
    stock_db, ours_db = np.array(re.findall(r"(-?[\d.]+) dB +(-?[\d.]+) dB\n", run.stdout), float)
    assert np.all(ours_db >= (25, 19))
    assert np.all(stock_db < (10, 0))
    for name in ("stock.wav", "1.wav", "2.wav"):
        assert wavfile.read(tmp_path / "fm" / name)[1].std() > 300
    assert (tmp_path / "fm" / "voices.png").read_bytes().startswith(PNG)
