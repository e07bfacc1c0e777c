"""Filling a draft from sheets whose layout is known."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import islice
from typing import Any

from planning.columns import TABLES, Column, column
from planning.errors import InputError, listing
from planning.network import BANDWIDTH, Network, TableName
from planning.wording import count
from projects.formats import limits, units
from projects.formats.cells import BLANKS, read_cell
from projects.formats.draft import Batch, Draft
from projects.formats.imported import Ambiguous
from projects.formats.names import folded
from projects.formats.network_json import SETTINGS, set_setting
from projects.formats.numerals import is_number, marks_shown
from projects.formats.oneway import Arc, both_ways, paired
from projects.formats.tables.headers import UNIT, heading
from projects.formats.tables.layout import Layout, matrix_edges
from projects.formats.tables.sheet import Numeric, Sheet, filled, is_total

_ENDS = ("source", "target")
_SMALL = ("x", "y", "max_share", "correlation")
"""Columns in which 1.234 cannot be in the thousands."""
_WRONG: Any = object()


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
        reader = _SheetReader(draft, sheet, layout, unit, decimal)
        if layout.kind == "matrix":
            reader.matrix()
        elif layout.kind == "distortions":
            reader.distortions()
        elif layout.kind != "settings" and layout.kind is not None:
            reader.table(layout.kind)
    if not (draft.batches or draft.settings or draft.problems):
        raise InputError(f"{draft.source} has a header, but no rows with anything to import under it.")


def _settings(draft: Draft, sheet: Sheet, layout: Layout) -> None:
    for row in sheet.rows[layout.start :]:
        key, value = [*filled(row), ""][:2]
        if key not in SETTINGS:
            draft.notes.append(f'Left out the unknown setting "{key}".')
        elif value:
            set_setting(draft, key, read_cell(column("nodes", "name"), str(value), "", None))


class _SheetReader:
    def __init__(self, draft: Draft, sheet: Sheet, layout: Layout, unit: str, decimal: str | None) -> None:
        self.draft, self.sheet, self.layout, self.unit, self.decimal = draft, sheet, layout, unit, decimal
        self.header = [] if layout.header is None else sheet.rows[layout.header]
        self.marks: set[str] = set()
        """The decimal marks that the sheet's numbers prove."""

    def table(self, table: TableName) -> None:
        places = {key: place for place, key in enumerate(self.layout.keys) if key}
        self._require(table, places)
        body = self._body(places)
        texts = {key: self.sheet.column(place, body) for key, place in places.items()}
        for per_row in [texts.pop(UNIT)] if UNIT in texts else ():
            for key in texts.keys() & {"capacity", "volume"}:
                texts[key] = [
                    f"{text} {unit}".strip() if text else ""
                    for text, unit in zip(texts[key], per_row, strict=True)
                ]
        fields = {key: column(table, key) for key in texts}
        marks = {
            key: marks_shown(_typed(cells), key in _SMALL)
            for key, cells in texts.items()
            if fields[key].kind in ("number", "integer")
        }
        self.marks = set().union(*marks.values())
        batch = Batch(
            table, f"{self.sheet.where}, row", [{} for _ in body], [self.sheet.lines[at] for at in body]
        )
        for key, field in fields.items():
            read = self._cell_reader(field, self._scale(field, places[key]), marks.get(key, set()))
            for row, line, text in zip(batch.rows, batch.lines, texts.pop(key), strict=True):
                if (text or not field.required) and (value := read(text, line)) is not _WRONG:
                    row[field.attribute] = value
        if batch.rows:
            self._explain(table, body)
            self.draft.batches.append(self._two_way(batch) if table in ("links", "fibers") else batch)

    def matrix(self) -> None:
        sheet, start = self.sheet, self.layout.start
        side, shift = matrix_edges(sheet, start - 1) if sheet.rows else (0, 0)
        name, volume = column("demands", "source"), column("demands", "volume")
        across = [""] * (side + 1) + self.header[side + 1 - shift :]
        down = sheet.column(side, range(start, len(sheet.rows)))
        # A node may be called Total, but then it has a row and a column that are not the last.
        totals = {cell for names in (across, down) for cell in filled(names)[-1:] if is_total(cell)}
        limits.check_rows(
            sheet.where, "demands", sum(len(r) - r.count("") - r.count("0") - 1 for r in sheet.rows[start:])
        )
        self.marks = marks_shown(_typed(cell for row in sheet.rows[start:] for cell in row[side + 1 :]))
        read = self._cell_reader(volume, self._scale(volume, 0), self.marks)
        targets = [read_cell(name, str(cell), "", None) for cell in across]
        batch = Batch("demands", f"{sheet.where}, row")
        for row, line, label in zip(sheet.rows[start:], sheet.lines[start:], down, strict=True):
            source = read_cell(name, str(label), "", None)
            for place, text in islice(enumerate(row), side + 1, None) if label not in totals else ():
                target = targets[place] if place < len(targets) else None
                if not text or text == "0" or target in totals or (target == source and not is_number(text)):
                    continue
                if target is None:
                    self.draft.refuse(
                        f"{batch.where} {line}", f'"{text[:40]}" is in a column that has no node above it.'
                    )
                elif (value := read(text, line)) and value is not _WRONG:
                    batch.rows.append({"source": source, "target": target, "volume": value})
                    batch.lines.append(line)
        self.draft.batches += [batch] if batch.rows else []
        self.draft.notes.append(
            f"Read {sheet.where} as a traffic matrix, from each row's node to each column's."
        )
        self.draft.left_out(len(totals), "total")

    def distortions(self) -> None:
        name = column("nodes", "name")
        read = self._cell_reader(
            replace(column("demands", "revenue"), key="value", default=None), units.ONE, {"."}
        )
        found = []
        for row, line in zip(
            self.sheet.rows[self.layout.start :], self.sheet.lines[self.layout.start :], strict=True
        ):
            first, second, value = [*filled(row), "", ""][:3]
            classes = [read_cell(name, str(text), "", None) for text in (first, second)]
            if (number := read(value, line)) is not _WRONG:
                found.append({"first": classes[0], "second": classes[1], "value": number})
        set_setting(self.draft, "distortions", found)

    def _require(self, table: TableName, places: dict[str, int]) -> None:
        ended = table not in ("nodes", "failures")
        missing = [key for key in (_ENDS if ended else ("name",)) if key not in places]
        # With a name and no ends, rows can still update those that exist.
        if missing and not (len(missing) == 2 and "name" in places and len(places) > 1 and self.header):
            line = self.sheet.lines[self.layout.header or 0] if self.sheet.rows else 1
            found = f" Its headings are {listing(filled(self.header), 8)}." if self.header else ""
            raise InputError(
                f"{self.sheet.where}, row {line}: no column gives the {' or the '.join(missing)} of the {table}.{found} "
                + ('Head the ends "from" and "to".' if ended else 'Head one column "name".')
            )

    def _body(self, places: dict[str, int]) -> list[int]:
        """The positions of the rows that are data: no totals, comments or repeats of the header."""
        sheet, everything = self.sheet, range(self.layout.start, len(self.sheet.rows))
        ended = all(key in places for key in _ENDS)
        labels = [sheet.column(places[key], everything) for key in (_ENDS if ended else ("name",) * 2)]
        no_node = {
            text for text in {*labels[0], *labels[1]} if text.lower() in ("", "-", "all") or is_total(text)
        }
        width = len(self.header) if self.header else len(self.layout.keys)
        body, totals = [], 0
        for at, first, second in zip(everything, *labels, strict=True):
            row = sheet.rows[at]
            if row == self.header or (
                row[0].startswith("#") and not (first and second) and len(filled(row)) < len(places)
            ):
                continue
            if first in no_node and second in no_node:
                last = at == everything[-1]
                bare_sums = last and not first and not second and all(map(is_number, filled(row)))
                if bare_sums or ((ended or last) and any(map(is_total, row))):
                    totals += 1
                    continue
            if len(row) > width and (extra := filled(row[width:])) and is_number(extra[0]):
                cause = "it has more values than there are columns. Quote any that holds the separator."
                self.draft.refuse(f"{sheet.where}, row {sheet.lines[at]}", cause)
            else:
                body.append(at)
        self.draft.left_out(totals, "totals row")
        return body

    def _scale(self, field: Column, place: int) -> Decimal:
        written = "".join(self.layout.units[place : place + 1])
        if not written or field.kind != "number":
            return units.ONE
        own = self.unit if field.unit == BANDWIDTH else field.unit
        scale = units.factor(written, field.unit, self.unit)
        if scale is None and own and units.is_unit(written):
            raise InputError(
                f"{self.sheet.where}: {field.key} is in {written}, which cannot be converted to {own}."
            )
        if scale is None and own:
            self.draft.notes.append(f'"{written}" is no known unit, so {field.key} was taken to be in {own}.')
        elif scale != 1 and own:
            self.draft.notes.append(f"Converted {field.key} from {written} to {own}.")
        return scale or units.ONE

    def _cell_reader(self, field: Column, scale: Decimal, own_marks: set[str]) -> Callable[[str, int], Any]:
        """Reads one column's cells, each distinct text once. A wrong one is recorded and gives `_WRONG`."""
        marks = own_marks or self.marks
        decimal = self.decimal or (next(iter(marks)) if len(marks) == 1 else None)
        seen: dict[str, Any] = {}

        def read(text: str, line: int) -> Any:
            typed = type(text) is not Numeric
            if typed and text in seen:
                return seen[text]
            suggested = self.sheet.decimal if self.sheet.decimal and self.sheet.decimal in text else None
            try:
                value = read_cell(
                    field, str(text), self.unit, (decimal or suggested) if typed else ".", scale
                )
            except Ambiguous as doubt:
                question = f"{self.sheet.where}, row {line}: {doubt.question}"
                raise Ambiguous(question, doubt.option, doubt.answers) from None
            except InputError as error:
                self.draft.refuse(f"{self.sheet.where}, row {line}", str(error))
                return _WRONG
            if field.kind == "number" and text.lower() in BLANKS and self.layout.kind != "matrix":
                self.draft.notes.append(f'Took "{text}" under {field.key} as an empty cell.')
            if typed and field.key != "name":
                seen[text] = value
            return value

        return read

    def _explain(self, table: TableName, body: list[int]) -> None:
        keys, notes, where = self.layout.keys, self.draft.notes, self.sheet.where
        if not self.header:
            notes.append(f"{where} has no header, and was read as {table}: {', '.join(filter(None, keys))}.")
        elif not self.layout.sure:
            notes.append(f"{where} was read as {table}. Its name or its headings could say otherwise.")
        renamed = [
            f'"{text}" as {key}'
            for text, key in zip(self.header, keys, strict=False)
            if key and key not in _ENDS and heading(text)[0] != heading(key)[0]
        ]
        if renamed:
            notes.append(f"Read {', '.join(renamed)}.")
        unused = [
            "".join(self.header[place : place + 1]) or f"number {place + 1}"
            for place in range(max(len(self.sheet.rows[at]) for at in body[:1000]))
            if not any(keys[place : place + 1]) and any(self.sheet.column(place, body[:1000]))
        ]
        if unused:
            notes.append(f"Left out the column{'s' * (len(unused) > 1)} {listing(unused)} of {where}.")
        if table == "demands" and "volume" not in keys:
            notes.append(f"No column of {where} gives the volume.")

    def _two_way(self, batch: Batch) -> Batch:
        """Pair the rows if the list gives every span once in each direction, and names none."""
        arcs = [
            Arc(at, row | {end: folded(row.get(end) or "") for end in _ENDS})
            for at, row in enumerate(batch.rows)
        ]
        pairs = paired(arcs)
        if 2 * len(pairs) != len(arcs):
            return batch
        if not {"name", "capacity_reverse", "weight_reverse"}.isdisjoint(self.layout.keys):
            self.draft.notes.append(
                f"Every row of {self.sheet.where} has an opposite. Each was kept as a {batch.table[:-1]} that runs "
                "both ways. If they are the two directions of one, leave the names out."
            )
            return batch
        self.draft.notes.append(
            f"Each row has an opposite, so they were paired into {count(len(pairs), batch.table[:-1])}."
        )
        rows = [batch.rows[pair[0].line] for pair in pairs]
        rows = [both_ways(pair, batch.table) | row for pair, row in zip(pairs, rows, strict=True)]
        return replace(batch, rows=rows, lines=[batch.lines[pair[0].line] for pair in pairs])


def _typed(cells: Iterable[str]) -> set[str]:
    return {cell for cell in cells if type(cell) is not Numeric}
