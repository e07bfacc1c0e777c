"""The demands as a traffic matrix."""

from collections import defaultdict
from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtGui import QGuiApplication

from gui.document import Document
from gui.tables.grid import ALIGNMENT, DISPLAY, EDIT, NO_PARENT, RIGHT, Grid, Index
from gui.tables.model import EDITABLE
from planning import edits
from planning.columns import column
from planning.network import Demand, Network
from planning.selection import Selection
from planning.wording import number
from projects.formats.cells import format_cell, parse_cell

_BACKGROUND = Qt.ItemDataRole.BackgroundRole.value


class MatrixModel(QAbstractTableModel):
    """A cell is the sum of the demands from its row's router to its column's."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.routers: list[str] = []
        self._demands: dict[tuple[str, str], list[Demand]] = {}
        self._largest = 0.0

    def refresh(self) -> None:
        network = self._document.network
        routers = [node.name for node in network.nodes if node.router]
        reshaped = routers != self.routers
        if reshaped:
            self.beginResetModel()
        self.routers, self._demands = routers, defaultdict(list)
        for demand in network.demands:
            self._demands[demand.source, demand.target].append(demand)
        self._largest = max((sum(d.volume for d in pair) for pair in self._demands.values()), default=0.0)
        if reshaped:
            self.endResetModel()
        else:
            self.dataChanged.emit(self.index(0, 0), self.index(len(routers) - 1, len(routers) - 1), [DISPLAY])

    def demands_at(self, index: Index) -> list[Demand]:
        return self._demands.get((self.routers[index.row()], self.routers[index.column()]), [])

    def rowCount(self, parent: Index = NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.routers)

    def columnCount(self, parent: Index = NO_PARENT) -> int:
        return self.rowCount(parent)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return Qt.ItemFlag.ItemIsEnabled if index.row() == index.column() else EDITABLE

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = DISPLAY) -> Any:
        return self.routers[section] if role == DISPLAY else None

    def data(self, index: Index, role: int = DISPLAY) -> Any:
        if role == ALIGNMENT:
            return RIGHT
        if role not in (DISPLAY, EDIT, _BACKGROUND) or not (demands := self.demands_at(index)):
            return None
        volume = sum(demand.volume for demand in demands)
        if role == _BACKGROUND:
            shade = QGuiApplication.palette().accent().color()
            shade.setAlphaF(0.45 * volume / (self._largest or 1.0))
            return shade
        return number(volume) if role == DISPLAY else format_cell(column("demands", "volume"), volume)

    def setData(self, index: Index, value: Any, role: int = EDIT) -> bool:
        """A pair's several demands keep their proportions."""
        source, target, demands = (
            self.routers[index.row()],
            self.routers[index.column()],
            self.demands_at(index),
        )

        def change(network: Network) -> Network:
            volume = parse_cell(column("demands", "volume"), str(value or ""), network.unit)
            if not demands:
                name = edits.fresh_name(f"{source}-{target}", network.demand_index)
                return edits.add_rows(
                    network, "demands", [Demand(name, source, target, volume)] if volume else []
                )
            total = sum(demand.volume for demand in demands)
            shares = {d.name: d.volume / total if total else 1 / len(demands) for d in demands}
            return edits.set_fields(
                network, "demands", {n: {"volume": volume * s} for n, s in shares.items()}
            )

        return self._document.edit(f"Change the traffic from {source} to {target}", change)


class Matrix(Grid):
    def __init__(self, document: Document) -> None:
        self.matrix = MatrixModel(document)
        super().__init__(self.matrix)
        self._document = document
        self.verticalHeader().show()
        self.setAlternatingRowColors(False)
        self.horizontalHeader().setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.matrix.modelReset.connect(self._fit_names)
        self.selectionModel().currentChanged.connect(self._choose)
        document.network_changed.connect(self.refresh)

    def refresh(self) -> None:
        if self.isVisible():
            self.matrix.refresh()

    def showEvent(self, event: Any) -> None:
        self.matrix.refresh()
        super().showEvent(event)

    def cells(self) -> list[list[str]]:
        """The whole matrix with its headings, to copy."""
        model, routers = self.matrix, self.matrix.routers
        places = range(len(routers))
        return [
            ["", *routers],
            *([routers[r], *(model.data(model.index(r, c), EDIT) or "" for c in places)] for r in places),
        ]

    def _fit_names(self) -> None:
        widest = max(map(self.fontMetrics().horizontalAdvance, self.matrix.routers), default=0)
        self.horizontalHeader().setDefaultSectionSize(max(76, min(160, widest + 20)))

    def _choose(self, index: Index) -> None:
        if index.isValid():
            self._document.select(Selection.of("demands", (d.name for d in self.matrix.demands_at(index))))
