# SPDX-License-Identifier: GPL-3.0-or-later
"""`rtl_tcp_server.py PORT COMMAND...` serves the emulated radio on loopback while COMMAND runs.

The command takes over this process, so that it gets its caller's signals; the server is a child.
"""

import contextlib
import ctypes
import os
import select
import signal
import socket
import struct
import sys
from ctypes import byref, c_bool, c_double, c_int, c_long, c_longlong, c_size_t, c_void_p

import numpy as np

_RX, _CHANNEL, _TIMEOUT = 1, c_size_t(0), -1
_PR_SET_PDEATHSIG = 1
_GREETING = b"RTL0" + struct.pack(">II", 5, 29)  # an R820T, with 29 gains


class Dongle:
    """The emulated radio through SoapySDR's C interface."""

    def __init__(self):
        self._library = ctypes.CDLL("libSoapySDR.so")
        self._library.SoapySDRDevice_makeStrArgs.restype = c_void_p
        self._library.SoapySDRDevice_setupStream.restype = c_void_p
        self._device = c_void_p(self._library.SoapySDRDevice_makeStrArgs(b"driver=rtlsdr"))
        self._stream = c_void_p(self._call("setupStream", _RX, b"CF32", None, c_size_t(0), None))

    def _call(self, name, *arguments):
        return getattr(self._library, f"SoapySDRDevice_{name}")(self._device, *arguments)

    def start(self):
        self._call("activateStream", self._stream, 0, c_longlong(0), c_size_t(0))

    def obey(self, command, value):
        if command == 1:
            self._call("setFrequency", _RX, _CHANNEL, c_double(value), None)
        elif command == 2:
            self._call("setSampleRate", _RX, _CHANNEL, c_double(value))
        elif command == 4:
            self._call("setGain", _RX, _CHANNEL, c_double(value / 10))
        elif command == 8:
            self._call("setGainMode", _RX, _CHANNEL, c_bool(value))

    def read(self):
        """Return cu8 bytes, with no sign of an overflow, or None once unplugged."""
        pairs = np.empty((4096, 2), np.float32)
        buffers = (c_void_p * 1)(pairs.ctypes.data)
        outputs = byref(c_int()), byref(c_longlong())
        count = self._call(
            "readStream", self._stream, buffers, c_size_t(len(pairs)), *outputs, c_long(0)
        )
        if count == _TIMEOUT:
            return None
        return (pairs[: max(count, 0)] * 128 + 128).astype(np.uint8).tobytes()


def serve(client, dongle):
    def obey_commands(wait_s):
        while select.select([client], [], [], wait_s)[0]:
            dongle.obey(*struct.unpack(">BI", client.recv(5, socket.MSG_WAITALL)))

    client.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 15)
    client.sendall(_GREETING)
    # The scene starts once the client has tuned, however slow the machine.
    select.select([client], [], [])
    obey_commands(0.2)
    dongle.start()
    while (data := dongle.read()) is not None:
        client.sendall(data)
        obey_commands(0)


def main(port, *command):
    listener = socket.create_server(("127.0.0.1", int(port)))
    if os.fork() != 0:
        os.execvp(command[0], command)
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    dongle = Dongle()
    while True:
        client, _ = listener.accept()
        with client, contextlib.suppress(ConnectionError, struct.error):
            serve(client, dongle)


if __name__ == "__main__":
    main(*sys.argv[1:])
