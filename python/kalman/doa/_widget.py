# SPDX-License-Identifier: GPL-3.0-or-later
"""Painting the compass and the history."""

import math

from PyQt5.QtCore import QPointF, QRectF, Qt, QTimer
from PyQt5.QtGui import QColor, QPainter, QPen, QPolygonF
from PyQt5.QtWidgets import QSizePolicy, QWidget

from ._moments import Moment, RecentMoments

_COLOURS = ("#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2", "#17becf")
_SIGMAS = 2
_MARGIN = 44


def _colour(track: int, alpha: int = 255) -> QColor:
    colour = QColor(_COLOURS[track % len(_COLOURS)])
    colour.setAlpha(alpha)
    return colour


def _label(painter: QPainter, centre: QPointF, text: str) -> None:
    painter.drawText(
        QRectF(centre.x() - 150, centre.y() - 10, 300, 20), Qt.AlignmentFlag.AlignCenter, text
    )


def _runs(moments: list[Moment]) -> list[tuple[int, list[tuple[float, float, float]]]]:
    """Return unbroken stretches of (time, bearing, sigma), cut where a bearing wraps."""
    runs: list[tuple[int, list[tuple[float, float, float]]]] = []
    open_runs: dict[int, list[tuple[float, float, float]]] = {}
    for moment in moments:
        open_runs = {track: run for track, run in open_runs.items() if track in moment.tracks}
        for track, (bearing, sigma) in moment.tracks.items():
            if track not in open_runs or abs(open_runs[track][-1][1] - bearing) > 180:
                open_runs[track] = []
                runs.append((track, open_runs[track]))
            open_runs[track].append((moment.time_s, bearing, sigma))
    return runs


class BearingWidget(QWidget):
    def __init__(self, history: RecentMoments) -> None:
        super().__init__()
        self._history = history
        self.setMinimumSize(720, 340)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Expanding)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self.update)
        self._timer.start(100)

    def paintEvent(self, _: object) -> None:
        moments = self._history.moments() or [Moment(0, False, {})]
        painter = QPainter(self)
        painter.setRenderHint(QPainter.Antialiasing)
        painter.fillRect(self.rect(), Qt.GlobalColor.white)
        side = min(self.height(), self.width() / 2)
        self._draw_compass(
            painter, QPointF(side / 2, self.height() / 2), side / 2 - _MARGIN, moments[-1]
        )
        area = QRectF(side + _MARGIN, 28, self.width() - side - 1.5 * _MARGIN, self.height() - 72)
        self._draw_history(painter, area, moments)
        painter.end()

    def _draw_compass(self, painter: QPainter, centre: QPointF, radius: float, now: Moment) -> None:
        def turn_deg(bearing: float) -> float:
            return 90 - bearing if now.compass else bearing

        def at(bearing: float, distance: float) -> QPointF:
            turn = math.radians(turn_deg(bearing))
            return QPointF(
                centre.x() + distance * math.cos(turn), centre.y() - distance * math.sin(turn)
            )

        painter.setPen(Qt.GlobalColor.gray)
        painter.drawEllipse(centre, radius, radius)
        for tick in range(0, 360, 30) if now.compass else range(-150, 181, 30):
            painter.setPen(Qt.GlobalColor.lightGray)
            painter.drawLine(centre, at(tick, radius))
            painter.setPen(Qt.GlobalColor.black)
            points = {0: "N", 90: "E", 180: "S", 270: "W"} if now.compass else {}
            _label(painter, at(tick, radius + 20), points.get(tick, f"{tick}\u00b0"))
        if not now.tracks:
            _label(painter, centre, "no signal")
        circle = QRectF(centre.x() - radius, centre.y() - radius, 2 * radius, 2 * radius)
        for track, (bearing, sigma) in now.tracks.items():
            half_deg = min(_SIGMAS * sigma, 180)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(_colour(track, 70))
            painter.drawPie(
                circle, round(16 * (turn_deg(bearing) - half_deg)), round(32 * half_deg)
            )
            painter.setPen(QPen(_colour(track), 2.5))
            painter.drawLine(centre, at(bearing, radius))

    def _draw_history(self, painter: QPainter, area: QRectF, moments: list[Moment]) -> None:
        now = moments[-1]
        span_s = self._history.span_s
        lowest = 0 if now.compass else -180

        def at(time_s: float, bearing: float) -> QPointF:
            x = area.right() - (now.time_s - time_s) / span_s * area.width()
            return QPointF(x, area.bottom() - (bearing - lowest) / 360 * area.height())

        for tick in range(lowest, lowest + 361, 45):
            left = at(now.time_s - span_s, tick)
            painter.setPen(Qt.GlobalColor.lightGray)
            painter.drawLine(left, at(now.time_s, tick))
            painter.setPen(Qt.GlobalColor.black)
            _label(painter, left - QPointF(24, 0), f"{tick}\u00b0")
        for ago_s in (span_s * k / 4 for k in range(5)):
            _label(painter, at(now.time_s - ago_s, lowest) + QPointF(0, 14), f"{ago_s:g}")
        _label(painter, QPointF(area.center().x(), area.bottom() + 32), "Seconds ago")
        for place, (track, (bearing, sigma)) in enumerate(sorted(now.tracks.items())):
            painter.setPen(_colour(track))
            middle = QPointF(area.left() + area.width() * (place + 0.5) / len(now.tracks), 12)
            _label(
                painter,
                middle,
                f"{track}: {bearing:z.1f}\u00b0 \u00b1 {max(_SIGMAS * sigma, 0.1):.1f}\u00b0",
            )

        painter.setClipRect(area)
        for track, run in _runs(moments):
            above = [at(time_s, bearing + _SIGMAS * sigma) for time_s, bearing, sigma in run]
            below = [at(time_s, bearing - _SIGMAS * sigma) for time_s, bearing, sigma in run]
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(_colour(track, 70))
            painter.drawPolygon(QPolygonF(above + below[::-1]))
            painter.setPen(QPen(_colour(track), 1))
            painter.drawPolyline(QPolygonF([at(time_s, bearing) for time_s, bearing, _ in run]))
