# SPDX-License-Identifier: GPL-3.0-or-later
"""Which signals a band holds, of whatever width, in bounded memory."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._arguments import number, one_channel
from .._chunks import Chunk, Regrouper

Real = NDArray[np.float64]

_BIN_HZ = 125
_FEWEST_BINS, _MOST_BINS = 64, 1 << 17
# A look lasts about 64 ms. Every second frame of it is enough to catch a burst of 20 ms.
_FRAMES_PER_LOOK = 8
_KAISER_BETA = 10  # sidelobes 74 dB down
# Joins the lines of a tone on narrowband FM, and still parts channels 12.5 kHz apart.
_RESOLUTION_HZ = 3000
# The median would lie within the signals of a busy band.
_FLOOR_PERCENTILE = 25
# Of the strongest bin. Below it lie the window's leakage and rounding.
_LOWEST_FLOOR = 1e-9
# Twice the 3 dB by which an RTL-SDR's noise varies across its band.
_ON_OVER_FLOOR = 4
# A bin counts from the first factor, and the second adds four sigmas of one look's noise.
_BIN_OVER_FLOOR, _BIN_MARGIN = 2, 2
# Two peaks are two signals if the dip between them is 10 dB below the lower.
_VALLEY_RATIO = 10
_OCCUPIED_SHARE = 0.99  # as in the ITU's occupied bandwidth
# An unmodulated carrier fills the window's main lobe and no more.
_LINE_BINS = 5
# What is this faint may dip under the threshold, and keep this share of its power meanwhile.
_FAINT, _LINGERING_SHARE = 2 * _ON_OVER_FLOOR, 0.2
_ALWAYS_SHARE = 0.95  # of the looks; the rest allows for lost samples
# The poorest radios reject their image by 20 dB.
_LEAST_IMAGE_REJECTION = 30
# A signal counts as on while within 30 dB of its peak, so that a spur under it does not.
_LEVEL_STEP_DB, _ON_LEVELS = 5, 6
_LOWEST_DB, _LEVELS = -200, 64


@dataclass(frozen=True)
class Signal:
    """Whatever stood out of the noise at one place in the band.

    Attributes:
        offset_hz: Of its centre of power, from the centre of the input.
        width_hz: Holds 99 % of its power. An unmodulated carrier has about 500 Hz.
        power_db: The mean while it is on; 0 is an amplitude of 1.
        snr_db: That, against the noise in its width.
        on_s: For how long it is on in all.
        kind: "spur" if it is unmodulated and always on, "image" if IQ imbalance made it from
            the signal at the opposite offset, and otherwise "signal".
    """

    offset_hz: float
    width_hz: float
    power_db: float
    snr_db: float
    on_s: float
    kind: str


def cnr_db(signal: Signal, channel_width_hz: float) -> float:
    """Return its power against the noise in a channel."""
    return signal.snr_db + 10 * math.log10(signal.width_hz / channel_width_hz)


class SignalFinder:
    """Finds the signals in chunks of one channel. The radio's DC spur is none.

    A signal is found if it stands 6 dB above the noise in some 3 kHz for 64 ms, and the noise is
    judged by the quietest quarter of the band.

    Args:
        sample_rate: In samples per second.
        resolution_hz: Takes the place of those 3 kHz. Signals that are closer count as one.
    """

    def __init__(self, sample_rate: float, *, resolution_hz: float = _RESOLUTION_HZ) -> None:
        rate = number("sample_rate", sample_rate)
        resolution_hz = number("resolution_hz", resolution_hz)
        for name, value in (("sample_rate", rate), ("resolution_hz", resolution_hz)):
            if not 0 < value < math.inf:
                raise ValueError(f"{name} is {value:g}, but must be above 0")
        size = 2 ** round(math.log2(min(max(rate / _BIN_HZ, _FEWEST_BINS), _MOST_BINS)))
        self._size, self._bin_hz = size, rate / size
        self._look_length = _FRAMES_PER_LOOK * size
        self._looks = Regrouper(self._look_length)
        window = np.kaiser(size, _KAISER_BETA)
        self._window = (window / np.sqrt(size * np.sum(window**2))).astype(np.float32)
        self._reach = max(round(min(resolution_hz / self._bin_hz / 2, size / 8)), 2)
        self.reset()

    def add(self, chunk: ArrayLike) -> None:
        """Take the next samples."""
        for look in self._looks.process(one_channel("chunk", chunk)):
            self._look(look)

    def signals(self) -> list[Signal]:
        """Return those so far: the strongest first, and spurs and images after the rest."""
        margin = _BIN_MARGIN * np.sqrt(self._on_noise * self._noise / max(self._count, 1))
        is_clear = self._on_power > _BIN_OVER_FLOOR * self._on_noise + margin
        excess = np.where(is_clear, self._on_power - self._on_noise, 0)
        found = (self._measure(excess, bins) for bins in _hills(self._smoothed(excess)))
        return sorted(filter(None, found), key=lambda each: (each.kind != "signal", -each.power_db))

    def reset(self) -> None:
        """Forget the signals so far."""
        # Sums over looks, by bin. Those named "on" leave out the looks with nothing there.
        self._count = 0
        self._power, self._on_power, self._on_noise = np.zeros((3, self._size))
        self._noise = 0.0
        self._with_mirror = np.zeros(self._size, complex)
        self._looks_by_level = np.zeros((-(-self._size // self._reach), _LEVELS), np.int32)

    def _smoothed(self, power: Real) -> Real:
        from scipy.ndimage import uniform_filter1d  # noqa: PLC0415

        smoothed = uniform_filter1d(power, 2 * self._reach + 1, mode="nearest")
        # A running sum leaves its rounding errors behind a peak.
        return np.where(smoothed > 1e-12 * smoothed.max(), smoothed, 0)

    def _look(self, samples: Chunk) -> None:
        from scipy import fft  # noqa: PLC0415

        frames = samples.reshape(-1, self._size)[::2]
        with np.errstate(all="ignore"):
            means = frames.mean(1)
            if not (is_whole := np.isfinite(means)).all():
                frames, means = frames[is_whole], means[is_whole]
            if len(frames) < 2:
                return
            spectra = fft.fft((frames - means.mean()) * self._window, overwrite_x=True)
            spectra = fft.fftshift(spectra, 1)
            power = np.mean(spectra.real**2 + spectra.imag**2, 0).astype(float)
        if not 0 < power.sum() < math.inf:
            return
        smoothed = self._smoothed(power)
        cells = smoothed[:: self._reach]
        noise = max(float(np.percentile(cells, _FLOOR_PERCENTILE)), _LOWEST_FLOOR * power.max())
        self._count += 1
        self._power += power
        self._noise += noise
        self._with_mirror[1:] += np.mean(spectra[:, 1:] * spectra[:, :0:-1], 0)
        is_on = smoothed > _ON_OVER_FLOOR * noise
        self._on_power[is_on] += power[is_on]
        self._on_noise[is_on] += noise
        on_cells = np.flatnonzero(is_on[:: self._reach])
        levels = (10 * np.log10(cells[on_cells]) - _LOWEST_DB) / _LEVEL_STEP_DB
        self._looks_by_level[on_cells, levels.clip(0, _LEVELS - 1).astype(int)] += 1

    def _measure(self, excess: Real, bins: slice) -> Signal | None:
        part = excess[bins]
        if (energy := float(part.sum())) == 0:
            return None
        center = bins.start + float(part @ np.arange(len(part))) / energy
        tail = (1 - _OCCUPIED_SHARE) / 2
        low, high = bins.start + np.searchsorted(np.cumsum(part) / energy, (tail, 1 - tail))
        width = int(high - low) + 1
        offset = center - self._size // 2
        if width <= _LINE_BINS and abs(offset) < 1:  # what a wandering DC spur leaves
            return None
        by_level = self._looks_by_level[low // self._reach : high // self._reach + 2]
        top = int(np.flatnonzero(by_level.any(0)).max(initial=0))
        looks = max(int(by_level[:, max(top - _ON_LEVELS, 0) :].sum(1).max()), 1)
        occupied = slice(low, high + 1)
        # A faint spur dips under the threshold in some looks, but this counts those too.
        whole_energy = self._power[occupied].sum() - width * self._noise
        is_faint = energy / looks < _FAINT * (2 * self._reach + 1) * self._noise / self._count
        off_power = (whole_energy - energy) / max(self._count - looks, 1)
        lingers = is_faint and off_power > _LINGERING_SHARE * energy / looks
        is_steady = lingers or looks >= _ALWAYS_SHARE * self._count
        kind = "signal"
        if self._is_image(occupied, energy):
            kind = "image"
        elif is_steady and width <= _LINE_BINS and whole_energy > 0:
            kind, energy, looks = "spur", whole_energy, self._count
        elif lingers and looks < self._count / 2:  # always there, and too faint to tell what it is
            return None
        power = energy / looks
        return Signal(
            offset_hz=offset * self._bin_hz,
            width_hz=width * self._bin_hz,
            power_db=10 * math.log10(power),
            snr_db=10 * math.log10(power * self._count / (width * self._noise)),
            on_s=looks * _FRAMES_PER_LOOK / self._bin_hz,
            kind=kind,
        )

    def _is_image(self, bins: slice, energy: float) -> bool:
        """An image is the conjugate of what lies opposite, so the two are coherent."""
        opposite = float(self._power[-np.arange(bins.start, bins.stop)].sum())
        coherent = float(abs(self._with_mirror[bins].sum())) ** 2
        return opposite > _LEAST_IMAGE_REJECTION * energy and coherent > opposite * energy / 2


def _hills(power: Real) -> list[slice]:
    """Cut a spectrum where it is zero, and at each deep valley."""
    hills: list[slice] = []
    edges = np.flatnonzero(np.diff(power > 0, prepend=False, append=False))
    for start, stop in edges.reshape(-1, 2).tolist():
        cuts, peak, valley, valley_at = [start], 0.0, 0.0, start
        for place, value in enumerate(power[start:stop].tolist(), start):
            if min(peak, value) > _VALLEY_RATIO * valley:
                cuts.append(valley_at)
                peak = 0
            if value > peak:
                peak = valley = value
            elif value < valley:
                valley, valley_at = value, place
        hills += itertools.starmap(slice, itertools.pairwise([*cuts, stop]))
    return hills
