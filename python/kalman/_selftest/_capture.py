# SPDX-License-Identifier: GPL-3.0-or-later
"""Recording the known signal from a radio, across an overflow and a retune."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._chunks import cut, results
from .._downconverter import Downconverter
from ..iq._radio.radio import Radio
from ._signal import BAND_RATE, PILOT_HZ, known_signal

Samples = NDArray[np.complex64]

#: Each stage is scored over the second half of the second that follows its event.
SETTLE_S, STAGE_S = 0.5, 1.0
# Lets the last packet and the filters' delays through.
_TAIL_S = 0.1
# The retune goes far enough to lose the signal, and comes back a little to one side.
_AWAY_HZ, _BACK_HZ = 5e6, 1e3
_LONGEST_WAIT_S = 5
_PILOT_REACH_HZ = 40e3
_PILOT_SAMPLES = 4096
_PILOT_OVER_NOISE = 100


def _pilot(samples: Samples, sample_rate: float) -> tuple[float, float, float]:
    """Return how far off the pilot is in Hz, its power, and that of the noise around it."""
    size = len(samples)
    power = np.abs(np.fft.fft(np.nan_to_num(samples) * np.hanning(size))) ** 2
    offset_hz = np.fft.fftfreq(size, 1 / sample_rate) - PILOT_HZ
    near = np.abs(offset_hz) < _PILOT_REACH_HZ
    best = power[near].argmax()
    return float(offset_hz[near][best]), float(power[near][best]), float(np.median(power[near]))


@dataclass(frozen=True, eq=False)
class Capture:
    """(n, channels) samples, and when each stage began in them."""

    samples: Samples
    sample_rate: float
    events_s: dict[str, float]

    def window(self, stage: str, rate: float) -> slice:
        """Return the scored part of a stage, in a stream at `rate`."""
        event_s = self.events_s[stage]
        return slice(round((event_s + SETTLE_S) * rate), round((event_s + STAGE_S) * rate))

    @cached_property
    def offsets_hz(self) -> dict[str, float]:
        """How far above its place the signal arrives, in each stage."""
        rate = self.sample_rate
        return {
            stage: _pilot(self.samples[self.window(stage, rate), 0], rate)[0]
            for stage in self.events_s
        }

    def band(self, centre_hz: float, rate: float = BAND_RATE, channels: int = 1) -> Samples:
        """Return (n, channels) of one band. Only the carrier offset at the start is taken out."""
        factor = round(self.sample_rate / rate)
        # A hair narrower than the converter allows, so that it cannot round the factor down.
        width_hz = 0.7999 * self.sample_rate / factor
        offset_hz = centre_hz + self.offsets_hz["start"]
        converter = Downconverter(self.sample_rate, offset_hz, width_hz, channels)
        band: Samples = np.concatenate(list(results(converter, cut(self.samples[:, :channels]))))
        return band.reshape(-1, channels)


class _Recorder:
    def __init__(self, radio: Radio) -> None:
        self._radio, self._source = radio, radio.chunks()
        self.chunks: list[Samples] = []
        self.time_s = 0.0

    def _next(self) -> Samples:
        chunk = next(self._source, None)
        if chunk is None:
            raise RuntimeError(self._radio.ended_early or "the radio was stopped")
        self.chunks.append(chunk.reshape(len(chunk), -1))
        self.time_s += len(chunk) / self._radio.sample_rate
        return self.chunks[-1]

    def until(self, time_s: float) -> None:
        while self.time_s < time_s:
            self._next()

    def until_pilot(self, heard: bool, complaint: str) -> float:
        """Return the start of the first chunk that ends with the pilot on, or off, as asked."""
        deadline_s = self.time_s + _LONGEST_WAIT_S
        while (start_s := self.time_s) < deadline_s:
            samples = self._next()[-_PILOT_SAMPLES:, 0]
            if len(samples) == _PILOT_SAMPLES:
                _, pilot, noise = _pilot(samples, self._radio.sample_rate)
                if (pilot > _PILOT_OVER_NOISE * noise) == heard:
                    return start_s
        raise RuntimeError(complaint)


def record(radio: Radio, overflow_s: float | None = None) -> Capture:
    """Record the known signal, which something must be sending, and retune on the way.

    `overflow_s` is when an emulated radio will overflow. Waiting on the pilot finds each retune
    among the samples, however many were on their way and whether or not the driver marks it.
    """
    recorder, home_hz = _Recorder(radio), radio.center_frequency or 0
    unheard = "the test signal was not heard: check the cable, and raise --gain or --tx-gain"
    events_s = {"start": recorder.until_pilot(True, unheard)}
    if overflow_s is not None:
        events_s["overflow"] = overflow_s
    recorder.until(max(events_s.values()) + STAGE_S + _TAIL_S)
    radio.tune(home_hz + _AWAY_HZ)
    recorder.until_pilot(
        False, "a signal stayed when the radio was tuned away: try another --frequency"
    )
    radio.tune(home_hz + _BACK_HZ)
    events_s["retune"] = recorder.until_pilot(True, "the signal did not return after a retune")
    recorder.until(events_s["retune"] + STAGE_S + _TAIL_S)
    return Capture(np.concatenate(recorder.chunks), radio.sample_rate, events_s)


def record_background(radio: Radio) -> Capture:
    """Record whatever the radio hears."""
    recorder = _Recorder(radio)
    recorder.until(STAGE_S + _TAIL_S)
    return Capture(np.concatenate(recorder.chunks), radio.sample_rate, {"start": 0})


def with_known_signal(background: Capture) -> Capture:
    """Add the known signal, as if it had arrived with what the radio heard."""
    known = np.resize(known_signal(background.sample_rate), len(background.samples))
    return Capture(background.samples + known[:, None], background.sample_rate, background.events_s)
