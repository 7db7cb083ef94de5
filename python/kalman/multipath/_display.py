# SPDX-License-Identifier: GPL-3.0-or-later
"""The display block. Qt is loaded only when one is made."""

import contextlib
from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .._arguments import number
from ._view import View, is_drawable, view_of

_MOST_VIEWS = 20000


class multipath_display(gr.basic_block):  # type: ignore[misc]
    """The paths over a plain correlator's delay profile, and a history of their envelopes.

    Connect a sounder's "status" port to the port "status", and add `widget()` to a Qt layout.
    """

    def __init__(self, history_s: float = 10, range_db: float = 50) -> None:
        for name, value, most in (("history_s", history_s, 1000), ("range_db", range_db, 200)):
            if not 0 < number(name, value) <= most:
                raise ValueError(f"{name} is {value}, but must be above 0 and at most {most}")
        super().__init__("multipath_display", None, None)
        self._scales = float(history_s), float(range_db)
        # Written by GNU Radio's thread, and copied by Qt's: each is atomic for a deque.
        self._views: deque[View] = deque(maxlen=_MOST_VIEWS)
        self._widget: Any = None
        self.message_port_register_in(pmt.intern("status"))
        self.set_msg_handler(pmt.intern("status"), self._receive)

    def widget(self) -> Any:  # noqa: ANN401
        """Return the QWidget. A QApplication must exist."""
        from ._widget import PathsWidget  # noqa: PLC0415

        self._widget = self._widget or PathsWidget(self._views, *self._scales)
        return self._widget

    def _receive(self, message: object) -> None:
        # An exception here would hang the flowgraph, so other messages are ignored.
        with contextlib.suppress(Exception), np.errstate(all="ignore"):
            view = view_of(pmt.to_python(message))
            if not is_drawable(view):
                return
            if self._views and view.time_s < self._views[-1].time_s:
                self._views.clear()
            self._views.append(view)
            while self._views[0].time_s < view.time_s - self._scales[0]:
                self._views.popleft()
