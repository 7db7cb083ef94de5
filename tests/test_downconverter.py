# SPDX-License-Identifier: GPL-3.0-or-later
"""The downconverter against closed forms."""

import numpy as np
import pytest
from gnuradio.kalman._downconverter import Downconverter

from .support import in_chunks

GAINS = np.array([1, 0.5j, -2])


def tone(hz, rate, length):
    return np.exp(2j * np.pi * hz / rate * np.arange(length))


def converted(samples, *settings, cuts="whole"):
    return np.concatenate(list(in_chunks(Downconverter(*settings), samples, cuts)))


def test_without_a_band_it_only_mixes():
    samples = tone(1234.5, 48e3, 100_001)
    samples[777] = np.nan
    mixed = converted(samples, 48e3, -7000.25)
    np.testing.assert_allclose(mixed, samples * tone(7000.25, 48e3, len(samples)), atol=1e-6)


@pytest.mark.parametrize(
    ("rate", "width_hz", "decimation"),
    [(2.4e6, 12.5e3, 153), (1e6, 8e3, 100), (1e5, 2e4, 4), (1e5, 7e4, 1), (1e5, 1e5, 1)],
)
def test_a_band_comes_through_on_time_and_alike_on_every_channel(rate, width_hz, decimation):
    length, offset_hz = 150 * decimation + 1, 0.31 * rate

    def through(hz, cuts="whole"):
        samples = np.outer(tone(offset_hz + hz, rate, length), GAINS)
        return converted(samples, rate, offset_hz, width_hz, 3, cuts=cuts)

    for hz in width_hz * np.array([-0.39, 0.01, 0.39]):
        band = through(hz)
        wanted = np.outer(tone(hz, rate, length)[::decimation], GAINS)
        assert band.shape == wanted.shape
        np.testing.assert_allclose(band[40:-40], wanted[40:-40], rtol=1e-3)
        assert np.isnan(band[[0, -1]]).all()
        # What is not missing near the ends is right too.
        assert np.nanmax(abs(band / wanted - 1)) < 1e-3
    for cuts in ("tiny", "random"):
        np.testing.assert_array_equal(through(hz, cuts), band)
    # Among them are those that either decimation would fold onto the band.
    strays_hz = [0.62 * width_hz, *(rate / decimation * np.array([1, 2, 3, 3.03, 6]))]
    for hz in (each for each in strays_hz if each < rate / 2):
        assert np.nanmax(abs(through(hz) / GAINS)) < 10 ** (-70 / 20)


def test_a_bad_sample_spoils_only_its_surroundings_on_its_channel():
    samples = np.ones((16_000, 2), complex)
    samples[8000, 0] = np.inf
    missing = ~np.isfinite(converted(samples, 250e3, 0, 12.5e3, 2))[30:-30]
    assert missing[470, 0]
    assert 10 < missing[:, 0].sum() < 40
    assert not missing[:, 1].any()
