# SPDX-License-Identifier: GPL-3.0-or-later
"""A client of rtl_tcp. gr-osmosdr has one, but it never stops once its server has closed."""

import socket
import struct

from .._formats.raw import FORMATS
from .address import Address
from .device import POLL_S, Samples, Settings

_SET_FREQUENCY, _SET_RATE, _SET_MANUAL_GAIN, _SET_GAIN, _SET_DIGITAL_AGC = 1, 2, 3, 4, 8
_GREETING_BYTES = 12
_DEFAULT_PORT = 1234
_DEFAULT_GAIN_DB = 25.0
_CONNECT_S = 5
_CHUNK_S = 0.02
#: The server streams from the moment it is connected, with whatever settings it had.
STALE_S = 0.2


class RtlTcp:
    longest_pause_s = 5.0

    def __init__(self, address: Address, settings: Settings) -> None:
        self._name = address.text
        self.sample_rate = float(round(settings.sample_rate or settings.least_rate))
        self.center_frequency: float | None = None
        gain_db = _DEFAULT_GAIN_DB if settings.gain_db is None else settings.gain_db
        # The server ignores what the dongle cannot do, and says nothing.
        if not (225e3 < self.sample_rate <= 300e3 or 900e3 < self.sample_rate <= 3.2e6):
            raise ValueError(
                f"{self._name} needs another --rate: it takes 225001 to 300000 or 900001 to "
                f"3200000, and not {self.sample_rate:.10g}"
            )
        if not 0 <= gain_db <= 50:
            raise ValueError(
                f"{self._name} needs another --gain: it takes 0 to 50, and not {gain_db:g}"
            )
        if settings.channels != 1:
            raise ValueError(
                f"{self._name} has one channel, and not {settings.channels}: use a coherent radio"
            )
        self._stale_bytes = 2 * round(STALE_S * self.sample_rate)
        self._chunk_bytes = 2 * round(_CHUNK_S * self.sample_rate)
        self._bytes = bytearray()
        self._socket = self._connect(address.host_and_port(_DEFAULT_PORT))
        try:
            self._send(_SET_RATE, self.sample_rate)
            if settings.frequency_hz is not None:
                self.tune(settings.frequency_hz)
            # The server keeps what its last client set, and the dongle has two automatic gains.
            self._send(_SET_DIGITAL_AGC, 0)
            self._send(_SET_MANUAL_GAIN, 1)
            self._send(_SET_GAIN, 10 * gain_db)
        except ValueError:
            self.close()
            raise

    def _connect(self, place: tuple[str, int]) -> socket.socket:
        try:
            connection = socket.create_connection(place, _CONNECT_S)
        except (OSError, UnicodeError) as error:
            raise ValueError(
                f"cannot reach {self._name} ({getattr(error, 'strerror', None) or error}): "
                "start rtl_tcp there, with -a ADDRESS if that is another machine"
            ) from None
        greeting = b""
        try:
            while len(greeting) < _GREETING_BYTES and (byte := connection.recv(1)):
                greeting += byte
        except OSError:
            greeting = b""
        if len(greeting) < _GREETING_BYTES or not greeting.startswith(b"RTL0"):
            connection.close()
            raise ValueError(
                f"{self._name} does not answer as rtl_tcp does: check the port, "
                "and close any other client, since it serves one at a time"
            )
        connection.settimeout(POLL_S)
        return connection

    def _send(self, command: int, value: float) -> None:
        try:
            self._socket.sendall(struct.pack(">BI", command, round(value)))
        except OSError:
            raise ValueError(f"{self._name} closed the connection: start rtl_tcp again") from None

    def tune(self, frequency_hz: float) -> None:
        if not 0 < frequency_hz <= 2.2e9:
            raise ValueError(
                f"{self._name} needs another --frequency: no RTL-SDR tunes to {frequency_hz:.10g}"
            )
        self._send(_SET_FREQUENCY, frequency_hz)
        self.center_frequency = float(round(frequency_hz))

    def read(self) -> Samples | None:
        while len(self._bytes) < self._chunk_bytes:
            try:
                data = self._socket.recv(self._chunk_bytes)
            except TimeoutError:
                break
            except OSError:
                data = b""
            if not data:
                if len(self._bytes) < 2:
                    raise EOFError(f"{self._name} closed the connection")
                break
            self._bytes += data[self._stale_bytes :]
            self._stale_bytes = max(self._stale_bytes - len(data), 0)
        samples = FORMATS["cu8"].decode(bytes(self._bytes))
        del self._bytes[: 2 * len(samples)]
        return samples[:, None] if len(samples) else None

    def close(self) -> None:
        self._socket.close()
