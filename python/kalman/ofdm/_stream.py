# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets of GNU Radio's OFDM Transmitter, from input that comes in chunks."""

import math
import weakref

from numpy.typing import ArrayLike

from .._arguments import flag, number, one_channel, whole_number
from .._chunks import Chunk, Regrouper, cut, refuse_after_finish
from .._downconverter import Downconverter
from ._decoder import BackgroundDecoder, Link, Mode, Packet
from ._mode_search import PROBE_SAMPLES, ModeSearch
from ._packet_format import PacketFormat
from ._plan import MODULATION_NAMES, Plan, bits_of

# Handed to the flowgraph at once. Fewer would spend the time on waking its threads.
_BATCH_SAMPLES = 2**14


class Stream:
    """Decodes what GNU Radio's OFDM Transmitter or `kalman.ofdm_tx` sends, in bounded memory.

    `header`, `payload` and `scrambled` are found from the first packet that passes, unless they
    are given. Until then packets are held back, for 2**18 samples at least. The receiver runs
    beside the caller, so a later call may return a packet than the one that brought its end.

    Args:
        sample_rate: The transmitter's, which must be the input's too.
        offset_hz: The signal's distance from the centre of the input.
        fft_len, cp_len: The transmitter's. None is a quarter of `fft_len`.
        header: "bpsk" or "qpsk".
        payload: One of those, "8psk", "16qam" or "64qam".
        scrambled: As Scramble Bits was set.
        repair: As for `kalman.ofdm_rx`.
    """

    def __init__(
        self,
        sample_rate: float,
        offset_hz: float = 0,
        *,
        fft_len: int = 64,
        cp_len: int | None = None,
        header: str | None = None,
        payload: str | None = None,
        scrambled: bool | None = None,
        repair: bool = True,
    ) -> None:
        if not 0 < (rate := number("sample_rate", sample_rate)) < math.inf:
            raise ValueError(f"sample_rate is {sample_rate}, but must be above 0")
        mode = Mode(
            None if header is None else bits_of(header, "header"),
            None if payload is None else bits_of(payload, "payload"),
            None if scrambled is None else flag("scrambled", scrambled),
        )
        if mode.header_bits not in (None, 1, 2):
            raise ValueError(f"header is {header!r}, but must be bpsk or qpsk")
        fft_len = whole_number("fft_len", fft_len)
        plan = Plan(fft_len, fft_len // 4 if cp_len is None else whole_number("cp_len", cp_len))
        carriers = (plan.occupied_carriers, plan.pilot_carriers, plan.pilot_symbols)
        bits = (mode.header_bits or 1, 1)
        PacketFormat(plan.fft_len, plan.cp_len, carriers, bits, (None, None), scramble=False)

        self._link = Link(plan, rate, flag("repair", repair))
        self._mixer = Downconverter(rate, offset_hz) if number("offset_hz", offset_hz) else None
        self._search = ModeSearch(self._link, mode)
        self._batches = Regrouper(_BATCH_SAMPLES)
        self._probes = Regrouper(PROBE_SAMPLES)
        self._decoder: BackgroundDecoder | None = None
        self._is_finished = False

    @property
    def header(self) -> str | None:
        """As given or found; None until then. So are `payload` and `scrambled`."""
        return MODULATION_NAMES.get(self._search.mode.header_bits or 0)

    @property
    def payload(self) -> str | None:
        return MODULATION_NAMES.get(self._search.mode.payload_bits or 0)

    @property
    def scrambled(self) -> bool | None:
        return self._search.mode.scrambled

    def process(self, chunk: ArrayLike) -> list[Packet]:
        """Take the next samples, and return the packets that have been decoded."""
        refuse_after_finish(is_finished=self._is_finished)
        for part in cut(one_channel("chunk", chunk)):
            self._take(self._mixer.process(part) if self._mixer else part)
        return self._decoder.take() if self._decoder else []

    def finish(self) -> list[Packet]:
        """End the input, and return the remaining packets."""
        if self._is_finished:
            return []
        self._is_finished = True
        if self._mixer:
            self._take(self._mixer.finish())
        self._pass_on(self._batches.finish())
        if len(last_probe := self._probes.finish()):
            self._search.add(last_probe)
        decoder = self._started_decoder()
        decoder.finish()
        return decoder.take()

    def _take(self, samples: Chunk) -> None:
        for batch in self._batches.process(samples):
            self._pass_on(batch)

    def _pass_on(self, batch: Chunk) -> None:
        if self._search.is_over:
            self._started_decoder().put(batch)
            return
        # A probe holds whole batches, so none is left over when the search ends.
        for probe in self._probes.process(batch):
            self._search.add(probe)

    def _started_decoder(self) -> BackgroundDecoder:
        if self._decoder is None:
            search = self._search
            self._decoder = BackgroundDecoder(self._link, search.mode, search.dropped)
            weakref.finalize(self, self._decoder.abandon)
            for probe in search.take_kept():
                self._decoder.put(probe)
        return self._decoder
