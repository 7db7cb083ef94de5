# SPDX-License-Identifier: GPL-3.0-or-later
"""The display block. Qt is loaded only when one is made."""

import contextlib
import math
from typing import Any

import pmt
from gnuradio import gr

from .._arguments import number
from ._moments import Moment, RecentMoments


def _is_drawable(track: object, place: tuple[float, float]) -> bool:
    """An exception while painting would end the program."""
    bearing, sigma = place
    return isinstance(track, int) and -360 <= bearing <= 360 and 0 <= sigma < math.inf


class doa_display(gr.basic_block):  # type: ignore[misc]
    """A compass and a history of bearings, with bands of two sigma.

    Connect a tracker's "status" port to this one's, and add `widget()` to a Qt layout.
    """

    def __init__(self, history_s: float = 20) -> None:
        if not 0 < number("history_s", history_s) <= 1000:
            raise ValueError(f"history_s is {history_s}, but must be above 0 and at most 1000")
        super().__init__("doa_display", None, None)
        self._history = RecentMoments(float(history_s))
        self._widget: Any = None
        self.message_port_register_in(pmt.intern("status"))
        self.set_msg_handler(pmt.intern("status"), self._receive)

    def widget(self) -> Any:  # noqa: ANN401
        """Return the QWidget. A QApplication must exist."""
        if self._widget is None:
            from ._widget import BearingWidget  # noqa: PLC0415

            self._widget = BearingWidget(self._history)
        return self._widget

    def _receive(self, message: object) -> None:
        # An exception here would hang the flowgraph, so other messages are ignored.
        with contextlib.suppress(Exception):
            status = pmt.to_python(message)
            if not math.isfinite(status["time_s"]):
                return
            columns = (status[key].tolist() for key in ("id", "bearing_deg", "sigma_deg"))
            tracks = {
                track: (bearing, sigma) for track, bearing, sigma in zip(*columns, strict=True)
            }
            if not all(map(_is_drawable, tracks, tracks.values())):
                return
            self._history.add(Moment(float(status["time_s"]), bool(status["compass"]), tracks))
