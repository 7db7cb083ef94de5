# SPDX-License-Identifier: GPL-3.0-or-later
"""Painting the delay profile and the history."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from PyQt5.QtCore import QPointF, QRectF, Qt, QTimer
from PyQt5.QtGui import QColor, QPainter, QPen, QPolygonF
from PyQt5.QtWidgets import QSizePolicy, QWidget

from ._readings import reading_texts, time_unit
from ._view import View

_SIGMAS = 2
_CENTRED = Qt.AlignmentFlag.AlignCenter


def _colour(path: int) -> QColor:
    # Steps of the golden angle keep any few paths apart.
    return QColor.fromHsv(round(210 + 137.5 * path) % 360, 220, 190)


def _db(amplitude: float) -> float:
    return 20 * math.log10(max(amplitude, 1e-30))


def _ticks(low: float, high: float) -> list[float]:
    rough = abs(high - low) / 8
    decade = 10 ** math.floor(math.log10(rough))
    step = decade * next(factor for factor in (1, 2, 5, 10) if factor * decade >= rough)
    first, last = sorted((low / step, high / step))
    return [step * k for k in range(math.ceil(first), math.floor(last) + 1)]


@dataclass(frozen=True)
class _Axes:
    painter: QPainter
    area: QRectF
    across: tuple[float, float]
    up: tuple[float, float]

    def at(self, x: float, y: float) -> QPointF:
        right = (x - self.across[0]) / (self.across[1] - self.across[0])
        high = max((y - self.up[0]) / (self.up[1] - self.up[0]), 0)
        area = self.area
        return QPointF(area.left() + right * area.width(), area.bottom() - high * area.height())

    def line(self, points: Iterable[tuple[float, float]]) -> QPolygonF:
        return QPolygonF([self.at(*point) for point in points])

    def text(self, centre: QPointF, text: str) -> None:
        self.painter.setPen(Qt.GlobalColor.black)
        self.painter.drawText(QRectF(centre.x() - 250, centre.y() - 10, 500, 20), _CENTRED, text)

    def frame(self, title: str, label: str) -> None:
        """Draw the grid, and keep what follows inside it."""
        self.painter.setClipping(False)
        for x in _ticks(*self.across):
            self.text(self.at(x, self.up[0]) + QPointF(0, 14), f"{x:zg}")
            self.painter.setPen(QColor("#e0e0e0"))
            self.painter.drawLine(self.at(x, self.up[0]), self.at(x, self.up[1]))
        for y in _ticks(*self.up):
            self.text(self.at(self.across[0], y) - QPointF(22, 0), f"{y:zg}")
            self.painter.setPen(QColor("#e0e0e0"))
            self.painter.drawLine(self.at(self.across[0], y), self.at(self.across[1], y))
        self.text(QPointF(self.area.center().x(), self.area.top() - 14), title)
        self.text(QPointF(self.area.center().x(), self.area.bottom() + 32), label)
        self.painter.setClipRect(self.area)


class PathsWidget(QWidget):
    def __init__(self, views: deque[View], history_s: float, range_db: float) -> None:
        super().__init__()
        self._views = views
        self._history_s = history_s
        self._range_db = range_db
        self.setMinimumSize(880, 380)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Expanding)
        refresh = QTimer(self)
        refresh.timeout.connect(self.update)
        refresh.start(100)

    def paintEvent(self, _: object) -> None:
        views = list(self._views.copy())
        painter = QPainter(self)
        painter.fillRect(self.rect(), Qt.GlobalColor.white)
        painter.setRenderHint(QPainter.Antialiasing)
        envelopes = [path.envelope for view in views for path in view.paths.values()]
        top_db = 10 * math.ceil(_db(max(envelopes, default=1)) / 10 + 0.2)
        levels_db = (top_db - self._range_db, top_db)
        width, height = self.width() / 2 - 70, self.height() - 116
        left, right = (QRectF(x, 68, width, height) for x in (50, self.width() / 2 + 50))

        if views and views[-1].paths:
            readings = ",  ".join(
                text.replace(" ", "\u00a0") for text in reading_texts(views[-1].readings)
            )
            heading = QRectF(10, 0, self.width() - 20, 42)
            painter.drawText(heading, _CENTRED | Qt.TextFlag.TextWordWrap, readings)
            self._draw_profile(painter, left, levels_db, views[-1])
        else:
            painter.drawText(left, _CENTRED, "no signal")
        self._draw_history(_Axes(painter, right, (self._history_s, 0), levels_db), views)
        painter.end()

    @staticmethod
    def _draw_profile(
        painter: QPainter, area: QRectF, levels_db: tuple[float, float], now: View
    ) -> None:
        first_s, last_s = now.profile_span_s
        size, unit = time_unit((last_s - first_s) / 2)
        # The span follows the first path, so that a drifting window does not shake the picture.
        reach = max(last_s - first_s, *(path.delay_s * 1.3 for path in now.paths.values())) / size
        axes = _Axes(painter, area, (-0.15 * reach, 0.8 * reach), levels_db)
        axes.frame(
            "Paths \u00b1 2 sigma, over a plain correlation (dB)",
            f"Delay from the first path ({unit})",
        )
        places = np.linspace(first_s, last_s, len(now.profile)) / size
        curve = zip(places, map(_db, np.sqrt(now.profile)), strict=True)
        painter.setPen(Qt.GlobalColor.gray)
        painter.setBrush(QColor(128, 128, 128, 50))
        floor_db = levels_db[0]
        painter.drawPolygon(axes.line([(places[0], floor_db), *curve, (places[-1], floor_db)]))
        for name, path in now.paths.items():
            x, tip_db = path.delay_s / size, _db(path.envelope)
            painter.setPen(QPen(_colour(name), 2))
            painter.setBrush(_colour(name))
            painter.drawLine(axes.at(x, floor_db), axes.at(x, tip_db))
            painter.drawEllipse(axes.at(x, tip_db), 3, 3)
            painter.setPen(_colour(name))
            for sigmas in (-_SIGMAS, _SIGMAS):
                end = axes.at(x, _db(path.envelope + sigmas * path.sigma))
                painter.drawLine(end - QPointF(7, 0), end + QPointF(7, 0))

    @staticmethod
    def _draw_history(axes: _Axes, views: list[View]) -> None:
        axes.frame("Envelopes (dB)", "Seconds ago")
        shown = views[:: -(1 + len(views) // 600)]
        for name in {name for view in shown for name in view.paths}:
            axes.painter.setPen(_colour(name))
            runs: list[list[tuple[float, float]]] = [[]]
            for view in shown:
                if name in view.paths:
                    runs[-1].append(
                        (views[-1].time_s - view.time_s, _db(view.paths[name].envelope))
                    )
                elif runs[-1]:
                    runs.append([])
            for run in runs:
                axes.painter.drawPolyline(axes.line(run))
