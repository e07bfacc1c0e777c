"""What every table in the window shares: its look, and a model that sorts and filters long lists itself."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QItemSelection, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableView

Index = QModelIndex | QPersistentModelIndex
NO_PARENT = QModelIndex()

# Qt asks for seven roles for every cell that it paints, and looking up an enum costs more than the answer.
DISPLAY, EDIT, TIP, ALIGNMENT, FOREGROUND, CHECK = (
    role.value
    for role in (
        Qt.ItemDataRole.DisplayRole,
        Qt.ItemDataRole.EditRole,
        Qt.ItemDataRole.ToolTipRole,
        Qt.ItemDataRole.TextAlignmentRole,
        Qt.ItemDataRole.ForegroundRole,
        Qt.ItemDataRole.CheckStateRole,
    )
)
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter

_ROWS_MEASURED = 40
_WIDEST = 420


class OrderedModel(QAbstractTableModel):
    """Shows `rows` in `order`. Qt's proxy would call into Python for each comparison, and take minutes."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: Sequence[Any] = ()
        self.order: Sequence[int] = ()
        self._words: list[str] = []
        self._sorting: tuple[int, bool] = (-1, False)
        self._ranking: tuple[Sequence[Any], Sequence[int]] | None = None
        self._texts_of: tuple[Sequence[Any], list[str]] | None = None
        """Each with the rows that it was made from, so that a key typed in the filter redoes neither."""

    def value_getter(self, column: int) -> Callable[[Any], Any]:
        raise NotImplementedError

    def searchable(self, row: Any) -> str:
        raise NotImplementedError

    def row_at(self, position: int) -> Any:
        return self.rows[self.order[position]]

    def rowCount(self, parent: Index = NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.order)

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._sorting = (column, order == Qt.SortOrder.DescendingOrder)
        self._ranking = None
        self.set_rows(self.rows)

    def set_filter(self, text: str) -> None:
        self._words = text.casefold().split()
        self.set_rows(self.rows)

    def set_rows(self, rows: Sequence[Any]) -> None:
        self.beginResetModel()
        self.rows = rows
        if self._ranking is None or self._ranking[0] is not rows:
            self._ranking = rows, self._sorted()
        self.order = self._ranking[1]
        for word in self._words:
            if self._texts_of is None or self._texts_of[0] is not rows:
                self._texts_of = rows, [self.searchable(row).casefold() for row in rows]
            texts = self._texts_of[1]
            self.order = [place for place in self.order if word in texts[place]]
        self.endResetModel()

    def _sorted(self) -> Sequence[int]:
        """Empty cells come last either way."""
        (column, descending), places = self._sorting, range(len(self.rows))
        if not 0 <= column < self.columnCount():
            return places
        values = list(map(self.value_getter(column), self.rows))
        filled = [place for place in places if values[place] is not None]
        filled.sort(key=lambda place: _sort_key(values[place]), reverse=descending)
        return filled + [place for place in places if values[place] is None]


def _sort_key(value: object) -> tuple[float, str]:
    return (value, "") if isinstance(value, int | float) else (float("inf"), str(value).casefold())


class Grid(QTableView):
    def __init__(self, model: QAbstractTableModel) -> None:
        super().__init__()
        self.setModel(model)
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        rows, columns = self.verticalHeader(), self.horizontalHeader()
        rows.hide()
        rows.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        rows.setDefaultSectionSize(self.fontMetrics().height() + 7)
        columns.setHighlightSections(False)
        # Given the real selection, the header would ask about every row each time that it is painted.
        columns.setSelectionModel(type(self.selectionModel())(model, self))
        columns.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        columns.setSortIndicatorClearable(True)
        self.setSortingEnabled(isinstance(model, OrderedModel))

    def fit_columns(self, only_wider: bool = False) -> None:
        """Size each column to its heading and its first rows."""
        model, measure = self.model(), self.fontMetrics().horizontalAdvance
        shown = range(min(model.rowCount(), _ROWS_MEASURED))
        for column in range(model.columnCount()):
            texts = [model.data(model.index(place, column), DISPLAY) or "" for place in shown]
            heading = measure(model.headerData(column, Qt.Orientation.Horizontal, DISPLAY) or "")
            width = min(_WIDEST, max([heading + 12, *map(measure, texts)]) + 18)
            self.setColumnWidth(column, max(width, self.columnWidth(column) * only_wider))

    def chosen_positions(self) -> list[int]:
        ranges = self.selectionModel().selection()
        return sorted({place for part in ranges.toList() for place in range(part.top(), part.bottom() + 1)})

    def chosen_columns(self) -> list[int]:
        ranges = self.selectionModel().selection()
        return sorted({place for part in ranges.toList() for place in range(part.left(), part.right() + 1)})

    def choose_positions(self, positions: Sequence[int]) -> None:
        """Select whole rows, given in ascending order, and bring the first into sight."""
        model, selection = self.model(), QItemSelection()
        starts = [p for i, p in enumerate(positions) if i == 0 or positions[i - 1] != p - 1]
        ends = [p for i, p in enumerate(positions, 1) if i == len(positions) or positions[i] != p + 1]
        for first, last in zip(starts, ends, strict=True):
            selection.select(model.index(first, 0), model.index(last, model.columnCount() - 1))
        self.selectionModel().select(selection, self.selectionModel().SelectionFlag.ClearAndSelect)
        if positions:
            self.updateGeometries()  # Rows that were just added are not yet within the scroll bar's range.
            sideways = self.horizontalScrollBar().value()
            self.scrollTo(model.index(positions[0], 0))
            self.horizontalScrollBar().setValue(sideways)
