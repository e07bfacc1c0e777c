"""Paint a picture's shapes with Qt."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

from PySide6.QtCore import QLineF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QImage, QPainter, QPainterPath, QPen, QPolygonF

from projects.maps.request import Point
from projects.maps.shapes import Box, Line, Polygon, Shape, Terrain, Text

HALO = 1.6
"""How far a label's halo reaches, in pixels."""


def paint(painter: QPainter, shapes: Iterable[Shape]) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for shape in shapes:
        match shape:
            case Line():
                _line(painter, shape)
            case Polygon():
                _style(painter, shape.fill, shape.edge, shape.width)
                painter.drawConvexPolygon(_polygon(shape.points))
            case Box(box, radius):
                _style(painter, shape.fill, shape.edge, shape.width)
                painter.drawRoundedRect(QRectF(box.left, box.top, box.width, box.height), radius, radius)
            case Text():
                _text(painter, shape)
            case Terrain():
                _terrain(painter, shape)


@lru_cache(maxsize=8192)
def measure(text: str, size: float, bold: bool) -> float:
    return QFontMetricsF(_font(size, bold)).horizontalAdvance(text)


def blank(size: QSizeF, pixel_ratio: float) -> QImage:
    """A clear image with one pixel for each of the screen's."""
    width, height = (max(1, math.ceil(side * pixel_ratio)) for side in (size.width(), size.height()))
    image = QImage(width, height, QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(pixel_ratio)
    image.fill(Qt.GlobalColor.transparent)
    return image


def _font(size: float, bold: bool) -> QFont:
    font = QFont()
    font.setPixelSize(int(size))
    font.setBold(bold)
    return font


def _polygon(points: Iterable[Sequence[float]]) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y in points])


@lru_cache(maxsize=4096)
def _pen(colour: str, width: float, dashes: tuple[float, float] | None = None) -> QPen:
    pen = QPen(
        QColor(colour), width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.FlatCap, Qt.PenJoinStyle.MiterJoin
    )
    if dashes:
        pen.setDashPattern([length / max(width, 1.0) for length in dashes])
    return pen


def _style(painter: QPainter, fill: str | None, edge: str | None, width: float) -> None:
    painter.setPen(_pen(edge, width) if edge else Qt.PenStyle.NoPen)
    painter.setBrush(QColor(fill) if fill else Qt.BrushStyle.NoBrush)


def _line(painter: QPainter, line: Line) -> None:
    painter.setPen(_pen(line.colour, round(line.width, 1), line.dashes))
    if len(line.points) == 2:
        # Qt has a fast path for single lines, which it does not take for a polyline.
        painter.drawLine(QLineF(*line.points[0], *line.points[1]))
    else:
        painter.drawPolyline(_polygon(line.points))


def _text(painter: QPainter, text: Text) -> None:
    font, ratio = _font(text.size, text.bold), painter.device().devicePixelRatioF()
    baseline: Point = text.at[0], text.at[1] + QFontMetricsF(font).capHeight() / 2
    x, y = (round(coordinate * ratio) / ratio for coordinate in baseline)
    if text.halo:
        halo = _halo(text.text, text.size, text.bold, text.halo, ratio)
        painter.drawImage(QPointF(x - 4, y - 1.5 * text.size), halo)
    painter.setFont(font)
    painter.setPen(QColor(text.colour))
    painter.drawText(QPointF(x, y), text.text)


@lru_cache(maxsize=1024)
def _halo(text: str, size: float, bold: bool, colour: str, pixel_ratio: float) -> QImage:
    """The text smeared all round, which is many times quicker than stroking its outline."""
    image = blank(QSizeF(measure(text, size, bold) + 8, 2.2 * size), pixel_ratio)
    with QPainter(image) as painter:
        painter.setFont(_font(size, bold))
        painter.setPen(QColor(colour))
        for step in range(10):
            angle = math.tau * step / 10
            painter.drawText(QPointF(4 + HALO * math.cos(angle), 1.5 * size + HALO * math.sin(angle)), text)
    return image


def _terrain(painter: QPainter, terrain: Terrain) -> None:
    window, land = QPainterPath(), QPainterPath()
    window.addPolygon(_polygon(terrain.window))
    coasts = [_polygon(coast.tolist()) for coast in terrain.land]
    for coast in coasts:
        land.addPolygon(coast)
    painter.save()
    painter.setClipPath(window, Qt.ClipOperation.IntersectClip)
    # The coastline covers the fill's rough edge. Both the rough fill and the hairline are Qt's fast paths.
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.fillPath(land, QColor(terrain.fill))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(QColor(terrain.edge), 0))
    lines, ratio = (
        [*coasts, *(_polygon(border.tolist()) for border in terrain.borders)],
        painter.device().devicePixelRatioF(),
    )
    for _ in range(round(ratio)):  # A hairline is one pixel of the screen, which is too faint on a dense one.
        for line in lines:
            painter.drawPolyline(line)
        painter.translate(0.5 / ratio, 0.5 / ratio)
    painter.restore()
