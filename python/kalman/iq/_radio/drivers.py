# SPDX-License-Identifier: GPL-3.0-or-later
"""Opening and setting GNU Radio's UHD and Soapy blocks, with errors that say what to do."""

import abc
import importlib
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

from .address import SOAPY_PACKAGES, Address
from .device import Settings

Ranges = list[tuple[float, float]]

# Synthesisers land this close to any frequency within their range.
_TUNING_TOLERANCE_HZ = 1e3
# Above 51 dB SoapyHackRF turns on the RF amplifier, which a strong signal can destroy.
_MOST_DEFAULT_GAIN_DB = 50


def _gnuradio(name: str) -> ModuleType:
    try:
        return importlib.import_module(f"gnuradio.{name}")
    except ImportError:
        raise ValueError(
            f"this GNU Radio has no {name} driver: install one that has gr-{name}, "
            "such as Debian's gnuradio package"
        ) from None


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0].rstrip(" ->")


class Driver(abc.ABC):
    """A source or sink block with every channel set alike.

    Without a gain, a receiver takes the middle of its range and a transmitter the lowest.
    """

    block: Any
    sample_rate: float
    center_frequency: float

    def __init__(self, address: Address, settings: Settings, transmit: bool) -> None:
        if settings.frequency_hz is None:
            raise ValueError(f"{address.text} must be tuned: add --frequency, such as 145.5M")
        self._address, self._channels = address, range(settings.channels)
        try:
            self.block = self._open(transmit)
        except (RuntimeError, ValueError, IndexError) as error:
            cure = self._how_to_find()
            if re.search(r"channel|\bchan\b", str(error), re.IGNORECASE):
                cure = f"it cannot {'send' if transmit else 'receive'} {settings.channels} "
                cure += "channel(s) at once, so use fewer or another radio"
            raise ValueError(f"cannot open {address.text} ({_first_line(error)}): {cure}") from None
        with self._setting("--rate"):
            rates, rate = self._rates(), settings.sample_rate
            if rate is None:
                least = settings.least_rate
                fast = [max(low, least) for low, high in rates if high >= least]
                rate = min(fast, default=max((high for _, high in rates), default=least))
            self.sample_rate = self._set_rate(self._within(rate, rates))
        with self._setting("--gain"):
            low, high = self._gains()
            gain_db = settings.gain_db
            if gain_db is None:
                middle_db = min((low + high) / 2, _MOST_DEFAULT_GAIN_DB)
                gain_db = low if transmit else max(low, middle_db)
            self._set_gain(self._within(gain_db, [(low, high)]))
        self.tune(settings.frequency_hz)

    def tune(self, frequency_hz: float) -> None:
        with self._setting("--frequency"):
            actual_hz = self._set_frequency(self._within(frequency_hz, self._frequencies()))
            if abs(actual_hz - frequency_hz) > _TUNING_TOLERANCE_HZ:
                raise ValueError(f"asked for {frequency_hz:.10g}, it went to {actual_hz:.10g}")
        self.center_frequency = actual_hz

    @contextmanager
    def _setting(self, flag: str) -> Iterator[None]:
        try:
            yield
        except (RuntimeError, ValueError) as error:
            raise ValueError(
                f"{self._address.text} needs another {flag}: {_first_line(error)}"
            ) from None

    @staticmethod
    def _within(value: float, ranges: Ranges) -> float:
        if ranges and not any(low <= value <= high for low, high in ranges):
            spans = [f"{a:.10g}" if a == b else f"{a:.10g} to {b:.10g}" for a, b in ranges]
            raise ValueError(f"it takes {' or '.join(spans)}, and not {value:.10g}")
        return value

    @abc.abstractmethod
    def _open(self, transmit: bool) -> object: ...

    @abc.abstractmethod
    def _how_to_find(self) -> str: ...

    @abc.abstractmethod
    def _rates(self) -> Ranges: ...

    @abc.abstractmethod
    def _frequencies(self) -> Ranges: ...

    @abc.abstractmethod
    def _gains(self) -> tuple[float, float]: ...

    @abc.abstractmethod
    def _set_rate(self, rate: float) -> float: ...

    @abc.abstractmethod
    def _set_frequency(self, frequency_hz: float) -> float: ...

    @abc.abstractmethod
    def _set_gain(self, gain_db: float) -> None: ...


