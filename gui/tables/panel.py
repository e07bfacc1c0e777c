"""One tab of the network's tables: the grid, its tools, and copy and paste with a spreadsheet."""

from collections.abc import Iterable
from functools import partial

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtWidgets import QApplication, QMenu, QStackedWidget, QToolButton, QWidget

from gui import dialogs
from gui.document import Document
from gui.tables import generate
from gui.tables.fields import FieldDelegate, ask_for_value
from gui.tables.grid import Grid
from gui.tables.matrix import Matrix
from gui.tables.model import RowsModel, Typed, column_title, type_into, with_typed
from gui.widgets import STRETCH, filter_box, label, row, stack, tool_button
from planning import generators
from planning.columns import Column
from planning.errors import InputError
from planning.mpls.streams.presets import PRESETS
from planning.network import TableName
from planning.selection import Selection
from planning.wording import count


class TablePanel(QWidget):
    delete_requested = Signal()
    noted = Signal(str)

    def __init__(self, document: Document, table: TableName) -> None:
        super().__init__()
        self._document, self.table = document, table
        self._following = False
        self.model = RowsModel(document, table)
        self.grid = Grid(self.model)
        self.grid.setItemDelegate(FieldDelegate(document, table, self))
        self.model.edited_together = self._edited_together
        self._pages = QStackedWidget()
        self._pages.addWidget(self.grid)
        self.matrix = Matrix(document) if table == "demands" else None
        self._tally = label(role="quiet")
        self.filter = filter_box(self.model.set_filter)
        self.setLayout(
            stack(row(*self._tools(), STRETCH, self._tally, self.filter, margin=4), self._pages, spacing=0)
        )
        self.grid.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.grid.customContextMenuRequested.connect(self._show_menu)
        self.grid.selectionModel().selectionChanged.connect(self._announce_selection)
        self.model.modelReset.connect(self._follow_selection)
        document.selection_changed.connect(self._follow_selection)
        document.network_changed.connect(self._refresh)
        document.replaced.connect(self._start_afresh)
        self._start_afresh()

    def select_all(self) -> None:
        self.grid.selectAll()

    def rename(self) -> None:
        shown = self.matrix if self.matrix is not None and self.matrix.isVisible() else self.grid
        if shown.currentIndex().flags() & Qt.ItemFlag.ItemIsEditable:
            shown.edit(shown.currentIndex())

    def copy(self) -> None:
        """Whole rows take their headings along, so that they paste back by name."""
        from projects.formats.clipboard import to_text

        if self.matrix is not None and self.matrix.isVisible():
            cells = self.matrix.cells()
        else:
            places = self.grid.chosen_columns()
            cells = [[self.model.text(at, place) for place in places] for at in self.grid.chosen_positions()]
            if len(places) == len(self.model.columns):
                cells.insert(0, [column_title(c, self._document.network.unit) for c in self.model.columns])
        QApplication.clipboard().setText(to_text(cells))

    def paste(self) -> None:
        """Values go over the selected cells; rows with their names, or a matrix, merge into the table."""
        from projects.formats.clipboard import split_text

        text = QApplication.clipboard().text()
        cells = split_text(text)
        positions, places = self.grid.chosen_positions(), self.grid.chosen_columns()
        if not cells:
            return
        width, room = max(map(len, cells)), len(self.model.columns)
        over_cells = self.grid.isVisible() and positions and len(places) < room
        if over_cells and len(cells) == width == 1:
            type_into(
                self._document,
                self.table,
                self._typed((at, p, cells[0][0]) for at in positions for p in places),
            )
        elif over_cells and (places[0] > 0 or width == 1) and places[0] + width <= room:
            self._paste_block(text, cells, positions[0], places[0])
        else:
            self._merge(text)

    def _paste_block(self, text: str, cells: list[list[str]], top: int, left: int) -> None:
        try:
            if (room := self.model.rowCount() - top) < len(cells):
                raise InputError(f"The clipboard has {count(len(cells), 'row')}, but only {room:,} fit here.")
            block = ((r, c, cell) for r, line in enumerate(cells, top) for c, cell in enumerate(line, left))
            edited = with_typed(self._document.network, self.table, self._typed(block))
        except InputError as error:
            # Several columns that do not fit these cells are most likely rows of their own.
            if len(cells[0]) > 1:
                self._merge(text)
            else:
                self._document.refused.emit(str(error))
        else:
            self._document.edit(f"Paste into {self.table}", lambda _: edited)

    def _typed(self, cells: Iterable[tuple[int, int, str]]) -> Typed:
        return ((self.model.row_at(at).name, self.model.columns[place], text) for at, place, text in cells)

    def _merge(self, text: str) -> None:
        from gui.importing import import_text
        from projects.formats.clipboard import paste_rows

        try:
            pasted = dialogs.wait_for(
                self, "Pasting…", partial(paste_rows, self._document.network, self.table, text)
            )
        except InputError:
            import_text(self, self._document, self.table, text)
            return
        self._document.edit(f"Paste {self.table}", lambda _: pasted.network)
        if pasted.notes:
            self.noted.emit(" ".join(pasted.notes))

    def _tools(self) -> list[QToolButton]:
        document, table = self._document, self.table
        setting = QMenu(self)
        for column in self.model.columns[1:]:
            setting.addAction(f"{column.label}…", partial(self._set_column, column))
        self.set_button = tool_button(
            "Set", "pencil-outline", tip="Give the selected rows, or all shown, one value"
        )
        self.set_button.setMenu(setting)
        tools = [
            tool_button("Add", "plus", self._add, f"Add a {table[:-1]}"),
            tool_button("Delete", "delete-outline", self.delete_requested.emit, "Delete what is selected"),
            self.set_button,
        ]
        more = QMenu(self)
        if table == "links":
            more.addAction("Lay along the shortest fibers", self._route_lightpaths)
        elif table == "demands":
            more.addAction("Uniform, gravity or by class…", lambda: generate.generate_demands(self, document))
            more.addAction("Scale…", lambda: generate.scale_demands(self, document))
            more.addSeparator()
            for kind in PRESETS:
                more.addAction(
                    f"Mark the selection as {kind}", partial(generate.set_stream_type, document, kind)
                )
            more.addAction("Distortion between classes…", lambda: generate.edit_distortions(self, document))
        elif table == "failures":
            for kind, noun in {"links": "link", "fibers": "fiber", "nodes": "node", "srlgs": "SRLG"}.items():
                more.addAction(f"Each {noun}", partial(generate.generate_failures, document, kind))
            more.addAction("From the selection…", lambda: generate.failure_from_selection(self, document))
        if more.actions():
            tools.append(tool_button("Lightpaths" if table == "links" else "Generate", "auto-fix"))
            tools[-1].setMenu(more)
        if self.matrix is not None:
            self._pages.addWidget(self.matrix)
            tools.append(
                tool_button("Matrix", "grid", lambda: None, "Show the traffic from each router to each other")
            )
            tools[-1].setCheckable(True)
            tools[-1].toggled.connect(self._pages.setCurrentIndex)
        return tools

    def _add(self) -> None:
        self.filter.clear()
        generate.add_row(self, self._document, self.table)

    def _route_lightpaths(self) -> None:
        chosen = self._document.selection.links
        self._document.edit("Lay lightpaths", lambda network: generators.route_lightpaths(network, chosen))

    def _set_column(self, column: Column) -> None:
        positions = self.grid.chosen_positions() or range(self.model.rowCount())
        ask_for_value(self, self._document, column, [self.model.row_at(at).name for at in positions])

    def _edited_together(self, position: int) -> list[int]:
        chosen = self.grid.chosen_positions()
        return chosen if position in chosen else [position]

    def _show_menu(self, at: QPoint) -> None:
        menu, index = QMenu(self), self.grid.indexAt(at)
        if index.column() > 0:
            column = self.model.columns[index.column()]
            menu.addAction(f"Set {column.label.lower()}…", partial(self._set_column, column))
        menu.addAction("Copy", self.copy)
        menu.addAction("Paste", self.paste)
        menu.addAction("Delete", self.delete_requested.emit)
        menu.exec(self.grid.viewport().mapToGlobal(at))

    def _refresh(self) -> None:
        before = self.model.rows
        self.model.refresh()
        if self.model.rows is not before:
            self.grid.fit_columns(only_wider=bool(before))

    def _start_afresh(self) -> None:
        self.filter.clear()
        self.grid.sortByColumn(-1, Qt.SortOrder.AscendingOrder)
        self.grid.fit_columns()

    def _chosen_names(self) -> frozenset[str]:
        return frozenset(self.model.row_at(at).name for at in self.grid.chosen_positions())

    def _announce_selection(self) -> None:
        if not self._following:
            self._document.select(Selection.of(self.table, self._chosen_names()))

    def _follow_selection(self) -> None:
        names = self._document.selection.names(self.table)
        if names != self._chosen_names():
            self._following = True
            self.grid.choose_positions(self.model.positions_of(names))
            self._following = False
        shown, total = self.model.rowCount(), count(len(self.model.rows), self.table[:-1])
        tally = total if shown == len(self.model.rows) else f"{shown:,} of {total}"
        self._tally.setText(f"{tally}, {len(names):,} selected" if names else tally)
