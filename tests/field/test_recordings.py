# SPDX-License-Identifier: GPL-3.0-or-later
"""The same rules on real signals, which are not shipped."""

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman._evaluation.field.harm import AUDIO, BEARING, IMAGE
from gnuradio.kalman._sim.channels import complex_noise
from gnuradio.kalman._sim.impairments.basics import frequency_offset
from gnuradio.kalman._sim.impairments.converter import iq_slip
from scipy.signal import stft

from tests.support import reference_file


def recorded(name, sample_rate=None):
    return kalman.iq.read(reference_file(f"data/{name}"), sample_rate).samples


def shares_active(iq, sample_rate):
    return kalman.fm.separate(iq, sample_rate, remove_dc=True).active.mean(axis=1)


def test_a_real_control_channel_is_one_transmitter():
    first, second = shares_active(recorded("fm/dmr_control_48ksps.cf32", 48e3), 48e3)
    assert first > 0.9
    assert second <= AUDIO.most_false


def test_a_real_transmitter_near_the_centre_is_one():
    iq = frequency_offset(recorded("fm/p25_control_48ksps.cf32", 48e3), 48e3, 250)
    assert shares_active(iq, 48e3)[1] <= AUDIO.most_false


def test_a_real_handhelds_bursts_are_one_transmitter():
    assert shares_active(recorded("formats/dmr_call_48k.sigmf-data"), 48e3)[1] <= AUDIO.most_false


def test_a_real_dc_spur_beside_a_handheld_is_no_transmission():
    assert shares_active(recorded("nfm_144.47M_280k.cu8", 280e3), 280e3)[0] <= AUDIO.most_false


@pytest.mark.filterwarnings("ignore:this array aliases")
def test_a_real_transmitter_indoors_has_one_bearing():
    snapshots = np.load(reference_file("data/doa/usrp_wifi_4ch.npy"))
    tracks = kalman.doa.track(snapshots, kalman.doa.Array.linear(4, 0.5), 256, sample_rate=20e6)
    # Six packets from one place; its first blocks may go to finding that out.
    has_ghost = np.isfinite(tracks.bearing).sum(axis=1) > 1
    assert has_ghost[len(has_ghost) // 6 :].mean() <= BEARING.most_false


def test_a_real_arrays_idle_noise_has_no_bearing():
    path = reference_file("data/doa/kerberos_covariances.csv")
    covariance = np.loadtxt(path, delimiter=",", usecols=range(1, 9)).view(complex)[:4]
    noise = complex_noise(np.random.default_rng(1), 50_000, 4) @ np.linalg.cholesky(covariance).T
    tracks = kalman.doa.track(noise, kalman.doa.Array.linear(4, 0.2), 256, sample_rate=12.5e3)
    assert np.isfinite(tracks.bearing).any(axis=1).mean() <= BEARING.most_false


def rejection_db(iq, centre):
    """Of the signal at `centre`, in cycles per sample, once a balancer has had time to learn."""
    late = iq[len(iq) // 2 :] - iq.mean()
    cycles, _, cells = stft(late, window="blackmanharris", nperseg=1024, return_onesided=False)
    bins = np.flatnonzero(abs(cycles - centre) < 0.002)
    # An image keeps step with its signal's conjugate, and whatever else lies there does not.
    image = abs(np.sum(cells[bins] * cells[-bins])) / np.sum(abs(cells[bins]) ** 2)
    return min(-20 * np.log10(image), IMAGE.enough)


def balanced(iq):
    return kalman.widely_linear.balance_iq(iq).samples


def test_a_real_sound_card_is_balanced():
    iq = recorded("formats/SDRSharp_20130919_004154Z_14053kHz_IQ.wav")
    assert rejection_db(balanced(iq), 0.117) > rejection_db(iq, 0.117) + 15


def test_a_real_sound_card_that_slips_is_balanced():
    iq = recorded("formats/SDRSharp_20130919_004154Z_14053kHz_IQ.wav")
    assert rejection_db(balanced(iq_slip(iq, 1)), 0.117) > rejection_db(iq, 0.117)


def test_real_bursts_in_8_bits_get_no_image():
    iq = recorded("sound/remote_control.cs8", 1e6)
    assert rejection_db(balanced(iq), 0.007) >= rejection_db(iq, 0.007) - IMAGE.margin
