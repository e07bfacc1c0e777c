"""The pages of a report, one below the other."""

from collections.abc import Sequence

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from projects.record import Run
from projects.reports import ReportOptions

MOST_PAGES = 40
_PIXELS_PER_INCH = 96
_MARGIN = 14


def draw_pages(runs: Sequence[Run], options: ReportOptions, density: float) -> tuple[list[QImage], int]:
    """The first pages and how many there are. It is slow, and touches no widget."""
    from projects.reports.contents import describe
    from projects.reports.pdf import render_pages

    pages = render_pages(describe(runs, options), _PIXELS_PER_INCH * min(density, 2.0))
    return [QImage.fromData(page) for page in pages[:MOST_PAGES]], len(pages)


class Preview(QWidget):
    """Meant for a scroll area: it is as tall as its pages at the width that it is given."""

    def __init__(self) -> None:
        super().__init__()
        self.pages: Sequence[QImage] = ()
        self._message = ""

    def show_pages(self, pages: Sequence[QImage], otherwise: str = "") -> None:
        self.pages, self._message = pages, otherwise
        self._fit()
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), self.palette().window().color().darker(112))
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            for place, page in enumerate(self.pages):
                if self._frame(place).intersects(event.rect()):
                    painter.drawImage(self._frame(place), page)
            if not self.pages:
                centred = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect().adjusted(40, 0, -40, 0), centred, self._message)

    def _frame(self, place: int) -> QRectF:
        width = min(self.width() - 2 * _MARGIN, 820)
        height = width * self.pages[place].height() / self.pages[place].width()
        return QRectF((self.width() - width) / 2, _MARGIN + place * (height + _MARGIN), width, height)

    def _fit(self) -> None:
        self.setMinimumHeight(int(self._frame(len(self.pages) - 1).bottom()) + _MARGIN if self.pages else 0)
