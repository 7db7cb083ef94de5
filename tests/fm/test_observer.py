# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's observer and EKF against their equations, written out with full matrices."""

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman import _native
from gnuradio.kalman._sim.fm.scenes import make_scene
from gnuradio.kalman.fm import ObserverGains
from gnuradio.kalman.fm._settings import native_gains

NOISE_VARIANCE = 0.01
STARTS = [(1, 0.1, 0.25), (0.5, 1.2, -0.25)]  # amplitude, phase, offset


def textbook(samples, starts, ekf, gains):
    """State per signal: amplitude, frequency, phase, offset."""
    each = np.eye(len(starts))
    mu = gains.frequency_decay
    A = np.kron(each, [[1, 0, 0, 0], [0, mu, 0, 0], [0, 1, 1, 1], [0, 0, 0, 1]])
    Q = np.kron(each, np.diag([1e-6, gains.process_noise, 0, 1e-8]))
    fake = np.diag([gains.amplitude or (1e-5, 0.01)[len(starts) - 1], 0, gains.phase, 0])
    fake[[1, 3], 2] = fake[2, [1, 3]] = gains.frequency, gains.offset
    P = np.kron(each, np.diag([1e-3, gains.process_noise, 1, 1e-2]) if ekf else fake)
    x = np.ravel([(amplitude, 0, phase, offset) for amplitude, phase, offset in starts])
    states = []
    for y in samples:
        a, p = x[0::4], x[2::4]
        C = np.zeros((2, len(x)))
        C[:, 0::4] = np.cos(p), np.sin(p)
        C[:, 2::4] = -a * np.sin(p), a * np.cos(p)
        error = np.array([y.real - a @ np.cos(p), y.imag - a @ np.sin(p)])
        S_inverse = np.linalg.inv(C @ P @ C.T + NOISE_VARIANCE * np.eye(2))
        drive = C.T @ S_inverse @ error
        if gains.censor_rad:
            loop_gains, axes = np.linalg.eigh((C.T @ S_inverse @ C)[2::4, 2::4])
            kept = [censored_share(gains, loop_gain) for loop_gain in loop_gains]
            drive[2::4] = axes @ (kept * (axes.T @ drive[2::4]))
        x = x + P @ drive
        states.append(x.reshape(-1, 4))
        x = A @ x
        if ekf:
            P = A @ (P - P @ C.T @ S_inverse @ C @ P) @ A.T + Q
    return np.array(states)


def signals(starts, length):
    rng = np.random.default_rng(7)
    n = np.arange(length)
    noise = np.sqrt(NOISE_VARIANCE) * rng.standard_normal(2 * length).view(complex)
    return noise + sum(
        amplitude * np.exp(1j * (phase + offset * n + np.sin(rng.uniform(0.03, 0.1) * n)))
        for amplitude, phase, offset in starts
    )


def assert_same_states(got, wanted):
    difference = got - wanted
    difference[..., 2] = np.angle(np.exp(1j * difference[..., 2]))
    assert np.abs(difference).max() < 1e-7


@pytest.mark.parametrize(
    "gains",
    [
        ObserverGains(),
        ObserverGains(
            frequency_decay=0.8,
            amplitude=0.01,
            frequency=0.03,
            phase=0.2,
            offset=0.002,
            process_noise=0.001,
        ),
    ],
)
@pytest.mark.parametrize("ekf", [False, True])
@pytest.mark.parametrize("count", [1, 2])
def test_equals_the_textbook_filter(count, ekf, gains):
    starts = STARTS[:count]
    samples = signals(starts, 150)
    states, censored = _native.fm_observe(samples, NOISE_VARIANCE, starts, ekf, native_gains(gains))
    assert_same_states(states, textbook(samples, starts, ekf, gains))
    assert censored == 0


def censored_share(gains, loop_gain):
    """Run the Popov test on the grid around this loop gain, and below it if need be."""

    def passes(step):
        k2 = step / 32
        k1 = k2 * gains.frequency / gains.phase
        return (
            step == 0 or kalman.fm.popov_test(0.9 * k1, k1 + k2).phase_error_rad >= gains.censor_rad
        )

    steps = 32 * gains.phase * loop_gain
    below = int(steps)
    if passes(below) and passes(below + 1):
        return 1
    return next(filter(passes, range(below, -1, -1))) / steps


@pytest.mark.parametrize(("frequency", "censor_rad"), [(0.08, 3), (2, 1.5)])
@pytest.mark.parametrize("count", [1, 2])
def test_censoring_caps_each_mode_at_the_popov_limit(count, frequency, censor_rad):
    gains = ObserverGains(frequency=frequency, censor_rad=censor_rad)
    starts = STARTS[:count]
    samples = signals(starts, 12)  # short, since the second gain is chaotic
    states, censored = _native.fm_observe(
        samples, NOISE_VARIANCE, starts, False, native_gains(gains)
    )
    assert_same_states(states, textbook(samples, starts, False, gains))
    assert censored > 6


@pytest.mark.parametrize("cnr_db", [8, 30])
def test_shortcut_for_one_signal_equals_the_general_observer(cnr_db):
    iq = make_scene(ratio_db=None, cnr_db=cnr_db, duration_s=1, seed=4).iq
    iq[9000:9030] = np.nan
    iq[20000:20003] *= 30
    # Censoring takes the general path, and at so small an angle it cuts nothing.
    short, general = (
        kalman.fm.demodulate(iq, 48000, method="fake-are", gains=ObserverGains(censor_rad=angle))
        for angle in (None, 0.01)
    )
    assert short.frequency.std() > 300
    # As a whole, since the loop magnifies rounding for a moment where it nearly slips a cycle.
    for name in ("frequency", "variance", "iq"):
        got, wanted = getattr(short, name), getattr(general, name)
        known = general.iq != 0
        assert np.linalg.norm((got - wanted)[known]) < 1e-3 * np.linalg.norm(wanted[known])


def test_censoring_rescues_an_unstable_gain():
    scene = make_scene(ratio_db=None, duration_s=1.5, seed=4)

    def snr_db(level=1, **gains):
        result = kalman.fm.demodulate(
            level * scene.iq, scene.rate, method="fake-are", gains=ObserverGains(**gains)
        )
        return scene.snr_db(result.audio, result.audio_rate)[0]

    # The unstable loop is chaotic, so average over levels, which change only the rounding.
    assert np.mean([snr_db(level, frequency=2) for level in np.linspace(1, 1.9, 16)]) < 5
    assert snr_db(frequency=2, censor_rad=1.5) > 24


def test_impossible_censoring_is_refused():
    with pytest.raises(ValueError, match="only method 'fake-are'"):
        kalman.fm_receiver(48000, method="ekf", gains=ObserverGains(censor_rad=2))
    with pytest.raises(ValueError, match="no fraction of these gains"):
        kalman.fm_receiver(
            48000, method="fake-are", gains=ObserverGains(frequency=50, censor_rad=3.1)
        )


@pytest.mark.parametrize("method", ["fake-are", "ekf"])
def test_two_signals_stay_finite_but_speech_is_not_separated(method):
    scene = make_scene(seed=4)
    result = kalman.fm.separate(scene.iq, scene.rate, method=method)
    assert np.isfinite(result.audio).all()
    assert result.active[:, 4000:-100].all()
    assert scene.snr_db(result.audio, result.audio_rate)[1] < 5
