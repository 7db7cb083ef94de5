# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples from GNU Radio's ZMQ PUB Sink or PUSH Sink, with or without tags.

GNU Radio's own sources must be told both things, and never notice that the sender has gone.
"""

import math
import struct
from collections import deque

import numpy as np
import zmq
from zmq.utils.monitor import recv_monitor_message

from .address import Address
from .device import POLL_S, Break, Samples, Settings
from .serialised_pmt import end_of_pmts

_CONNECT_S = 3
_SAMPLE_BYTES = 8
# With "Pass Tags": a magic number and version, the first item's offset, and the count of tags.
_HEADER = struct.Struct("=3sQQ")
_MAGIC = struct.pack("=HB", 0x5FF0, 1)


def _untagged(message: bytes) -> tuple[int | None, bytes]:
    """Return the offset of the first item, if the message tells it, and the items."""
    if len(message) < _HEADER.size or not message.startswith(_MAGIC):
        return None, message
    _, offset, tags = _HEADER.unpack_from(message)
    at = _HEADER.size
    for _ in range(tags):
        # A tag is its offset, and then a key, a value and a source.
        end = end_of_pmts(message, at + 8, 3)
        if end is None:  # samples that only look like a header
            return None, message
        at = end
    return offset, message[at:]


class ZmqStream:
    # A sender may be squelched, and its going is seen on the socket.
    longest_pause_s = math.inf

    def __init__(self, address: Address, settings: Settings) -> None:
        self._name, self._channels = address.text, settings.channels
        if settings.sample_rate is None:
            raise ValueError(f"{self._name} does not tell its sample rate: add --rate")
        if settings.gain_db is not None:
            raise ValueError(f"{self._name} has no gain to set: leave out --gain")
        self.sample_rate, self.center_frequency = settings.sample_rate, settings.frequency_hz
        host, port = address.host_and_port()
        self._waiting: deque[Samples | Break] = deque()
        self._next_offsets: list[int] = []
        self._bytes = b""
        self._context = zmq.Context()
        if not any(self._connect(kind, host, port) for kind in (zmq.SUB, zmq.PULL)):
            self.close()
            raise ValueError(
                f"nothing sends samples at {self._name}: "
                "start the flowgraph with the ZMQ PUB Sink or ZMQ PUSH Sink first"
            )

    def _connect(self, kind: int, host: str, port: int) -> bool:
        self._socket = self._context.socket(kind)
        self._socket.setsockopt(zmq.IPV6, ":" in host)
        # Keep-alives reveal a sender whose network has gone.
        self._socket.setsockopt(zmq.TCP_KEEPALIVE, 1)
        for option in (zmq.TCP_KEEPALIVE_IDLE, zmq.TCP_KEEPALIVE_INTVL, zmq.TCP_KEEPALIVE_CNT):
            self._socket.setsockopt(option, 2)
        if kind == zmq.SUB:
            self._socket.setsockopt(zmq.SUBSCRIBE, b"")
        self._events = self._socket.get_monitor_socket(
            zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED | zmq.EVENT_CONNECT_RETRIED
        )
        try:
            self._socket.connect(f"tcp://{f'[{host}]' if ':' in host else host}:{port}")
        except zmq.ZMQError:
            return False
        if self._events.poll(1000 * _CONNECT_S) and (
            recv_monitor_message(self._events)["event"] == zmq.EVENT_HANDSHAKE_SUCCEEDED
        ):
            return True
        self._socket.disable_monitor()
        self._socket.close(0)
        return False

    def read(self) -> Samples | Break | None:
        if not self._waiting:
            if self._socket.poll(round(1000 * POLL_S)):
                self._unpack(self._socket.recv_multipart()[-1])  # a key may come first
            elif self._events.poll(0):
                raise EOFError(f"{self._name} closed the connection")
        return self._waiting.popleft() if self._waiting else None

    def _unpack(self, message: bytes) -> None:
        offset, items = _untagged(message)
        row_bytes = _SAMPLE_BYTES * self._channels
        if offset is not None:
            # Items are samples if the sender interleaves a stream, and rows if it sends vectors.
            if self._next_offsets and offset not in self._next_offsets:
                self._waiting.append(Break.OVERFLOW)
            self._next_offsets = [offset + len(items) // n for n in (_SAMPLE_BYTES, row_bytes)]
        items = self._bytes + items
        whole = len(items) // row_bytes * row_bytes
        self._bytes = items[whole:]
        if whole:
            rows = np.frombuffer(items[:whole], np.complex64).reshape(-1, self._channels)
            self._waiting.append(rows.copy())

    def tune(self, frequency_hz: float) -> None:
        raise ValueError(f"{self._name} cannot be tuned to {frequency_hz:.10g}: tune its sender")

    def close(self) -> None:
        self._context.destroy(linger=0)
