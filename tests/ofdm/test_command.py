# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-kalman ofdm, and the demo's part."""

import csv
import re

import numpy as np
import pytest
from gnuradio import digital, kalman
from gnuradio.kalman._sim.channels import complex_noise
from gnuradio.kalman._sim.ofdm.link import random_packets, transmit

from tests.support import gr_kalman


def record(path, transmitter, silence=1000):
    rng = np.random.default_rng(1)
    packets = random_packets(rng, 5, 150)
    bursts = transmit(transmitter, packets)
    samples = np.concatenate([np.zeros(silence), *bursts]) / 60
    (samples + 0.002 * complex_noise(rng, len(samples))).astype("<c8").tofile(path)
    return packets, silence + len(bursts[0]) * np.arange(5)


@pytest.mark.parametrize(
    ("transmitter", "settings", "silence", "said"),
    [
        (digital.ofdm_tx, {}, 1000, "bpsk, header bpsk, not scrambled"),
        (
            kalman.ofdm_tx,
            {"bps_payload": 4, "bps_header": 2, "scramble_bits": True},
            2**19 + 9000,
            "16qam, header qpsk, scrambled",
        ),
    ],
)
def test_finds_the_settings_and_writes_every_packet(tmp_path, transmitter, settings, silence, said):
    packets, starts = record(tmp_path / "in.cf32", transmitter(**settings), silence)
    run = gr_kalman("ofdm", tmp_path / "in.cf32", "--rate", "1M", "-o", tmp_path / "out")
    assert (run.returncode, run.stderr) == (0, "")
    assert run.stdout.startswith("5 of 5 packets passed")
    assert said in run.stdout
    assert (tmp_path / "out/payloads.bin").read_bytes() == b"".join(packets)
    rows = list(csv.DictReader((tmp_path / "out/packets.csv").read_text().splitlines()))
    assert {row["version"] for row in rows} == {"1"}
    assert [(row["number"], row["offset"]) for row in rows] == [
        (f"{k}", f"{150 * k}") for k in range(5)
    ]
    assert [1e6 * float(row["time_s"]) for row in rows] == pytest.approx(starts, abs=16)
    assert (tmp_path / "out/channel.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "status", "said"),
    [
        ("--payload QPSK", 0, "no packet passed its CRC"),
        ("--fft-len 128", 0, "No packet"),
        ("--payload 32qam", 2, "16qam"),
        ("--header 16qam", 2, "--header"),
        ("--fft-len 8", 2, "--fft-len is 8"),
        ("--cp-len 99", 2, "--cp-len is 99"),
    ],
)
def test_says_what_is_wrong(tmp_path, flags, status, said):
    record(tmp_path / "in.cf32", digital.ofdm_tx())
    run = gr_kalman("ofdm", tmp_path / "in.cf32", "--rate=1M", "-o", tmp_path, *flags.split())
    assert run.returncode == status
    assert said in run.stdout + run.stderr


@pytest.mark.parametrize("flags", ["", "--payload bpsk --header bpsk --no-scrambled"])
def test_an_empty_recording_leaves_no_files(tmp_path, flags):
    (tmp_path / "in.cf32").touch()
    run = gr_kalman("ofdm", tmp_path / "in.cf32", "--rate=1M", "-o", tmp_path, *flags.split())
    assert run.returncode == 2
    assert "holds no samples" in run.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["in.cf32"]


def test_the_demo_beats_the_stock_receiver(tmp_path):
    run = gr_kalman("demo", "ofdm", "-o", tmp_path)
    assert (run.returncode, run.stderr) == (0, "")
    stock, ours = map(int, re.findall(r"^  \S.* (\d+)$", run.stdout, re.MULTILINE))
    assert ours > 3 * stock > 0
