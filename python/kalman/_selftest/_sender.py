# SPDX-License-Identifier: GPL-3.0-or-later
"""Transmitting the known signal."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from gnuradio import blocks, gr

from ..iq._radio.address import parse
from ..iq._radio.device import Settings
from ..iq._radio.drivers import open_driver
from ..iq._radio.local import halt, launch
from ._signal import known_signal


@contextmanager
def sending(
    address: str, sample_rate: float, frequency_hz: float, gain_db: float | None, *, paired: bool
) -> Iterator[None]:
    """Transmit for as long as the context lasts. No gain means the lowest.

    `paired` adds a silent second channel, if there is one: a B210 that receives on two channels
    refuses to send on one.
    """
    place = parse(address)
    if place.kind not in ("uhd", "soapy"):
        raise ValueError(f"{address} cannot transmit: name a radio that can with --transmitter")
    settings, pair = Settings(sample_rate, frequency_hz, gain_db), None
    if paired:
        with suppress(ValueError):
            pair = open_driver(place, replace(settings, channels=2), transmit=True)
    try:
        driver = pair or open_driver(place, settings, transmit=True)
    except ValueError as error:
        raise ValueError(f"to transmit, {error}".replace("--gain", "--tx-gain")) from None
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(known_signal(driver.sample_rate), True), driver.block)
    if pair:
        graph.connect(blocks.null_source(gr.sizeof_gr_complex), (pair.block, 1))
    launch(graph, address)
    try:
        yield
    finally:
        halt(graph)
