# SPDX-License-Identifier: GPL-3.0-or-later
"""One receiver among many, which must tell its own transmitters from its neighbours'."""

from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ... import _native
from .._result import Report, Result, next_reports, next_result

#: More than the receiver's delay and one of its reports together.
MEMORY_S = 0.5

# Distances from the channel's centre, in its widths.
_EDGE = (0.3, 0.58)
_BESIDE = (0.6, 1.3)
_BINS_PER_WIDTH = 50
# Of any usable radio.
_LEAST_IMAGE_REJECTION = 100
# When the DC spur moves, as with the radio's gain, a faint carrier is left of it for a while.
_SPUR_REACH_HZ = 25
_SPUR_OVER_EDGE = 50  # about 12 dB of CNR, judged by the noise at the channel's edges


@dataclass(frozen=True, eq=False)
class Step:
    """A report with its sound. `own` says which outputs hold a transmitter of this channel."""

    report: Report
    own: tuple[bool, ...]
    sound: NDArray[np.float32]


def sound_of(result: Result) -> NDArray[np.float32]:
    """Return (transmitters, n), or in stereo (transmitters, n, 2) with left and right."""
    if len(result.side) == 0:
        return result.audio
    return np.stack([result.audio + result.side, result.audio - result.side], -1)


class Channel:
    """A carrier is its own if it lies within `errors_hz` of the centre, and is no spill or image.

    The receiver finds a carrier in anything steady, such as the sidebands of a strong neighbour.
    Those enter by the channel's edge, so while something stronger lies beside it, a carrier must
    well outweigh what is at that edge. IQ imbalance adds a faint conjugate of the signal at the
    mirror frequency, so a carrier must also outweigh the part that is coherent with that one.
    """

    def __init__(self, settings: _native.FmSettings, errors_hz: tuple[float, float]) -> None:
        self._stream = _native.FmStream(settings, estimates=False, reports=True)
        plan = self.plan = self._stream.plan
        self._errors_hz = errors_hz
        self._spur_hz = -plan.offset_hz if settings.remove_dc else np.inf
        self._removes_dc = bool(settings.remove_dc)
        self._reports: deque[Report] = deque()
        self._sound = np.zeros((plan.transmitters, 0, *([2] if plan.stereo else [])), np.float32)
        self._sound_start = 0
        self._chunks: deque[tuple[int, NDArray[np.complex64]]] = deque()  # each after its start
        self._received = 0

        size = 2 ** round(np.log2(_BINS_PER_WIDTH * plan.input_rate_hz / plan.channel_width_hz))
        window = np.kaiser(size, 10)
        self._window = window / np.sqrt(size * np.sum(window**2))
        self._center_zones(0)

    def _center_zones(self, error_hz: float) -> None:
        plan, size = self.plan, len(self._window)
        center = (plan.offset_hz + error_hz) / plan.input_rate_hz
        cycles = (np.arange(size) / size - center + 0.5) % 1 - 0.5
        widths = np.outer((-1, 1), cycles * plan.input_rate_hz / plan.channel_width_hz)
        if self._removes_dc:  # The receiver will not see the spur, which fills these bins.
            widths[:, np.arange(-4, 5)] = np.inf
        self._inside = abs(widths[0]) < _EDGE[1]
        self._zones = np.array([(low < widths) & (widths < high) for low, high in (_EDGE, _BESIDE)])

    def receive(
        self, samples: NDArray[np.complex64], least_power: float, *, is_last: bool
    ) -> list[Step]:
        """`samples` has a row for this channel, and one for its mirror frequency."""
        sound = sound_of(next_result(self._stream, samples[0], last=is_last))
        self._sound = np.hstack([self._sound, sound])
        self._reports.extend(next_reports(self._stream))
        self._chunks.append((self._received, samples))
        self._received += samples.shape[1]
        steps = []
        while self._reports:
            report = self._reports[0]
            count = round(report.stop_s * self.plan.audio_rate_hz) - self._sound_start
            if count > self._sound.shape[1] and not is_last:
                break
            own = self._own(self._reports.popleft(), least_power)
            steps.append(Step(report, own, self._sound[:, :count]))
            self._sound = self._sound[:, count:]
            self._sound_start += count
        oldest = self._received - MEMORY_S * self.plan.input_rate_hz
        while len(self._chunks) > 1 and self._chunks[1][0] < oldest:
            self._chunks.popleft()
        return steps

    def _own(self, report: Report, least_power: float) -> tuple[bool, ...]:
        if not any(report.present):
            return report.present
        if afc_hz := self.plan.afc_hz:  # which has moved the channel to its strongest carrier
            strongest = np.argmax(np.where(report.present, report.power_db, -np.inf))
            self._center_zones(np.clip(report.carrier_error_hz[strongest], -afc_hz, afc_hz))
        own, mirror = self._spectra(report.start_s, report.stop_s)
        edge, beside = self._zones @ np.sum(own.real**2 + own.imag**2, axis=0)
        least_power = max(least_power, np.minimum(2 * edge, beside).max())
        own, mirror = own[:, self._inside], mirror[:, self._inside]
        mirror_power, coherent = np.vdot(mirror, mirror).real, abs(np.vdot(mirror, own)) ** 2
        if _LEAST_IMAGE_REJECTION * coherent < mirror_power**2:
            least_power = max(least_power, 2 * coherent / mirror_power)
        at_spur = max(least_power, _SPUR_OVER_EDGE * edge.max())
        low_hz, high_hz = self._errors_hz
        return tuple(
            present
            and low_hz <= error_hz < high_hz
            and 10 ** (power_db / 10)
            > (at_spur if abs(error_hz - self._spur_hz) < _SPUR_REACH_HZ else least_power)
            for present, error_hz, power_db in zip(
                report.present, report.carrier_error_hz, report.power_db, strict=True
            )
        )

    def _spectra(self, start_s: float, stop_s: float) -> NDArray[np.complex128]:
        """Return (2, windows, bins) of the channel and its mirror's conjugate, scaled to power."""
        size = len(self._window)
        first, last = (round(time_s * self.plan.input_rate_hz) for time_s in (start_s, stop_s))
        samples = np.zeros((2, max(last - first, size)), np.complex64)
        for start, chunk in self._chunks:
            place = samples[:, max(start - first, 0) :]
            part = chunk[:, max(first - start, 0) :][:, : place.shape[1]]
            place[:, : part.shape[1]] = part
        samples[1] = samples[1].conj()
        windows = np.lib.stride_tricks.sliding_window_view(samples, size, 1)[:, :: size // 2]
        return np.fft.fft(windows * (self._window / np.sqrt(windows.shape[1])))
