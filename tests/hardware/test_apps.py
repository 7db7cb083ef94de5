# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio flowgraphs of apps/, as grcc generates them, against the emulated radio."""

import json
import os
import pickle
import re
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman._sim.fm.scores import snr_db
from gnuradio.kalman.fm._settings import plan_for
from scipy import signal

from tests.support import ROOT, run_program

from .emulator import UHD_ADDRESS, emulate

RADIOS = ("usrp", "rtlsdr")
ISM_HZ = 433.92e6
MESSAGE = b"Hello from gr-kalman"


@pytest.fixture(scope="module")
def drive(compiled, tmp_path_factory):
    """Return a function that runs a flowgraph with `air` on the air, and gives what it did.

    Each of `steps` may "set" controls and "press" a button. It lasts "until" so many items have
    left the block `brake`, and the window "shows" some text. `streams` and `messages` name more
    ports to record.
    """
    _, programs = compiled("-c", "")

    def run(app, brake, steps, *, air=None, streams=(), messages=(), parameters=(), **scene):
        folder = tmp_path_factory.mktemp(app)
        if air is not None:
            air.astype(np.complex64).tofile(folder / "air.cf32")
            scene["air"] = folder / "air.cf32"
        sent, log, path = folder / "sent.cf32", folder / "log", folder / "plan.json"
        environment, prefix = emulate(transmitted=sent, log=log, **scene)
        environment |= {
            "HOME": str(folder),
            "QT_QPA_PLATFORM": "offscreen",
            "ALSA_CONFIG_PATH": os.devnull,
            "GR_CONF_AUDIO_AUDIO_MODULE": "alsa",
        }
        address = {"address": UHD_ADDRESS} if app.endswith("usrp") else {}
        plan = {"app": app, "parameters": address | dict(parameters), "brake": brake}
        plan |= {"steps": steps, "streams": streams, "messages": messages}
        path.write_text(json.dumps(plan))
        driver = ROOT / "tests" / "hardware" / "drive_radio_app.py"
        done = run_program(
            *prefix, sys.executable, driver, path, cwd=programs, env=environment, timeout_s=200
        )
        (folder / "air.cf32").unlink(missing_ok=True)
        assert done.returncode == 0, done.stderr
        assert "Traceback" not in done.stderr, done.stderr
        return SimpleNamespace(
            **pickle.loads(path.with_suffix(".pickle").read_bytes()),
            sent=np.fromfile(sent, np.complex64) if sent.exists() else None,
            log=log.read_text(),
        )

    return run


def settings(run, name):
    """Return the values that the radio was given in turn, for a name such as "rx 0 gain"."""
    return [float(value) for value in re.findall(f"^{name} (.*)$", run.log, re.MULTILINE)]


def tone(hz, rate, length):
    return np.exp(2j * np.pi * hz / rate * np.arange(length))


@pytest.fixture(scope="module")
def talkers():
    """Two voices for four seconds and then the first alone: the air, and what each one said."""
    rate = 48000
    first, second = (kalman.fm.simulate_talker(n, rate)[: 7 * rate] for n in (1, 2))
    spoken = [kalman.fm.demodulate(iq, rate, audio_rate=rate).audio[0] for iq in (first, second)]
    second = second * tone(300, rate, len(second)) * (np.arange(len(second)) < 4 * rate)
    return signal.resample_poly(0.3 * first + 0.15 * second, 125, 6), spoken


@pytest.mark.parametrize("radio", RADIOS)
def test_fm_plays_each_voice_and_switches_to_the_observer(drive, talkers, radio):
    rate, (air, spoken) = 48000, talkers
    run = drive(
        f"fm_{radio}",
        ("mixer", "float32"),
        [
            {"until": 2 * rate},
            {"set": {"listen": 2}, "until": 4 * rate},
            {"set": {"listen": 1, "paper": 1, "volume": 2}, "until": 7 * rate},
        ],
        streams=[("smoother", 0, "f"), ("smoother", 1, "f"), ("observer", 0, "f")],
        air=air,
        air_hz=145.5e6,
    )
    played, (first, second, observed) = run.braked, run.streams
    assert settings(run, "rx 0 frequency")[-1] == 145.25e6

    def score_db(audio, method, talker, span_s):
        delay = kalman.fm_receiver(1e6, method=method, audio_rate=rate).delay()
        heard, said = audio[delay:][: 6 * rate], spoken[talker][: 6 * rate].astype(float)
        return snr_db(heard, rate, said, plan_for(rate, "nfm"), span_s)

    assert score_db(first, "smoother", 0, (0.4, 3.8)) > 30
    assert score_db(second, "smoother", 1, (0.4, 3.8)) > 26
    assert score_db(observed, "fake-are", 0, (4.5, 5.9)) > 24
    early, middle, late = (slice(start_s * rate, (start_s + 1) * rate) for start_s in (1, 3, 5))
    assert np.allclose(played[early], first[early] + second[early], atol=1e-5)
    assert np.allclose(played[middle], second[middle], atol=1e-5)
    assert np.allclose(played[late], 2 * observed[late], atol=1e-5)


