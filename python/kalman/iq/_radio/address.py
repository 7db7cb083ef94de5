# SPDX-License-Identifier: GPL-3.0-or-later
"""How a radio is named where a file could be."""

import re
from dataclasses import dataclass
from urllib.parse import urlsplit

#: SoapySDR drivers that are addresses by themselves, and Debian's package for each.
SOAPY_PACKAGES = {
    "rtlsdr": "soapysdr-module-rtlsdr",
    "hackrf": "soapysdr-module-hackrf",
    "airspy": "soapysdr-module-airspy",
    "lime": "soapysdr-module-lms7",
}
_LOCAL = re.compile(rf"(uhd|soapy|{'|'.join(SOAPY_PACKAGES)})(?::(.*))?", re.IGNORECASE)
_REMOTE = re.compile(r"(rtl_tcp|zmq)(?::(?://|tcp://)?(.*))?", re.IGNORECASE)


@dataclass(frozen=True)
class Address:
    """`kind` is uhd, soapy, rtl_tcp or zmq; `arguments` are the driver's, or HOST:PORT."""

    text: str
    kind: str
    arguments: str

    def host_and_port(self, default_port: int | None = None) -> tuple[str, int]:
        try:
            parts = urlsplit(f"//{self.arguments}")
            host, port = parts.hostname, parts.port or default_port
        except ValueError:
            host, port = None, None
        if not (host and port):
            raise ValueError(
                f"{self.text} names no host and port: write it like {self.kind}://127.0.0.1:1234"
            )
        return host, port


def is_radio(text: str) -> bool:
    """Tell an address from a file name. A file that is called `uhd` is `./uhd`."""
    return bool(_LOCAL.fullmatch(text) or _REMOTE.fullmatch(text))


def is_stream(text: str) -> bool:
    """A stream comes as its sender made it, and cannot be tuned."""
    return is_radio(text) and parse(text).kind == "zmq"


def parse(text: str) -> Address:
    match = _LOCAL.fullmatch(text) or _REMOTE.fullmatch(text)
    if match is None:
        raise ValueError(
            f"{text} is no radio: name one like uhd, {', '.join(SOAPY_PACKAGES)}, "
            "soapy:driver=NAME, rtl_tcp://HOST:PORT or zmq://HOST:PORT"
        )
    kind, arguments = match[1].lower(), match[2] or ""
    if kind in SOAPY_PACKAGES:
        return Address(text, "soapy", f"driver={kind},{arguments}".rstrip(","))
    return Address(text, kind, arguments)
