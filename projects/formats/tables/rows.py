"""Filling a draft from sheets whose layout is known."""

from collections.abc import Sequence
from dataclasses import replace

from planning.columns import TABLES, column
from planning.errors import InputError, listing, suggestion
from planning.network import Network
from projects.formats import limits
from projects.formats.draft import Draft
from projects.formats.network_json import SETTINGS, set_setting
from projects.formats.tables import lists, matrix
from projects.formats.tables.layout import Layout
from projects.formats.tables.reader import WRONG, SheetReader, name_in
from projects.formats.tables.sheet import Sheet, filled


def fill(
    draft: Draft, sheets: Sequence[Sheet], layouts: Sequence[Layout], base: Network, decimal: str | None
) -> None:
    parts = [(sheet, layout) for sheet, layout in zip(sheets, layouts, strict=True) if layout.kind]
    if not parts:
        raise InputError(
            f"{draft.source} holds no network that can be recognised. A table needs a header such as "
            '"from, to, capacity", or node names above and beside a traffic matrix.'
        )
    if skipped := [sheet.title for sheet, layout in zip(sheets, layouts, strict=True) if not layout.kind]:
        draft.notes.append(f"Left out the sheet{'s' * (len(skipped) > 1)} {listing(skipped)}.")
    for sheet, layout in parts:
        if layout.kind in TABLES:
            limits.check_rows(sheet.where, layout.kind, len(sheet.rows) - layout.start - 1)
        elif layout.kind == "settings":
            _settings(draft, sheet, layout)
    unit = draft.settings.get("unit", base.unit)
    for sheet, layout in parts:
        reader = SheetReader(draft, sheet, layout, unit, decimal)
        if layout.kind == "matrix":
            matrix.read(reader)
        elif layout.kind == "distortions":
            _distortions(reader)
        elif layout.kind != "settings" and layout.kind is not None:
            lists.read(reader, layout.kind)
    if not (draft.batches or draft.settings or draft.problems):
        raise InputError(f"{draft.source} has a header, but no rows with anything to import under it.")


def _settings(draft: Draft, sheet: Sheet, layout: Layout) -> None:
    for row in sheet.rows[layout.start :]:
        key, value = [*filled(row), ""][:2]
        if key not in SETTINGS:
            draft.notes.append(f'Left out the unknown setting "{key}".{suggestion(key, SETTINGS)}')
        elif value:
            set_setting(draft, key, name_in(value))


def _distortions(reader: SheetReader) -> None:
    start = reader.layout.start
    read = reader.cells(replace(column("demands", "revenue"), key="value", default=None), 0, {"."})
    found = []
    for row, line in zip(reader.sheet.rows[start:], reader.sheet.lines[start:], strict=True):
        first, second, text = [*filled(row), "", ""][:3]
        if (value := read(text, line)) is not WRONG:
            found.append({"first": name_in(first), "second": name_in(second), "value": value})
    set_setting(reader.draft, "distortions", found)