def test_direction_finding_is_right_once_calibrated_by_either_method(drive):
    rate, channel_rate = 500_000, 50_000
    rng = np.random.default_rng(1)
    source = signal.resample_poly(rng.normal(0, 0.1, 2 * 100_000).view(complex), 25, 1)
    array = kalman.doa.Array.linear(2, 0.45)
    time_s = np.arange(len(source)) / rate
    # The reference straight ahead, a pause to carry it elsewhere, and the same at 50 degrees.
    source[(time_s > 1.3) & (time_s < 1.6)] = 0
    ahead = time_s[:, None] < 1.5
    run = drive(
        "doa_usrp",
        ("channel_0", "complex64"),
        [
            {"until": 0.5 * channel_rate, "shows": "bearings are wrong"},
            {"press": "calibrate", "until": 3 * channel_rate, "shows": "Calibration: done"},
            {"set": {"paper": 1}, "until": 4.2 * channel_rate},
            {"set": {"freq_mhz": 433.925}, "until": 5 * channel_rate, "shows": "stale"},
        ],
        messages=[("method", "tracks")],
        air=source[:, None] * np.where(ahead, array.steering(0), array.steering(50)),
        air_hz=ISM_HZ,
        air_channels=2,
        channels=2,
    )
    assert settings(run, "rx 1 frequency")[-2:] == [ISM_HZ - 125e3, ISM_HZ - 120e3]

    def shown_deg(start_s, stop_s, *, paper):
        chosen = [m for m in run.messages[0] if start_s < m["time_s"] < stop_s]
        # Only the tracker reports a power.
        assert all(("power_db" not in message) == paper for message in chosen)
        return np.concatenate([message["bearing_deg"] for message in chosen]).mean()

    assert abs(shown_deg(0.1, 0.4, paper=False)) > 5
    assert shown_deg(2, 2.6, paper=False) == pytest.approx(50, abs=1)
    assert shown_deg(3.5, 4.1, paper=True) == pytest.approx(50, abs=1)


def switch_on(drive, app, last_block):
    """Run a transmitter as it starts, and then with Transmit ticked and the gain raised."""
    steps = [
        {"until": 100_000, "shows": "muted"},
        {"set": {"transmit": 1, "gain": 0.5}, "until": 400_000, "shows": "on the air"},
    ]
    return drive(app, (last_block, "complex64"), steps)


@pytest.fixture(scope="module")
def ofdm_tx(drive):
    return switch_on(drive, "ofdm_tx_usrp", "level")


@pytest.fixture(scope="module")
def sounder_tx(drive):
    return switch_on(drive, "sounder_tx_usrp", "source")


@pytest.mark.parametrize(("app", "rate"), [("ofdm_tx", 250e3), ("sounder_tx", 1e6)])
def test_a_transmitter_starts_muted_at_the_lowest_gain_and_does_not_clip(request, app, rate):
    run = request.getfixturevalue(app)
    *at_start, raised = settings(run, "tx 0 gain")
    assert set(at_start) == {0}
    assert raised == 38
    assert settings(run, "tx 0 frequency")[-1] == ISM_HZ
    assert settings(run, "tx 0 rate")[-1] == rate
    assert not run.sent[:100_000].any()
    assert 0.3 < np.abs(run.sent).max() < 0.9


