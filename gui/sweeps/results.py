"""A sweep's points as a chart and a table, redrawn as they arrive."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtWidgets import QComboBox, QSplitter, QWidget

from gui.reporting.fields import choice
from gui.reporting.latest import LatestTask
from gui.results.figure import FigureView, chart_drawer
from gui.results.table import TableView
from gui.tables.grid import OrderedModel
from gui.widgets import STRETCH, label, row, stack
from planning.exhibits import Table
from projects.record import Run
from projects.reports.sweeps import Study

_Digest = tuple[Study, Table, str]


class SweepResults(QWidget):
    opened = Signal(object)
    """The run of a point that was double-clicked."""

    def __init__(self, failed: Callable[[str], None]) -> None:
        super().__init__()
        self.study: Study | None = None
        self.finding = label(role="lead", wrap=True)
        self.measure, self.along = choice("Figure"), choice("Against")
        self.style_box = choice("Kind of chart", ["Lines", "Heat map"])
        self.chart, self.table = FigureView("The chart appears as the points arrive."), TableView()
        self.worker = LatestTask(self, failed, 100)
        for box in (self.measure, self.along, self.style_box):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
            box.activated.connect(self._draw)
        self.table.grid.doubleClicked.connect(self._open)
        halves = QSplitter(Qt.Orientation.Vertical)
        halves.addWidget(self.chart)
        halves.addWidget(self.table)
        halves.setSizes([300, 170])
        self.bar = row(
            label("Chart"), self.measure, label("against"), self.along, label("as"), self.style_box, STRETCH
        )
        layout = stack(self.finding, self.bar, halves, spacing=8)
        layout.setStretch(2, 1)
        self.setLayout(layout)
        self._show(None)

    def show_points(self, runs: Sequence[Run]) -> None:
        self.worker.request(partial(_digest, tuple(runs)), self._show)

    def _show(self, digest: _Digest | None) -> None:
        study, table, finding = digest or (None, None, "")
        self.study = study
        self.finding.setText(finding)
        self.finding.setVisible(bool(finding))
        self.table.show_table(table, study.unit if study else "")
        _refill(self.measure, {key: heading.label for key, heading in study.metrics.items()} if study else {})
        _refill(self.along, {key: study.heading(key).label for key in study.keys} if study else {})
        self.style_box.setEnabled(study is not None)
        self._draw()

    def _draw(self) -> None:
        if self.study is None:
            self.chart.show_figure(None)
            return
        heat = self.style_box.currentIndex() == 1
        chart = self.study.chart(self.measure.currentData(), heat, self.along.currentData())
        self.chart.show_figure(chart_drawer(chart, self.study.unit))

    def _open(self, index: QModelIndex) -> None:
        if self.study and isinstance(rows := index.model(), OrderedModel):
            shown = rows.row_at(index.row())
            self.opened.emit(self.study.runs[self.table.table.rows.index(shown)])


def _digest(runs: Sequence[Run]) -> _Digest | None:
    if not runs:
        return None
    study = Study.of(runs)
    return study, replace(study.table(), note="Double-click a point to see its plan."), study.finding()


def _refill(box: QComboBox, labels: dict[str, str]) -> None:
    """Leave the box alone unless its entries change, or it would close under the pointer with every point."""
    box.setEnabled(bool(labels))
    if [box.itemData(place) for place in range(box.count())] != list(labels):
        chosen = box.currentData() if box.count() > 1 else None
        box.clear()
        for key, text in labels.items():
            box.addItem(text, key)
        box.setCurrentIndex(max(0, box.findData(chosen)))
