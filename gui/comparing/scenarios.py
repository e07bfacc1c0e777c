"""What differs between two scenarios, as a table and on the map."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QSplitter, QWidget

from gui.document import Document
from gui.reporting.fields import choice
from gui.reporting.latest import LatestTask
from gui.results.figure import FigureView, map_drawer
from gui.results.table import TableView
from gui.widgets import STRETCH, button, label, row, stack
from planning.comparison import differences, differences_table
from planning.exhibits import Table
from projects.maps import MapRequest


class CompareScenariosDialog(QDialog):
    def __init__(self, parent: QWidget | None, document: Document) -> None:
        super().__init__(parent)
        self.setWindowTitle("Compare scenarios")
        self.resize(1100, 620)
        self._scenarios, self._layer = document.scenarios, document.layer
        self.before, self.after = choice("Before"), choice("After")
        self.summary = label(role="lead", wrap=True)
        self.table, self.map = TableView(), FigureView()
        self.worker = LatestTask(self, self.summary.setText)
        for box in (self.before, self.after):
            box.addItems([scenario.name for scenario in self._scenarios])
        current = [scenario.key for scenario in self._scenarios].index(document.scenario.key)
        self.after.setCurrentIndex(current or len(self._scenarios) - 1)
        for box in (self.before, self.after):
            box.currentIndexChanged.connect(self._refresh)

        halves = QSplitter(Qt.Orientation.Horizontal)
        halves.addWidget(self.table)
        halves.addWidget(self.map)
        halves.setSizes([600, 500])
        pair = row(label("From"), self.before, label("to"), self.after, STRETCH)
        layout = stack(
            pair, self.summary, halves, row(STRETCH, button("Close", self.reject)), margin=14, spacing=10
        )
        layout.setStretch(2, 1)
        self.setLayout(layout)
        self._refresh()

    def _refresh(self) -> None:
        before, after = (self._scenarios[box.currentIndex()].network for box in (self.before, self.after))
        self.worker.request(lambda: differences_table(differences(before, after)), self._show)
        self.map.show_figure(
            map_drawer(MapRequest(after, layer=self._layer, baseline_network=before, compare="capacity"))
        )

    def _show(self, table: Table) -> None:
        alone = "There is only one scenario. Duplicate it, change the copy, and compare the two here."
        self.summary.setText(table.note if len(self._scenarios) > 1 else alone)
        self.table.show_table(replace(table, note=""))