@pytest.mark.parametrize(
    ("radio", "parameters"),
    [
        ("usrp", {}),
        ("rtlsdr", {}),
        ("usrp", {"equalizer": "ekf"}),
        ("rtlsdr", {"equalizer": "hoyw"}),
    ],
    ids=["usrp", "rtlsdr", "usrp-ekf", "rtlsdr-hoyw"],
)
def test_ofdm_receives_what_the_transmitter_sent(drive, ofdm_tx, radio, parameters):
    # A packet is two sync words, a header and 17 symbols of payload, of 80 samples each.
    sent = ofdm_tx.sent[-100 * 20 * 80 :]
    run = drive(
        f"ofdm_rx_{radio}",
        ("receiver", "uint8"),
        [{"until": 100 * 200, "shows": MESSAGE.decode()}],
        messages=[("packets", "pdus")],
        parameters=parameters,
        air=signal.resample_poly(sent + 0.4j * np.roll(sent, 2), 4, 1),
        air_hz=ISM_HZ,
        clock_ppm=35 if radio == "usrp" else -35,
    )
    assert settings(run, "rx 0 frequency")[-1] == ISM_HZ - 250e3
    assert run.braked.tobytes() == 100 * MESSAGE.ljust(200)
    numbers = np.array([tags["packet_num"] for tags, _ in run.messages[0]])
    # The air loops after 100 packets, and the seam may cut one.
    assert np.mean(np.diff(numbers) == 1) > 0.9


@pytest.mark.parametrize("radio", RADIOS)
def test_both_methods_find_the_echoes_after_a_retune_and_an_overflow(drive, sounder_tx, radio):
    clock_ppm, retune_hz = (68, -5e3) if radio == "usrp" else (-68, 5e3)
    echoes = {0: 0.5, 6: 0.25j, 20: -0.1}
    sent = sounder_tx.sent[-510:]
    heard = sum(gain * np.roll(sent, delay) for delay, gain in echoes.items())
    run = drive(
        f"sounder_rx_{radio}",
        ("aligner", "complex64"),
        [{"until": 5 * 510}, {"set": {"freq_mhz": 433.92 + retune_hz / 1e6}, "until": 45 * 510}],
        streams=[("decibels", 0, "f", 16)],
        messages=[("sounder", "status")],
        air=signal.resample(heard, 2 * 510),
        air_hz=ISM_HZ,
        clock_ppm=clock_ppm,
        overflows_s=[1.4],
    )
    assert settings(run, "rx 0 frequency")[-1] == ISM_HZ + retune_hz - 500e3
    expected_db = 20 * np.log10(np.abs(list(echoes.values())) / 0.5)
    status = run.messages[0][-1]
    delays = (status["delay"] - status["start"]) % 510
    order = np.argsort(delays)
    found_db = 20 * np.log10(status["envelope"][order])
    envelopes_db = np.median(run.streams[0].reshape(-1, 16)[-10:], axis=0)
    assert delays[order] == pytest.approx(list(echoes), abs=0.1)
    assert found_db - found_db[0] == pytest.approx(expected_db, abs=0.5)
    assert status["carrier_hz"] == pytest.approx(-clock_ppm * 1e-6 * ISM_HZ - retune_hz, abs=50)

    at_echoes = [delay // 2 for delay in echoes]
    assert envelopes_db[at_echoes] - envelopes_db[0] == pytest.approx(expected_db, abs=1)
    assert np.delete(envelopes_db, at_echoes).max() < envelopes_db[0] - 25


def test_the_balancer_removes_a_soapy_radios_image_and_shows_its_errors(drive):
    run = drive(
        "iq_balancer_soapy",
        ("balancer", "complex64"),
        [
            {"until": 1_000_000, "shows": "Gain error: 1.00 dB"},
            {"set": {"freq_mhz": 100.1}, "until": 1_500_000},
        ],
        streams=[("radio", 0, "c")],
        messages=[("balancer", "status")],
        air=0.4 * tone(20e3, 2e6, 100),
        air_hz=100e6,
        iq_gain_db=1,
        iq_phase_deg=4,
        clock_ppm=0,
    )

    def rejection_db(samples):
        spectrum = np.abs(np.fft.fft(samples[800_000:900_000]))
        wanted = round(520e3 / 2e6 * len(spectrum))
        return 20 * np.log10(spectrum[wanted] / spectrum[-wanted])

    assert rejection_db(run.streams[0]) == pytest.approx(23.4, abs=0.5)
    assert rejection_db(run.braked) > 60
    shown_deg = re.search(r"Phase error: (\S+) degrees", run.texts[0])[1]
    assert abs(float(shown_deg)) == pytest.approx(4, abs=0.1)
    assert settings(run, "rx 0 frequency")[-2:] == [99.5e6, 99.6e6]
    learnt_from = [status["blocks"] for status in run.messages[0]]
    assert learnt_from[-1] < max(learnt_from), "the retune did not start the estimate afresh"
