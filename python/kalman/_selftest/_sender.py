# SPDX-License-Identifier: GPL-3.0-or-later
"""Transmitting the known signal."""

from collections.abc import Iterator
from contextlib import contextmanager

from gnuradio import blocks, gr

from ..iq._radio_address import parse
from ..iq._radio_device import Settings
from ..iq._radio_drivers import open_driver
from ..iq._radio_local import halt
from ._signal import known_signal


@contextmanager
def sending(
    address: str, sample_rate: float, frequency_hz: float, gain_db: float | None
) -> Iterator[None]:
    """Transmit for as long as the context lasts. No gain means the lowest."""
    place = parse(address)
    if place.kind not in ("uhd", "soapy"):
        raise ValueError(f"{address} cannot transmit: name a radio that can with --transmitter")
    try:
        driver = open_driver(place, Settings(sample_rate, frequency_hz, gain_db), transmit=True)
    except ValueError as error:
        raise ValueError(f"to transmit, {error}".replace("--gain", "--tx-gain")) from None
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(known_signal(driver.sample_rate), True), driver.block)
    graph.start()
    try:
        yield
    finally:
        halt(graph)
