# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's OFDM Receiver with the channel tracker for its equalizers."""

from contextlib import suppress
from typing import Any

from gnuradio import analog, blocks, digital, fft, gr
from numpy.typing import ArrayLike

from .. import _native
from .._arguments import flag, text
from . import _ar, _plan
from ._blocks import ofdm_estimator
from ._equalize import native_settings
from ._packet_format import LONGEST_BYTES, PacketFormat, holding, ignore_debug_log
from ._plan import Carriers, Pilots

# On each packet: how many samples the demultiplexer had taken by then, as (whole, fraction).
SAMPLE_KEY = "ofdm_sample"
_INNER_KEYS = (SAMPLE_KEY, "ofdm_sync_chan_taps", "ofdm_sync_carr_offset")
METHODS = ("kalman", "simpledfe", *_ar.METHODS[1:])


class ofdm_rx(gr.hier_block2):  # type: ignore[misc]
    """Complex baseband in; the packets that pass their CRC out, as tagged bytes.

    It takes the arguments of `digital.ofdm_rx`, but `bps_payload` may also be 4 or 6, for what
    `kalman.ofdm_tx` sends. `debug_log` only gives a warning.

    With `repair`, a packet that fails is tried with its eight least certain bits both ways. That
    raises the chance of a damaged packet passing from 1 to 256 in 2**32.

    `symbol_output` adds an output with each payload's equalized symbols. The port `status`
    gives the message of `kalman.ofdm_estimator` for each payload, in Hz and seconds too with a
    `sample_rate`. For comparison, `method` may be the stock "simpledfe", or one of the paper's
    unaided estimators, as in `kalman.ofdm.estimate_ar`. Those give no status and no repair.
    """

    def __init__(
        self,
        fft_len: int = 64,
        cp_len: int = 16,
        frame_length_tag_key: str = "frame_length",
        packet_length_tag_key: str = "packet_length",
        packet_num_tag_key: str = "packet_num",
        occupied_carriers: Carriers = _plan.STOCK_OCCUPIED_CARRIERS,
        pilot_carriers: Carriers = _plan.STOCK_PILOT_CARRIERS,
        pilot_symbols: Pilots = _plan.STOCK_PILOT_SYMBOLS,
        bps_header: int = 1,
        bps_payload: int = 1,
        sync_word1: ArrayLike | None = None,
        sync_word2: ArrayLike | None = None,
        debug_log: bool = False,
        scramble_bits: bool = False,
        *,
        symbol_output: bool = False,
        sample_rate: float | None = None,
        repair: bool = True,
        method: str = "kalman",
    ) -> None:
        ignore_debug_log(debug_log)
        plan = (occupied_carriers, pilot_carriers, pilot_symbols)
        form = PacketFormat(
            fft_len,
            cp_len,
            plan,
            (bps_header, bps_payload),
            (sync_word1, sync_word2),
            scramble_bits,
        )
        if method not in METHODS:
            raise ValueError(f"method is {method!r}, but must be one of {', '.join(METHODS)}")
        keys = [
            text("frame_length_tag_key", frame_length_tag_key),
            text("packet_length_tag_key", packet_length_tag_key),
            text("packet_num_tag_key", packet_num_tag_key),
        ]
        symbol_output, repair = flag("symbol_output", symbol_output), flag("repair", repair)
        sizes = [gr.sizeof_char, gr.sizeof_gr_complex][: 2 if symbol_output else 1]
        super().__init__(
            "ofdm_rx",
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
            gr.io_signature.makev(len(sizes), len(sizes), sizes),
        )
        self._message_links: list[tuple[Any, str, Any]] = []
        self.message_port_register_hier_out("status")
        self.message_port_register_hier_in("reset")
        self._form, self._frame_key, self._method = form, frame_length_tag_key, method
        self._sample_rate = sample_rate
        demux = self._synchronise(keys)
        self._decode_header(demux, packet_length_tag_key, packet_num_tag_key)
        self._decode_payload(demux, packet_length_tag_key, symbol_output, repair)

    def disconnect_all(self) -> None:
        """Free its buffers once its flowgraph has ended. It cannot run again.

        GNU Radio never frees a hierarchical block whose own message ports are connected inside.
        """
        while self._message_links:
            source, port, sink = self._message_links.pop()
            # For this block's own ports, GNU Radio 3.10.5 removes the link and then complains.
            with suppress(RuntimeError):
                self.msg_disconnect(source or self, port, sink or self, port)
        self._impl.disconnect_all()

    def _link(self, source: Any, port: str, sink: Any) -> None:
        """Connect two message ports of one name. None is this block."""
        self.msg_connect(source or self, port, sink or self, port)
        self._message_links.append((source, port, sink))

    def _synchronise(self, keys: list[str]) -> Any:
        form = self._form
        period = form.fft_len + form.cp_len
        guard = _native.OfdmInputGuard(8 * period, [*keys, *_INNER_KEYS])
        detector = digital.ofdm_sync_sc_cfb(form.fft_len, form.cp_len)
        mixer = blocks.multiply_cc()
        # Whole vectors, since VOLK rounds the rest of a call in another way.
        mixer.set_output_multiple(16)
        demux = digital.header_payload_demux(
            len(form.sync_words) + 1,
            form.fft_len,
            form.cp_len,
            self._frame_key,
            output_symbols=True,
            timing_tag_key=SAMPLE_KEY,
            samp_rate=1,
        )
        self.connect(self, guard, detector)
        self.connect(guard, blocks.delay(gr.sizeof_gr_complex, period), mixer)
        self.connect(detector, analog.frequency_modulator_fc(-2 / form.fft_len), (mixer, 1))
        # The demultiplexer takes a payload only once all of it has arrived.
        self.connect(holding(form.longest_symbols * period, mixer), demux)
        trigger = holding(form.longest_symbols * period, blocks.copy(gr.sizeof_char))
        self.connect((detector, 1), trigger, (demux, 1))
        # It wants room for a payload on both outputs.
        for port in (0, 1):
            holding(form.longest_symbols, demux, port)
        return demux

    def _equalizer(self, *, header: bool) -> Any:
        form = self._form
        constellation = form.header if header else form.payload
        skipped = 0 if header else 1
        if self._method != "kalman":
            if self._method == "simpledfe":
                inner = digital.ofdm_equalizer_simpledfe(
                    form.fft_len, constellation.base(), *form.plan, skipped, 0.1, True, True
                )
            else:
                plan = native_settings(
                    form.fft_len, constellation, *form.plan, skipped, form.cp_len
                )
                inner = _native.OfdmArEqualizer(plan, self._method)
            return digital.ofdm_frame_equalizer_vcvc(
                inner, form.cp_len, self._frame_key, header, int(header)
            )
        estimator = ofdm_estimator(
            form.fft_len,
            constellation,
            *form.plan,
            skipped,
            form.cp_len,
            frame_length_tag_key=self._frame_key,
            fixed_frame_len=int(header),
            sample_rate=self._sample_rate,
        )
        self._link(None, "reset", estimator)
        if not header:
            self._link(estimator, "status", None)
        return estimator

    def _decode_header(self, demux: Any, packet_key: str, number_key: str) -> None:
        form = self._form
        header = form.header_format(packet_key, self._frame_key, number_key)
        parser = digital.packet_headerparser_b(header.formatter())
        self.connect(
            (demux, 0),
            fft.fft_vcc(form.fft_len, True, (), True),
            digital.ofdm_chanest_vcvc(form.sync_word1, form.sync_word2, 1),
            self._equalizer(header=True),
            digital.ofdm_serializer_vcc(form.fft_len, form.occupied, self._frame_key),
            digital.constellation_decoder_cb(form.header.base()),
            parser,
        )
        self._link(parser, "header_data", demux)

    def _decode_payload(self, demux: Any, key: str, symbol_output: bool, repair: bool) -> None:
        form = self._form
        # A serializer wants room for every carrier of the last symbols.
        symbols, points = form.longest_symbols, form.longest_points + 3 * form.fft_len
        equalizer = self._payload_equalizer = holding(symbols, self._equalizer(header=False))
        serializer = digital.ofdm_serializer_vcc(
            form.fft_len, form.occupied, self._frame_key, key, 1
        )
        transform = fft.fft_vcc(form.fft_len, True, (), True)
        self.connect(
            (demux, 1), holding(symbols, transform), equalizer, holding(points, serializer)
        )
        if symbol_output:
            self.connect(serializer, (self, 1))
        if self._method == "kalman":
            plan = native_settings(form.fft_len, form.payload, *form.plan, 1, form.cp_len)
            self._unchecked = _native.OfdmPacketDecoder(
                plan, form.payload_bits, form.lfsr, repair, key, self._frame_key
            )
            # Outputs must be connected in order, and the bit ratios are the last.
            for block, port in ((serializer, 0), *((equalizer, port) for port in (1, 2, 3))):
                size = block.output_signature().sizeof_stream_item(port)
                self.connect((block, port), blocks.null_sink(size))
            self.connect((holding(symbols, equalizer, port=4), 4), self._unchecked)
        else:
            self._unchecked = form.scrambler(key)
            self.connect(
                serializer,
                holding(points, digital.constellation_decoder_cb(form.payload.base())),
                # In one step, 3 or 6 bits that end within a byte would garble the next packet.
                holding(8 * LONGEST_BYTES + 8, blocks.repack_bits_bb(form.payload_bits, 1, key)),
                blocks.repack_bits_bb(1, 8, key, True),
                self._unchecked,
            )
        self.connect(self._unchecked, digital.crc32_bb(True, key), self)

    def _tap(self, packets: Any, channels: Any) -> None:
        """Connect sinks to every packet before its CRC is checked, and to the payloads' channel."""
        self.connect(self._unchecked, packets)
        self.connect((self._payload_equalizer, 1), channels)
