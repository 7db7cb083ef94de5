# SPDX-License-Identifier: GPL-3.0-or-later
"""Many FM receivers on one wide input."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Executor

import numpy as np
from numpy.typing import NDArray

from ... import _native
from .channel import MEMORY_S, Channel, Step

# The filters stop 75 dB, so a fainter carrier may have leaked from anywhere in the input.
_DYNAMIC_RANGE = 1e7
# In channel widths. Further out, the channel filter cuts into a transmitter.
_GREATEST_ERROR = 0.4


class Band:
    """A channelizer, and a receiver for each of the ascending offsets, which `threads` share."""

    def __init__(
        self,
        settings_at: Callable[[float], _native.FmSettings],
        sample_rate: float,
        offsets_hz: Sequence[float],
        threads: Executor,
    ) -> None:
        whole = _native.FmPlan(settings_at(sample_rate))
        self.duration_s = 0.0
        self._sample_rate = sample_rate
        self._bank = _native.FmChannelizer(whole, np.outer(offsets_hz, (1, -1)).ravel().tolist())
        self._threads = threads
        self._powers: deque[tuple[float, float]] = deque()  # of each chunk, after its end time
        self._channels = []
        rate = self._bank.output_rate_hz
        # Between close channels, a carrier belongs to the nearer one.
        gaps_hz = np.diff(offsets_hz, prepend=-math.inf, append=math.inf)
        reach_hz = np.minimum(gaps_hz / 2, _GREATEST_ERROR * whole.channel_width_hz).tolist()
        for k, offset_hz in enumerate(offsets_hz):
            settings = settings_at(rate)
            settings.offset_hz = math.remainder(offset_hz, rate)
            if settings.offset_hz != offset_hz:  # what lies at 0 Hz there is not the spur
                settings.remove_dc = False
            self._channels.append(Channel(settings, (-reach_hz[k], reach_hz[k + 1])))
        self.plan = self._channels[0].plan

    def push(self, samples: NDArray[np.complex64]) -> None:
        self._bank.push(samples)
        self.duration_s += len(samples) / self._sample_rate
        power = float(np.vdot(samples, samples).real) / max(len(samples), 1)
        self._powers.append((self.duration_s, power if math.isfinite(power) else 0))

    def receive(self, *, is_last: bool = False) -> list[list[Step]]:
        """Run every receiver on what has been pushed, and return each one's new steps."""
        least_power = max((power for _, power in self._powers), default=0) / _DYNAMIC_RANGE
        while self._powers and self._powers[0][0] < self.duration_s - MEMORY_S:
            self._powers.popleft()

        def run(channel: Channel, samples: NDArray[np.complex64]) -> list[Step]:
            return channel.receive(samples, least_power, is_last=is_last)

        if is_last:
            self._bank.finish()
        with_mirrors = np.split(self._bank.take(), len(self._channels))
        return list(self._threads.map(run, self._channels, with_mirrors))
