# SPDX-License-Identifier: GPL-3.0-or-later
"""The monitor as a GNU Radio sink that sends messages."""

import math
from collections.abc import Sequence
from dataclasses import fields
from functools import partial
from typing import Literal, Unpack

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import ArrayLike

from ... import _native
from ..._chunks import Chunk
from .._settings import ChannelOptions
from .events import Event
from .monitor import Monitor

_DONE = -1


class fm_monitor(gr.basic_block):  # type: ignore[misc]
    """A radio's IQ in; a message for each transmission and doubling on many channels out.

    The arguments are those of `kalman.fm.Monitor`. The port "events" gives a dictionary of an
    event's fields and "audio_rate". The port "audio" gives a PDU for each transmission: that
    dictionary, and the sound, with left and right by turns in stereo. An `rx_freq` tag with a new
    value, or a message to "reset", ends what is on the air and starts afresh. The channels keep
    their offsets through a retune.
    """

    def __init__(
        self,
        sample_rate: float,
        offsets_hz: ArrayLike | Literal["auto"],
        mode: str = "nfm",
        method: str = "smoother",
        *,
        transmitters: int = 2,
        center_frequency: float | None = None,
        names: Sequence[str] | None = None,
        live: bool = False,
        **options: Unpack[ChannelOptions],
    ) -> None:
        self._make = partial(
            Monitor,
            sample_rate,
            offsets_hz,
            mode,
            method,
            transmitters=transmitters,
            names=names,
            live=live,
            **options,
        )
        self._monitor = self._make(center_frequency=center_frequency)
        self._center_hz, self._tagged_hz = center_frequency, math.nan
        self._elapsed_s = 0.0
        self._must_reset = False
        super().__init__("fm_monitor", [np.complex64], None)
        for port in ("events", "audio"):
            self.message_port_register_out(pmt.intern(port))
        self.message_port_register_in(pmt.intern("reset"))
        self.set_msg_handler(pmt.intern("reset"), self._on_reset)

    def audio_rate(self) -> float:
        """Samples per second of the sound."""
        return self._monitor.audio_rate

    def reset(self) -> None:
        """End what is on the air, and start afresh."""
        self._must_reset = True

    def _on_reset(self, _: object) -> None:
        self.reset()

    # GNU Radio calls a sink only while it has input, so one sample is left there until the end.
    def forecast(self, _noutput_items: int, _ninputs: int) -> list[int]:
        return [1 if self._is_last(1) else 2]

    def general_work(self, inputs: list[Chunk], _: object) -> int:
        try:
            self._take(inputs[0])
        except Exception as error:  # noqa: BLE001 (it would hang the flowgraph)
            gr.logger("fm_monitor").error(f"stopped: {error!r}")
            return _DONE
        return 0

    def _is_last(self, available: int) -> bool:
        return _native.input_exhausted(self.gateway, 0, available)

    def _take(self, samples: Chunk) -> None:
        is_last = self._is_last(len(samples))
        count = len(samples) if is_last else len(samples) - 1
        if self._must_reset:
            self._restart()
        done = 0
        for place, frequency_hz in self._tunings(count):
            if frequency_hz != self._tagged_hz:
                self._send(self._monitor.process(samples[done:place]))
                done = place
                self._retune(frequency_hz)
        self._send(self._monitor.process(samples[done:count]))
        if is_last:
            self._restart()
        self.consume(0, count)

    def _tunings(self, count: int) -> list[tuple[int, float]]:
        """Return the place and the value of each usable rx_freq tag."""
        tags = self.get_tags_in_window(0, 0, count, pmt.intern("rx_freq"))
        numbers = (tag for tag in tags if pmt.is_real(tag.value) or pmt.is_integer(tag.value))
        tunings = ((tag.offset - self.nitems_read(0), pmt.to_double(tag.value)) for tag in numbers)
        return sorted(each for each in tunings if 0 <= each[1] < math.inf)

    def _retune(self, frequency_hz: float) -> None:
        """A centre that the user gave, as for a converter, moves with the radio's."""
        if self._center_hz is None:
            self._center_hz = frequency_hz
        elif not math.isnan(self._tagged_hz):
            self._center_hz = max(self._center_hz + frequency_hz - self._tagged_hz, 0)
        self._tagged_hz = frequency_hz
        self._restart()

    def _restart(self) -> None:
        self._must_reset = False
        self._send(self._monitor.finish())
        self._elapsed_s += self._monitor.duration_s
        self._monitor = self._make(center_frequency=self._center_hz)
        self._monitor._count_from(self._elapsed_s)

    def _send(self, events: list[Event]) -> None:
        for event in events:
            cells = {each.name: getattr(event, each.name) for each in fields(event)}
            audio = cells.pop("audio")
            message = pmt.to_pmt({**cells, "audio_rate": self.audio_rate()})
            self.message_port_pub(pmt.intern("events"), message)
            if len(audio):
                self.message_port_pub(
                    pmt.intern("audio"), pmt.cons(message, pmt.to_pmt(audio.ravel()))
                )
