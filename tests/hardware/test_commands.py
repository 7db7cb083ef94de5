# SPDX-License-Identifier: GPL-3.0-or-later
"""The subcommands on the emulated radio."""

import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from gnuradio import digital, kalman
from gnuradio.kalman._sim.doa.signals import simulate
from gnuradio.kalman._sim.ofdm.link import random_packets, transmit
from scipy.io import wavfile

from tests.support import run_program

from .emulator import ADDRESSES, emulate

RATE = 250000
COMMAND = (sys.executable, "-m", "gnuradio.kalman.cli")


def on_air(folder, samples, address="", **scene):
    np.asarray(samples, "<c8").tofile(folder / "air")
    return emulate(
        "rtl_tcp" in address, air=folder / "air", air_hz=145e6, **{"paced": False, **scene}
    )


def fm_tone(rate=RATE):
    return 0.3 * np.exp(2j * np.sin(2 * np.pi * 1000 * np.arange(rate // 10) / rate))


def tone_share(path):
    sound = wavfile.read(path)[1][-8000:-1600].astype(float)
    power = abs(np.fft.rfft(sound)) ** 2
    return power[398:403].sum() / power.sum()


@pytest.mark.parametrize("driver", ADDRESSES)
def test_fm_tunes_off_the_spike_and_counts_overflows(driver, tmp_path):
    address = ADDRESSES[driver]
    environment, prefix = on_air(tmp_path, fm_tone(), address, overflows_s=[0.4])
    flags = ["--frequency=145M", "--rate=250k", "--duration=1.5", "--gain=20", "-o", tmp_path]
    run = run_program(*prefix, *COMMAND, "fm", address, *flags, env=environment)
    assert run.returncode == 0, run.stderr
    assert "+62" in run.stdout
    # rtl_tcp has no way to tell.
    assert f"{int(driver != 'rtl_tcp')} overflow" in run.stdout
    assert len(wavfile.read(tmp_path / "1.wav")[1]) == 24000
    assert tone_share(tmp_path / "1.wav") > 0.99


@pytest.mark.parametrize(
    ("rates", "taken"), [([1e6, 2e6, 3e6], 2e6), ([10e6, 2.5e6], 2.5e6)], ids=["hackrf", "airspy"]
)
@pytest.mark.parametrize("place", ["--frequency=145M", "--channels=145M,145.1M"])
def test_fm_takes_the_next_rate_that_the_radio_lists(place, rates, taken, tmp_path):
    environment, prefix = on_air(tmp_path, fm_tone(taken), rates=rates, log=tmp_path / "log")
    flags = [ADDRESSES["soapy"], place, "--duration=1", "-o", tmp_path / "out"]
    run = run_program(*prefix, *COMMAND, "fm", *flags, env=environment)
    assert run.returncode == 0, run.stderr
    assert f"rx 0 rate {taken:f}" in (tmp_path / "log").read_text()
    assert "1 transmission " in run.stdout
    assert tone_share(min((tmp_path / "out").glob("*.wav"))) > 0.99


@pytest.mark.parametrize(("driver", "reason"), [("soapy", "unplugged"), ("rtl_tcp", "closed")])
def test_a_radio_that_goes_away_leaves_valid_files(driver, reason, tmp_path):
    environment, prefix = on_air(tmp_path, fm_tone(), ADDRESSES[driver], unplug_s=1)
    flags = ["--frequency=145M", "--rate=250k", "-o", tmp_path]
    run = run_program(*prefix, *COMMAND, "fm", ADDRESSES[driver], *flags, env=environment)
    assert run.returncode == 0, run.stderr
    assert reason in run.stderr
    assert tone_share(tmp_path / "1.wav") > 0.99


@pytest.mark.parametrize("driver", ["uhd", "soapy"])
def test_a_refused_stream_is_an_error_and_no_hang(driver, tmp_path):
    environment, prefix = emulate(refuses_streams=True)
    flags = [ADDRESSES[driver], "--frequency=145M", "-o", tmp_path]
    run = run_program(*prefix, *COMMAND, "fm", *flags, env=environment)
    assert run.returncode == 1, run.stderr
    assert "refuses this stream" in run.stderr
    assert "did not start streaming" in run.stderr
    assert not list(tmp_path.iterdir())


def test_ctrl_c_while_playing_leaves_valid_files(tmp_path):
    environment, prefix = on_air(tmp_path, fm_tone(), paced=True)
    environment |= {"ALSA_CONFIG_PATH": "/dev/null", "GR_CONF_AUDIO_AUDIO_MODULE": "alsa"}
    flags = ["--frequency=145M", "--rate=250k", "--play", "-o", tmp_path]
    with subprocess.Popen([*prefix, *COMMAND, "fm", "rtlsdr", *flags], env=environment) as process:
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline and process.poll() is None:
            if any(draft.stat().st_size > 32000 for draft in tmp_path.glob(".*.part")):
                break
            time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0
    assert tone_share(tmp_path / "1.wav") > 0.99


def test_ofdm(tmp_path):
    packets = random_packets(np.random.default_rng(1), 4, 100)
    bursts = transmit(digital.ofdm_tx(bps_payload=2), packets)
    environment, prefix = on_air(tmp_path, np.pad(np.concatenate(bursts), 500) / 70)
    flags = ["--frequency=145M", "--rate=250k", "--duration=0.1", "-o", tmp_path]
    run = run_program(*prefix, *COMMAND, "ofdm", "rtlsdr", *flags, env=environment)
    assert run.returncode == 0, run.stderr
    assert b"".join(packets * 2) in (tmp_path / "payloads.bin").read_bytes()


def test_calibrate_and_then_doa(tmp_path):
    rng, array = np.random.default_rng(1), kalman.doa.Array.circular(5, 0.34)
    flags = [ADDRESSES["uhd"], "--frequency=145M", "--duration=0.2"]
    environment, prefix = on_air(
        tmp_path, 0.1 * rng.standard_normal((50000, 2)).view(complex), channels=5
    )
    words = ["calibrate", *flags, "--rate=250k", "--offset=20k", "--channels=5"]
    run = run_program(*prefix, *COMMAND, *words, "-o", tmp_path / "c.json", env=environment)
    assert run.returncode == 0, run.stderr
    air = simulate(array, np.full((200, 1), 55), 15, rng) / 30
    environment, prefix = on_air(tmp_path, air, channels=5, air_channels=5)
    words = ["doa", *flags, "--array=circular:5:0.34", "--sources=1"]
    words += ["--calibration", tmp_path / "c.json"]
    # The emulated phases differ at every tuning, so only the calibration's own gives 55 degrees.
    for band in ([], ["--bandwidth=25k"]):
        run = run_program(*prefix, *COMMAND, *words, *band, env=environment)
        assert run.returncode == 0, run.stderr
        assert "calibrate again" not in run.stderr
        assert float(run.stdout.split("+-")[0].split()[-1]) == pytest.approx(55, abs=2)
    run = run_program(*prefix, *COMMAND, *words, "--center=145.05M", env=environment)
    assert "measured at 144.98M, not 145.05M" in run.stderr
