# SPDX-License-Identifier: GPL-3.0-or-later
"""What is wrong with a recording's samples: clipping, a DC spike, or the wrong format."""

import numpy as np
from numpy.typing import NDArray

from ._clipping import Clipping, at_rails, clipping_warning
from ._formats.raw import RawFormat
from ._spectrum import Spectrum

# Of values within half of full scale. A carrier 30 dB over full scale still has as many.
_LEAST_CROSSING_SHARE = 0.005


def misfit(samples: NDArray[np.complex64], encoding: RawFormat) -> str | None:
    """Return why these cannot well be samples in that format, if they cannot."""
    parts = np.ascontiguousarray(samples).view(np.float32).reshape(-1, 2)
    if len(parts) < 1000:
        return None
    with np.errstate(all="ignore"):
        parts = parts.astype(float)
        if encoding.is_float:
            sizes = abs(parts[np.isfinite(parts) & (parts != 0)])
            low, high = np.percentile(np.log10(sizes), [10, 90]) if len(sizes) else (0, 0)
            is_wild = high - low > 12 or high > 12 or high < -20
            return "its values are not of the sizes that signals have" if is_wild else None
        # With the wrong sign convention, a signal around 0 lands in the four corners.
        envelope, flipped = (np.hypot(*each.T) for each in (parts, parts - np.copysign(1, parts)))
        is_steadier = flipped.std() / flipped.mean() < 0.5 * envelope.std() / envelope.mean()
        is_cornered = np.median(envelope) > 1.15 or (envelope.mean() > 0.7 and is_steadier)
        # So does a clipped one, but that crosses the middle on its way between the rails.
        is_clipped = at_rails(parts).any() and np.mean(abs(parts) < 0.5) > _LEAST_CROSSING_SHARE
        if is_cornered and not is_clipped:
            return "most values lie near full scale, as when signed and unsigned are confused"
        # With the wrong width, one of I and Q is made of low bytes, which fill their range.
        (low, high), spreads = sorted(parts.std(0)), abs(parts).std(0)
        if high > 0.45 and low > 0 and (low < 0.8 * high or spreads.min() < 0.4 * spreads.max()):
            return "I and Q are unlike each other, as when the sample size is wrong"
    return None


class Health:
    """Counts over the chunks of one channel or several."""

    def __init__(self, encoding: RawFormat | None) -> None:
        self._encoding = encoding
        self.spectrum = Spectrum(1)
        self.count = self._missing = 0
        self._energy = 0.0
        self._clipping = Clipping(encoding)
        self.misfit: str | None = None

    def add(self, chunk: NDArray[np.complex64]) -> None:
        if self._encoding and not self.count:
            self.misfit = misfit(chunk, self._encoding)
        self.spectrum.add(chunk.reshape(len(chunk), -1)[:, 0])
        present = chunk[np.isfinite(chunk)].astype(complex)
        self.count += chunk.size
        self._missing += chunk.size - len(present)
        self._energy += float(np.sum(present.real**2 + present.imag**2))
        self._clipping.add(chunk)

    @property
    def power_db(self) -> float:
        return float(10 * np.log10(self._energy / max(self.count - self._missing, 1) + 1e-300))

    def warnings(self) -> list[str]:
        if self.misfit:
            return [f"the data does not fit the format: {self.misfit}. Check --format."]
        found = []
        if self._energy == 0:
            found.append("every sample is zero or missing. Check that the radio was running.")
        elif self._missing:
            found.append(f"{self._missing} samples are NaN or infinite, and count as missing.")
        if clipped := clipping_warning(self._clipping.share):
            found.append(clipped)
        if (spike_db := self.spectrum.dc_spike_db()) > 10:
            found.append(
                f"a DC spike stands {spike_db:.0f} dB above its neighbours. "
                "Tune the radio a little off the signal."
            )
        return found
