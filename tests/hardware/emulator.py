# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a program against the emulated radio, through the real gr-soapy and gr-uhd.

environment, prefix = emulate(air=path, air_hz=145e6, overflows_s=[1.0])
run_program(*prefix, sys.executable, "flowgraph.py", env=environment)
"""

import dataclasses
import functools
import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

import pytest
from gnuradio.kalman._sim.impairments.basics import amplitude
from gnuradio.kalman._sim.impairments.catalogue import receiver

from tests.support import BUILD, run_program

SOAPY_ADDRESS = "driver=kalman_emulated"  # the stock RTL-SDR block finds it with no address
UHD_ADDRESS = "type=soapy,driver=kalman_emulated"
RTL_TCP_PORT = 1234
# As the command takes them.
ADDRESSES = {
    "uhd": f"uhd:{UHD_ADDRESS}",
    "soapy": f"soapy:{SOAPY_ADDRESS}",
    "rtlsdr": "rtlsdr",
    "rtl_tcp": f"rtl_tcp://127.0.0.1:{RTL_TCP_PORT}",
}
_HERE = Path(__file__).parent


@dataclasses.dataclass(frozen=True)
class Scene:
    """The radio and what it hears. Full scale is 1, and gain settings change no level."""

    channels: int = 1  # up to 5, each way; 0 leaves the radio unplugged
    rates: Sequence[float] = ()  # the only ones that it lists, as an Airspy does; or else any
    most_gain_db: float = 76
    refuses_streams: bool = False  # as a radio does whose link cannot carry the rate
    air: Path | None = None  # cf32 at the receiver's rate, looped; None is silence
    air_channels: int = 1  # interleaved in the file; a single one reaches every receiver
    air_hz: float = 0  # the file's centre, unheard beyond half the rate; 0 is the first tuning
    cable: bool = False  # every receiver hears transmitter 0 of its process, and not the air
    transmitted: Path | None = None  # what is sent is appended here, as interleaved cf32
    log: Path | None = None  # a line for each setting made, such as "tx 0 gain 0.000000"
    overflows_s: Sequence[float] = ()  # ascending, in received time; there are no others
    lost_samples: int = 10_007  # in each overflow
    unplug_s: float = 0  # the samples stop here, and rtl_tcp closes; 0 is never
    paced: bool = True  # no faster than real time; a slow reader loses nothing either way
    # A good radio: the mild end of each range in the catalogue.
    clock_ppm: float = receiver.crystal.range.mild  # moves the carrier and the sampling instants
    dc_offset: float = amplitude(receiver.dc_offset.range.mild)  # on I; Q has minus half of it
    iq_gain_db: float = receiver.iq_imbalance.range.mild
    iq_phase_deg: float = receiver.IQ_DEG_PER_DB * receiver.iq_imbalance.range.mild
    noise_rms: float = 0.005
    channel_phases: bool = True  # each channel has a phase that depends on its frequency


def emulate(rtl_tcp=False, **scene):
    """Return the environment and the command prefix that give a program the `Scene`.

    The program sees no other SoapySDR driver, and no network but its own loopback. With `rtl_tcp`,
    the radio is also served there at RTL_TCP_PORT. Skips the test where that cannot be arranged.
    """
    prefix = list(namespace())
    folder = _plugin_folder()
    environment = {
        **os.environ,
        "SOAPY_SDR_PLUGIN_PATH": str(folder),
        "SOAPY_SDR_ROOT": str(folder),
        "GR_CONF_LOG_LOG_FILE": "stderr",
    }
    for name, value in vars(Scene(**scene)).items():
        environment[f"KALMAN_EMULATED_{name.upper()}"] = _as_text(value)
    if rtl_tcp:
        prefix += [sys.executable, str(_HERE / "rtl_tcp_server.py"), str(RTL_TCP_PORT)]
    return environment, prefix


@functools.cache
def namespace():
    """Return the prefix that hides the network, since drivers broadcast to find devices."""
    ip = shutil.which("ip", path=f"{os.environ.get('PATH', '')}:/usr/sbin:/sbin")
    if not (ip and shutil.which("unshare")):
        pytest.skip("no network namespace can be made: install iproute2 and util-linux")
    user = () if os.geteuid() == 0 else ("--map-root-user",)
    prefix = ("unshare", *user, "--net", "sh", "-c", f'{ip} link set lo up && exec "$@"', "sh")
    trial = run_program(*prefix, "true")
    if trial.returncode != 0:
        pytest.skip(
            "radio drivers broadcast, and no network namespace can be made to contain that: "
            + trial.stderr.strip()
        )
    return prefix


def _as_text(value):
    if isinstance(value, list | tuple):
        return " ".join(map(str, value))
    return "" if value is None else str(int(value) if isinstance(value, bool) else value)


@functools.cache
def _plugin_folder():
    plugin = BUILD / "emulated-radio" / "emulated_radio.so"
    sources = [_HERE / "emulated_radio.cc", _HERE / "front_end.h"]
    if not plugin.exists() or plugin.stat().st_mtime < max(s.stat().st_mtime for s in sources):
        plugin.parent.mkdir(parents=True, exist_ok=True)
        unfinished = plugin.with_suffix(f".{os.getpid()}")
        flags = [
            "-std=c++17",
            "-O2",
            "-fcx-limited-range",
            "-Wall",
            "-Wextra",
            "-shared",
            "-fPIC",
            "-pthread",
        ]
        run = run_program("g++", *flags, sources[0], "-lSoapySDR", "-o", unfinished, timeout_s=300)
        assert run.returncode == 0, f"is libsoapysdr-dev installed?\n{run.stderr}"
        unfinished.replace(plugin)
    return plugin.parent