class _Uhd(Driver):
    def _open(self, transmit: bool) -> object:
        os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
        uhd = _gnuradio("uhd")
        stream = uhd.stream_args("fc32", channels=list(self._channels))
        self._is_source = not transmit
        arguments = self._address.arguments, stream
        block = uhd.usrp_sink(*arguments, "") if transmit else uhd.usrp_source(*arguments)
        block.get_center_freq(self._channels[-1])  # throws if there is no such channel
        return block

    def _how_to_find(self) -> str:
        return "plug the radio in, close other programs that use it, and try uhd_find_devices"

    def _rates(self) -> Ranges:
        # Radios that choose their own master clock list only the rates of the present one.
        return []

    def _frequencies(self) -> Ranges:
        span = self.block.get_freq_range(0)
        return [(span.start(), span.stop())]

    def _gains(self) -> tuple[float, float]:
        span = self.block.get_gain_range(0)
        return span.start(), span.stop()

    def _set_rate(self, rate: float) -> float:
        self.block.set_samp_rate(rate)
        # Channels start together at a set time, so their clocks must agree. They are set now,
        # since a new rate can change the master clock.
        if self._is_source and len(self._channels) > 1:
            zero = _gnuradio("uhd").time_spec(0)
            if self.block.get_num_mboards() > 1:
                self.block.set_time_unknown_pps(zero)
            else:
                self.block.set_time_now(zero, 0)
        return float(self.block.get_samp_rate())

    def _set_frequency(self, frequency_hz: float) -> float:
        for channel in self._channels:
            self.block.set_center_freq(frequency_hz, channel)
        return float(self.block.get_center_freq(0))

    def _set_gain(self, gain_db: float) -> None:
        for channel in self._channels:
            self.block.set_gain(gain_db, channel)


class _Soapy(Driver):
    def _open(self, transmit: bool) -> object:
        soapy, blank = _gnuradio("soapy"), [""] * len(self._channels)
        make = soapy.sink if transmit else soapy.source
        return make(self._address.arguments, "fc32", len(self._channels), "", "", blank, blank)

    def _how_to_find(self) -> str:
        named = re.search(r"driver=(\w+)", self._address.arguments)
        package = SOAPY_PACKAGES.get(named[1] if named else "", "its soapysdr-module package")
        return (
            f"plug the radio in, close other programs that use it, install {package}, "
            "and try SoapySDRUtil --find"
        )

    def _rates(self) -> Ranges:
        return [(span.minimum(), span.maximum()) for span in self.block.get_sample_rate_range(0)]

    def _frequencies(self) -> Ranges:
        return [(span.minimum(), span.maximum()) for span in self.block.get_frequency_range(0)]

    def _gains(self) -> tuple[float, float]:
        span = self.block.get_gain_range(0)
        return span.minimum(), span.maximum()

    def _set_rate(self, rate: float) -> float:
        for channel in self._channels:
            self.block.set_sample_rate(channel, rate)
        return float(self.block.get_sample_rate(0))

    def _set_frequency(self, frequency_hz: float) -> float:
        for channel in self._channels:
            self.block.set_frequency(channel, frequency_hz)
        return float(self.block.get_frequency(0))

    def _set_gain(self, gain_db: float) -> None:
        for channel in self._channels:
            if self.block.has_gain_mode(channel):
                self.block.set_gain_mode(channel, False)
            self.block.set_gain(channel, gain_db)


def open_driver(address: Address, settings: Settings, *, transmit: bool = False) -> Driver:
    return (_Uhd if address.kind == "uhd" else _Soapy)(address, settings, transmit)
