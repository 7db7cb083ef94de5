# SPDX-License-Identifier: GPL-3.0-or-later
"""The block tracker's accuracy, counting and identities."""

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman._sim.doa.scenes import CASES, CIRCLE, LINE, SETTLED
from gnuradio.kalman._sim.doa.scores import difference_deg, errors_deg
from gnuradio.kalman._sim.doa.signals import simulate
from gnuradio.kalman.doa import Array
from scipy import signal
from scipy.io import wavfile

from tests.support import Bench, reference_file


def tracked(truth, array=CIRCLE, snr_db=20, **settings):
    return kalman.doa.track(
        simulate(array, truth, snr_db, np.random.default_rng(2)), array, **settings
    )


def still(*bearings, blocks=100):
    return np.tile(np.array(bearings, float), (blocks, 1))


@pytest.mark.parametrize(
    ("name", "floor_deg"),
    [
        ("10° apart, 20 dB", 0.5),
        ("60° apart, 10 dB", 0.32),
        ("crossing, 20 dB", 0.28),
        ("crossing, 20 dB, count given", 0.28),
        ("coherent echo, 20 dB, count given", 0.3),
        ("10° apart, 20 dB, `uncorrelated`", 0.5),
        ("line, ±3°, 30 dB, `steady-power`", 0.03),
    ],
)
def test_reaches_its_floor(name, floor_deg):
    errors = [CASES[name].rms_deg(seed) for seed in range(50, 65)]
    assert np.median(errors) < floor_deg
    assert max(errors) < 3 * floor_deg


@pytest.mark.parametrize("sources", [None, 1])
@pytest.mark.parametrize("array", [Array.linear(2, 0.5), CIRCLE])
def test_noise_gives_almost_no_bearing(array, sources):
    result = tracked(still(np.nan, blocks=10000), array, sources=sources)
    assert np.isfinite(result.bearing).any(axis=1).mean() < 0.005


@pytest.mark.parametrize("name", ["10° apart, 20 dB", "60° apart, 10 dB"])
def test_sigma_is_honest(name):
    ratios = []
    for seed in range(50, 59):
        snapshots, truth = CASES[name].scene(seed)
        result = kalman.doa.track(snapshots, CIRCLE)
        order = result.bearing[-1].argsort()
        ratios.append(((result.bearing[:, order] - truth) / result.sigma[:, order])[SETTLED] ** 2)
    print(np.mean(ratios))
    assert 0.5 < np.mean(ratios) < 2


def test_one_block_is_at_the_cramer_rao_bound():
    snr, slope = 100, 2 * np.pi * 0.34 * np.pi / 180
    bound_deg = np.sqrt((1 + 1 / (5 * snr)) / (2 * 64 * snr * 5 * slope**2 / 2))
    assert tracked(still(30, blocks=1)).sigma[0, 0] == pytest.approx(bound_deg, rel=0.15)


def test_a_track_passes_180_degrees():
    truth = difference_deg(170 + 0.2 * np.arange(100)[:, None], 0)
    result = tracked(truth, sample_rate=6400)
    assert np.abs(difference_deg(result.bearing, truth)).max() < 0.6
    assert np.abs(result.bearing).max() <= 180
    assert result.rate[-1, 0] == pytest.approx(20, rel=0.05)
    assert result.power_db.mean() == pytest.approx(20, abs=0.2)


@pytest.mark.parametrize("mode", ["general", "uncorrelated", "steady-power"])
def test_sources_come_and_go_and_a_column_keeps_its_source(mode):
    truth = still(-120, 0, 90, 150, blocks=200)
    lives = [(0, 150), (30, 80), (50, 200), (110, 200)]
    for column, (first, last) in zip(truth.T, lives, strict=True):
        column[:first] = column[last:] = np.nan
    result = tracked(truth, mode=mode)
    assert result.bearing.shape == truth.shape
    assert np.nanmax(np.abs(result.bearing - truth)) < 1.5
    assert np.all((np.isnan(result.bearing) != np.isnan(truth)).sum(axis=0) <= 5)


@pytest.mark.parametrize("sources", [None, 2])
def test_one_source_replaced_by_another_is_found(sources):
    truth = still(20, 100)
    truth[50:, 1] = -110
    last = tracked(truth, sources=sources).bearing[60]
    assert np.sort(last[np.isfinite(last)]) == pytest.approx([-110, 20], abs=0.6)


def test_given_sources_return_to_their_columns():
    truth = still(20, 100)
    truth[40:60] = np.nan
    result = tracked(truth, sources=2)
    assert np.isnan(result.bearing[45:60]).all()
    assert result.bearing[-1] == pytest.approx(result.bearing[39], abs=0.6)


def test_a_line_reports_a_source_behind_it_in_front():
    assert tracked(still(140), LINE).bearing[-1] == pytest.approx([40], abs=0.2)


@pytest.mark.parametrize(("heading_deg", "compass_deg"), [(0, 330), (90, 60), (-20, 310)])
def test_compass_bearings(heading_deg, compass_deg):
    result = tracked(still(30), heading_deg=heading_deg, systematic_deg=2)
    assert result.bearing[-1] == pytest.approx([compass_deg], abs=0.2)
    assert result.sigma[-1] == pytest.approx([2], abs=0.01)


def test_sixteen_elements_and_six_sources():
    truth = still(-150, -90, -20, 30, 75, 140, blocks=30)
    assert np.abs(errors_deg(tracked(truth, Array.circular(16, 1.2)).bearing, truth)).max() < 0.3


def test_dynamic_range_hides_a_faint_source():
    assert tracked(still(20, 100), snr_db=(35, 10)).bearing.shape[1] == 2
    assert tracked(still(20, 100), snr_db=(35, 10), dynamic_range_db=20).bearing.shape[1] == 1


def test_each_signal_comes_without_the_other():
    rng = np.random.default_rng(1)
    sent = np.exp(2j * np.pi * rng.random((6400, 2))) * (1, 0.5)
    snapshots = sent @ CIRCLE.steering([20, 70]) + 0.01 * rng.standard_normal((6400, 10)).view(
        complex
    )
    signals = kalman.doa.track(snapshots, CIRCLE, signals=True).signals
    assert 10 * np.log10(np.mean(np.abs(signals - sent) ** 2, axis=0)).max() < -38


def test_status_describes_each_track():
    snapshots = simulate(CIRCLE, still(20, 100), (20, 14), np.random.default_rng(1))
    status = Bench(kalman.doa_tracker(CIRCLE, 6400), snapshots).run().status
    assert 15 <= len(status) <= 21
    assert status[-1]["id"].tolist() == status[-1]["output"].tolist() == [0, 1]
    assert status[-1]["bearing_deg"] == pytest.approx([20, 100], abs=0.5)
    assert status[-1]["power_db"] == pytest.approx([20, 14], abs=0.7)
    assert status[-1]["time_s"] == pytest.approx(0.97, abs=0.04)


@pytest.mark.parametrize("sources", [1, None])
def test_real_speech_on_four_microphones(sources):
    rate, sound = wavfile.read(reference_file("data/four_microphones_180deg.wav"))
    hz, _, bins = signal.stft(sound.T.astype(float), rate, nperseg=256)
    places_m = 0.02285 * np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])
    errors = []
    for k in np.flatnonzero((hz >= 1500) & (hz <= 3500)):
        result = kalman.doa.track(bins[:, k].T, Array(places_m * hz[k] / 343), sources=sources)
        errors.append(difference_deg(result.bearing[np.isfinite(result.bearing)], 180))
    print(np.median(np.concatenate(errors)))
    assert abs(np.median(np.concatenate(errors))) < 5
