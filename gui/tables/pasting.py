"""Pasting a spreadsheet's cells or rows into one of the network's tables."""

from functools import partial

from PySide6.QtWidgets import QWidget

from gui import dialogs
from gui.importing import import_text
from gui.tables.model import RowsModel, type_into, with_typed
from planning.errors import InputError
from planning.network import Network
from planning.wording import count
from projects.formats.clipboard import paste_rows


def paste_over(model: RowsModel, cells: list[list[str]], positions: list[int], places: list[int]) -> bool:
    """Paste values over the selected cells. False means that they are rows of their own, to be merged."""
    document, width = model.document, max(map(len, cells))
    if not positions or len(places) == len(model.columns):
        return False
    if len(cells) == width == 1:
        names = model.names_at(positions)
        type_into(document, model.table, [(names, model.columns[place], cells[0][0]) for place in places])
        return True
    brings_names = places[0] == 0 and width > 1
    if brings_names or places[0] + width > len(model.columns):
        return False
    try:
        document.set_network(f"Paste into {model.table}", _with_block(model, cells, positions[0], places[0]))
    except InputError as error:
        if width > 1:
            return False  # Several columns that do not suit these cells are most likely whole rows.
        document.refused.emit(str(error))
    return True


def merge_rows(parent: QWidget, model: RowsModel, text: str) -> tuple[str, ...]:
    """Merge rows, or a matrix, into the table by name. Returns notes on what was assumed."""
    document, table = model.document, model.table
    try:
        pasted = dialogs.wait_for(parent, "Pasting…", partial(paste_rows, document.network, table, text))
    except InputError:
        import_text(parent, document, table, text)
        return ()
    document.set_network(f"Paste {table}", pasted.network)
    return pasted.notes


def _with_block(model: RowsModel, cells: list[list[str]], top: int, left: int) -> Network:
    if (room := model.rowCount() - top) < len(cells):
        raise InputError(f"The clipboard has {count(len(cells), 'row')}, but only {room:,} fit here.")
    typed = (
        ([name], model.columns[place], text)
        for name, line in zip(model.names_at(range(top, top + len(cells))), cells, strict=True)
        for place, text in enumerate(line, left)
    )
    return with_typed(model.document.network, model.table, typed)
