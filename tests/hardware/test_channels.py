# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr-kalman fm --channels` on the emulated radio."""

import datetime
import signal
import subprocess
import time

import pytest
from scipy.io import wavfile

from benchmarks.fm_channels import Talk
from tests.fm.test_channels import band, events
from tests.support import run_program

from .emulator import ADDRESSES
from .test_commands import COMMAND, on_air

DOUBLING = [Talk(25100, 0.3, 1.2, -15), Talk(24800, 0.6, 1.5, -21, 1)]


@pytest.mark.parametrize(
    ("driver", "channels"), [("uhd", "144.95:145.05"), ("rtlsdr", "144.7:145.3:25")]
)
def test_it_tunes_by_itself_and_goes_on_through_an_overflow(driver, channels, tmp_path):
    environment, prefix = on_air(tmp_path, band(DOUBLING, 1024000, 2), overflows_s=[0.9])
    flags = [ADDRESSES[driver], "--channels", channels, "--duration=2", "-o", tmp_path]
    run = run_program(*prefix, *COMMAND, "fm", *flags, env=environment)
    assert run.returncode == 0, run.stderr
    assert "1 overflow" in run.stdout
    rows = events(tmp_path) + events(tmp_path, "doubling")
    assert [row["frequency_hz"] for row in rows] == ["145025000"] * 3
    times_s = [float(row[name]) for row in rows for name in ("start_s", "stop_s")]
    assert times_s == pytest.approx([0.3, 1.2, 0.6, 1.5, 0.6, 1.2], abs=0.07)
    start = datetime.datetime.fromisoformat(rows[0]["start_utc"])
    assert start.timestamp() == pytest.approx(time.time(), abs=600)


def test_what_is_heard_is_on_disk_at_once_and_survives_ctrl_c(tmp_path):
    air = band([*DOUBLING, Talk(50000, 0, 2, -20)], duration_s=2)
    environment, prefix = on_air(tmp_path, air, paced=True)
    folder = tmp_path / "out"
    flags = ["rtlsdr", "--rate=250k", "--center=145M", "--channels=25k,145.05M", "-o", folder]
    with subprocess.Popen([*prefix, *COMMAND, "fm", *flags], env=environment) as process:
        early, deadline = [], time.monotonic() + 120
        while len(early) < 2 and time.monotonic() < deadline and process.poll() is None:
            time.sleep(0.1)
            early = events(folder) if (folder / "transmissions.csv").exists() else []
        on_disk = [(folder / row["file"]).exists() for row in early]
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
    assert on_disk[:2] == [True, True]
    rows = events(folder)
    assert rows[:2] == early[:2]
    # The carrier that was still on the air.
    assert (rows[-1]["offset_hz"], float(rows[-1]["stop_s"]) > 1.5) == ("50000", True)
    assert len(list(folder.iterdir())) == len(rows) + 1
    for row in rows:
        length = 16000 * (float(row["stop_s"]) - float(row["start_s"]))
        assert len(wavfile.read(folder / row["file"])[1]) == pytest.approx(length, abs=3)


def test_auto_finds_the_channel_on_a_radio(tmp_path):
    environment, prefix = on_air(tmp_path, band(DOUBLING[:1], duration_s=2))
    flags = ["rtlsdr", "--rate=250k", "--center=145M", "--channels=auto", "--duration=2"]
    run = run_program(*prefix, *COMMAND, "fm", *flags, "-o", tmp_path, env=environment)
    assert run.returncode == 0, run.stderr
    (row,) = events(tmp_path)
    assert float(row["frequency_hz"]) == pytest.approx(145_025_100, abs=300)
