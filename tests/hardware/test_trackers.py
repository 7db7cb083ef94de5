# SPDX-License-Identifier: GPL-3.0-or-later
"""Every tracker on the known signal: at the start, after an overflow and after a retune.

KALMAN_SELFTEST holds the arguments of `gr-kalman selftest` for a radio of your own. Without it,
the emulated radio is tested through each driver.
"""

import argparse
import json
import os
import shlex
import sys
from dataclasses import asdict
from pathlib import Path

import pytest
from gnuradio.kalman._selftest._checks import Setup
from gnuradio.kalman._selftest._signal import known_signal
from gnuradio.kalman._sim.impairments.catalogue.receiver import crystal
from gnuradio.kalman.cli.commands import _selftest
from gnuradio.kalman.iq._radio.rtl_tcp import STALE_S

from tests.support import run_program

from .emulator import ADDRESSES, emulate

GIVEN = os.environ.get("KALMAN_SELFTEST")
FREQUENCY_HZ = 433.92e6
OVERFLOW_S = 1.1
TRACKERS = [
    ("FM", "smoother"),
    ("FM", "fake-are"),
    ("direction", "tracker"),
    ("direction", "qekf"),
    ("OFDM", "kalman"),
    ("OFDM", "hoyw"),
    ("OFDM", "ekf"),
    ("multipath", "sounder"),
    ("multipath", "estimator"),
    ("IQ balance", "balancer"),
]


def given_radio():
    parser = argparse.ArgumentParser(prog="KALMAN_SELFTEST")
    _selftest.add_arguments(parser)
    return _selftest.setup_from(parser.parse_args(shlex.split(GIVEN))), None, []


def emulated_radio(driver, folder):
    address = ADDRESSES[driver]
    if driver == "rtl_tcp":
        # A dongle with a poor crystal hears another radio, and nothing marks what it loses.
        known_signal(1e6).tofile(folder / "air")
        setup = {"on_air": True}
        scene = {"rtl_tcp": True, "air": folder / "air", "air_hz": FREQUENCY_HZ}
        scene["clock_ppm"] = crystal.range.severe
        scene["overflows_s"] = [OVERFLOW_S + STALE_S]
    else:
        channels = {"uhd": 2, "soapy": 3}[driver]
        setup = {"transmitter": address, "channels": channels}
        scene = {"cable": True, "channels": channels, "overflows_s": [OVERFLOW_S]}
    setup = Setup(address, FREQUENCY_HZ, overflow_s=OVERFLOW_S, **setup)
    return setup, *emulate(paced=False, **scene)


@pytest.fixture(scope="module", params=["given"] if GIVEN else ["uhd", "soapy", "rtl_tcp"])
def measured(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("radio")
    setup, environment, prefix = given_radio() if GIVEN else emulated_radio(request.param, folder)
    script, result = Path(__file__).with_name("measure.py"), folder / "report.json"
    words = (sys.executable, script, json.dumps(asdict(setup)), result)
    run = run_program(*prefix, *words, env=environment, timeout_s=300)
    assert run.returncode == 0, run.stderr
    return setup, json.loads(result.read_text())


@pytest.mark.parametrize(("family", "method"), TRACKERS)
def test_a_tracker_works_and_is_back_within_a_second(measured, family, method):
    setup, report = measured
    through_radio = setup.on_air or setup.transmitter
    if family in ("direction", "IQ balance") and not through_radio:
        pytest.skip("this needs a transmitter")
    if family == "direction" and setup.channels == 1:
        pytest.skip("this radio has one channel")
    (score,) = (s for s in report["scores"] if (s["family"], s["method"]) == (family, method))
    print(setup.receiver, family, method, score["values"])
    assert score["passed"], score
    assert ("retune" in score["values"]) == bool(through_radio)
    assert ("overflow" in score["values"]) == (not GIVEN)


def test_the_radio_itself_is_measured(measured):
    setup, report = measured
    assert report["health"]["clipped_share"] < 1e-3
    if not GIVEN:
        clock_ppm = crystal.range.severe if setup.on_air else crystal.range.mild
        assert report["offset_hz"] == pytest.approx(-clock_ppm * 1e-6 * FREQUENCY_HZ, abs=5)
        assert report["health"]["overflows"] == (0 if setup.on_air else 1)
