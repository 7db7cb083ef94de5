# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio as a source of samples."""

import math
from collections.abc import Generator

import numpy as np

from .address import Address, is_radio, parse
from .device import DEFAULT_RATE, POLL_S, Break, Device, Samples, Settings

__all__ = ["Radio", "is_radio"]

# Stands for any number of lost samples, which few drivers can count.
_GAP_SAMPLES = 256
# Some radios take seconds to send their first sample.
_START_S = 5


def _open(address: Address, settings: Settings) -> Device:
    """Each driver is imported only when it is needed."""
    if address.kind == "rtl_tcp":
        from .rtl_tcp import RtlTcp  # noqa: PLC0415

        return RtlTcp(address, settings)
    if address.kind == "zmq":
        try:
            from .zmq_stream import ZmqStream  # noqa: PLC0415
        except ImportError:
            raise ValueError(f"{address.text} needs pyzmq: install python3-zmq") from None
        return ZmqStream(address, settings)
    from .local import LocalRadio  # noqa: PLC0415

    return LocalRadio(address, settings)


class Radio:
    """An open, tuned radio, to be read once through `chunks`.

    Without a rate it takes `least_rate` or the next that it has, and without a gain a middle one.

    Attributes:
        sample_rate: The actual one, which may differ from that asked for.
        overflows: How often samples were lost so far, as far as the driver tells.
        ended_early: Why the samples stopped by themselves, or None.

    Raises:
        ValueError: If there is no such radio, or it cannot be set so.
    """

    def __init__(
        self,
        address: str,
        *,
        sample_rate: float | None,
        frequency_hz: float | None,
        gain_db: float | None,
        channels: int = 1,
        least_rate: float = DEFAULT_RATE,
    ) -> None:
        if sample_rate is not None and not 0 < sample_rate < math.inf:
            raise ValueError(f"--rate is {sample_rate:g}, but must be above 0")
        if channels < 1:
            raise ValueError(f"channels is {channels}, but must be at least 1")
        self.name = address
        self._given_hz = frequency_hz
        settings = Settings(sample_rate, frequency_hz, gain_db, channels, least_rate)
        self._device = _open(parse(address), settings)
        self.sample_rate = self._device.sample_rate
        self.channels = channels
        self.overflows = 0
        self.ended_early: str | None = None
        self._stopped = self._closed = False

    @property
    def center_frequency(self) -> float | None:
        """A stream knows none, and has the one that was given."""
        return self._device.center_frequency or self._given_hz

    def tune(self, frequency_hz: float) -> None:
        """Retune. Samples already on their way still come from the old frequency."""
        self._device.tune(frequency_hz)

    def stop(self) -> None:
        """Make `chunks` return. It takes no lock, so a signal handler may call it."""
        self._stopped = True

    def close(self) -> None:
        """Release the device, which `chunks` does by itself when it ends."""
        self._stopped = True
        if not self._closed:
            self._closed = True
            self._device.close()

    def chunks(self) -> Generator[Samples, None, None]:
        """Yield (n,) or (n, channels) samples, with a short run of NaN where some were lost."""
        waited_s = -float(_START_S)
        try:
            while not self._stopped:
                chunk = self._device.read()
                if chunk is None:
                    # Counted in polls, so that a suspended process does not blame the radio.
                    waited_s += POLL_S
                    if waited_s > self._device.longest_pause_s:
                        raise EOFError(f"{self.name} stopped sending: is it unplugged?")
                    continue
                waited_s = 0
                if isinstance(chunk, Break):
                    self.overflows += chunk is Break.OVERFLOW
                    chunk = np.full((_GAP_SAMPLES, self.channels), np.nan, np.complex64)
                yield chunk[:, 0] if self.channels == 1 else chunk
        except EOFError as reason:
            self.ended_early = str(reason)
        finally:
            self.close()
