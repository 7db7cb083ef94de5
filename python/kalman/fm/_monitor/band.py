# SPDX-License-Identifier: GPL-3.0-or-later
"""Many FM receivers on one wide input."""

import itertools
import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor

import numpy as np
from numpy.typing import NDArray

from ... import _native
from .channel import MEMORY_S, Channel, Step

# The filters stop 75 dB, so a fainter carrier may have leaked from anywhere in the input.
_DYNAMIC_RANGE = 1e7
#: In channel widths. Further out, the channel filter cuts into a transmitter.
GREATEST_ERROR = 0.4


class Band:
    """A channelizer, and a receiver for each of the ascending offsets, which `threads` share.

    Attributes:
        taken_s: How far the receivers have been given the input. One that is added starts there.
    """

    def __init__(
        self,
        settings_at: Callable[[float], _native.FmSettings],
        sample_rate: float,
        offsets_hz: Sequence[float],
        threads: Executor,
    ) -> None:
        # Between close channels, a carrier belongs to the nearer one.
        halves_hz = (np.diff(offsets_hz, prepend=-math.inf, append=math.inf) / 2).tolist()
        sides_hz = list(itertools.pairwise(halves_hz))
        settings = settings_at(sample_rate)
        settings.afc_hz = min(settings.afc_hz, max(map(min, sides_hz), default=math.inf))
        self._whole = _native.FmPlan(settings)
        self._bank = _native.FmChannelizer(self._whole, [])
        self._settings_at, self._threads = settings_at, threads
        self._duration_s = self.taken_s = 0.0
        self._powers: deque[tuple[float, float]] = deque()  # of each chunk, after its end time
        self._channels: dict[float, Channel] = {}
        for offset_hz, (below_hz, above_hz) in zip(offsets_hz, sides_hz, strict=True):
            self.add(offset_hz, below_hz, above_hz)

    def add(self, offset_hz: float, below_hz: float = math.inf, above_hz: float = math.inf) -> None:
        """Add a receiver, whose carriers lie no further than that below or above it."""
        rate = self._bank.output_rate_hz
        settings = self._settings_at(rate)
        settings.offset_hz = math.remainder(offset_hz, rate)
        settings.afc_hz = min(self._whole.afc_hz, below_hz, above_hz)
        if settings.offset_hz != offset_hz:  # what lies at 0 Hz there is not the spur
            settings.remove_dc = False
        reach_hz = settings.afc_hz + GREATEST_ERROR * self._whole.channel_width_hz
        errors_hz = -min(below_hz, reach_hz), min(above_hz, reach_hz)
        self._channels[offset_hz] = Channel(settings, errors_hz)

    def remove(self, offset_hz: float) -> None:
        del self._channels[offset_hz]

    def push(self, samples: NDArray[np.complex64]) -> None:
        self._bank.push(samples)
        self._duration_s += len(samples) / self._whole.input_rate_hz
        power = float(np.vdot(samples, samples).real) / max(len(samples), 1)
        self._powers.append((self._duration_s, power if math.isfinite(power) else 0))

    def receive(self, *, is_last: bool = False) -> Iterator[list[Step]]:
        """Start every receiver on what has been pushed. Iterating waits for each one's steps."""
        least_power = max((power for _, power in self._powers), default=0) / _DYNAMIC_RANGE
        while self._powers and self._powers[0][0] < self._duration_s - MEMORY_S:
            self._powers.popleft()

        def run(channel: Channel, samples: NDArray[np.complex64]) -> list[Step]:
            return channel.receive(samples, least_power, is_last=is_last)

        if is_last:
            self._bank.finish()
        self._bank.tune([side * hz for hz in self._channels for side in (1, -1)])
        slices = self._bank.take()
        self.taken_s += slices.shape[1] / self._bank.output_rate_hz
        with_mirrors = np.split(slices, len(self._channels))
        return self._threads.map(run, self._channels.values(), with_mirrors)
