# SPDX-License-Identifier: GPL-3.0-or-later
"""Real speech and a real radio, scored by an outside reference. Skipped without those files."""

import runpy
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import kalman
from scipy import signal
from scipy.io import wavfile

from tests.support import gr_kalman, reference_file

RTL_SDR = "data/nfm_144.47M_280k.cu8"
MODES = {"nb25": "nfm", "nb50": "nfm-wide", "wbst": "wfm"}


@pytest.fixture(scope="module")
def reference():
    return SimpleNamespace(**runpy.run_path(str(reference_file("scenarios/fm_scenario.py"))))


@pytest.mark.parametrize(
    ("mode", "ratio_db", "cnr_db", "floor_db"),
    [
        ("nb25", 3, 30, (24, 20)),
        ("nb25", 6, 30, (25, 19)),
        ("nb25", 10, 30, (27, 17)),
        ("nb50", 6, 30, (31, 24)),
        ("wbst", 6, 30, (49, 43)),
        ("nb25", None, 5.7, (12.5,)),
    ],
)
def test_real_speech_reaches_its_floor(reference, mode, ratio_db, cnr_db, floor_db):
    speech = [reference_file(f"data/speech_{name}_16k.wav") for name in ("librivox", "codec2")]
    function = kalman.fm.demodulate if ratio_db is None else kalman.fm.separate
    scores = []
    for seed in range(2, 6):
        iq, rate, sent = reference.scenario(
            mode, ratio_db, cnr_db, seed, speech[:: -1 if seed % 2 else 1]
        )
        result = function(iq, rate, MODES[mode])
        scores.append(reference.score(result.frequency, result.rate, sent, mode))
    print(np.mean(scores, axis=0).round(1))
    assert np.all(np.mean(scores, axis=0) >= floor_db)


def rtl_sdr_channel():
    """The whole recording at 48 kS/s, tuned and filtered by SciPy."""
    samples = kalman.iq.read(reference_file(RTL_SDR), 280e3).samples
    tuned = samples * np.exp(-2j * np.pi * 30270 / 280e3 * np.arange(len(samples)))
    return signal.fftconvolve(
        signal.resample_poly(tuned, 6, 35), signal.firwin(129, 8000, fs=48000), "same"
    )


def discriminate(iq):
    return np.angle(iq * np.roll(iq, 1).conj())


def test_the_command_hears_one_voice_and_no_noise(reference, tmp_path):
    run = gr_kalman(
        "fm", reference_file(RTL_SDR), "--rate", "280k", "--offset", "30270", "-o", tmp_path
    )
    assert run.returncode == 0, run.stderr
    (rate, first), (_, second) = (wavfile.read(tmp_path / name) for name in ("1.wav", "2.wav"))
    voice = first[round(1.2 * rate) : round(4.4 * rate)].astype(float)
    assert first[: round(0.9 * rate)].std() < voice.std() / 10 ** (30 / 20)
    assert not second.any()
    plain = reference.listen(discriminate(rtl_sdr_channel()[57600:211200]), 48000, "nb25")
    assert reference.snr(signal.resample_poly(voice, 8000, rate), plain, 8000) > 25


@pytest.mark.parametrize("spur", [0, 0.2j])
@pytest.mark.parametrize("offset_hz", [0, 2, 8, -100])
def test_a_real_handheld_on_the_centre_is_one_clean_voice(reference, offset_hz, spur):
    iq = rtl_sdr_channel()[50000:212000]
    iq = iq / iq.std() * np.exp(2j * np.pi * offset_hz / 48000 * np.arange(len(iq)))
    result = kalman.fm.separate(iq + spur, 48000, remove_dc=True)
    assert result.active[1].mean() <= 0.01
    assert reference.score(result.frequency[:1], result.rate, [discriminate(iq)], "nb25")[0] > 42


def test_a_real_transmission_under_its_own_reversal(reference):
    forward = rtl_sdr_channel()[57600:211200]
    backward = forward[::-1].conj() * np.exp(2j * np.pi * 300 / 48000 * np.arange(len(forward)))
    result = kalman.fm.separate(forward + 10 ** (-6 / 20) * backward, 48000)
    sent = [discriminate(forward), discriminate(backward)]
    scores = reference.score(result.frequency, result.rate, sent, "nb25")
    print(np.round(scores, 1))
    assert np.all(np.array(scores) >= (25, 19))
