"""Working out what a sheet holds: which table, where its header is, and what each column means."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

from planning.columns import TABLES, columns
from planning.network import Network, TableName
from projects.formats import units
from projects.formats.cells import BLANKS
from projects.formats.names import folded
from projects.formats.numerals import is_number
from projects.formats.tables.headers import heading, keys_of, table_named, unit_in
from projects.formats.tables.sheet import Sheet, filled, is_total

Kind = TableName | Literal["matrix", "settings", "distortions"]

SETTINGS_HEADER = ["setting", "value"]
DISTORTIONS_HEADER = ["first", "second", "value"]
TOP = 50
"""The header is looked for in this many rows."""

_ENDS = {"source", "target"}
_CUSTOMARY = (*_ENDS, "name", "x", "y", "capacity", "weight", "volume")
_FIXED_HEADERS: Mapping[Kind, list[str]] = {"settings": SETTINGS_HEADER, "distortions": DISTORTIONS_HEADER}
_TITLE_ROWS = 8
_MOST_SECTIONS = 20


@dataclass(frozen=True)
class Layout:
    kind: Kind | None
    """None for a sheet that is left out."""
    header: int | None = None
    """The position of the header among the sheet's rows."""
    start: int = 0
    keys: tuple[str | None, ...] = ()
    """What each column is read as."""
    units: tuple[str, ...] = ()
    """The unit written above each column."""
    sure: bool = False
    """Whether the sheet itself says which table it is."""


def sections(sheet: Sheet) -> list[Sheet]:
    """Split a sheet that stacks several tables, each under a line that names it."""
    cuts = [
        at
        for at in range(1, len(sheet.rows) - 1)
        if sheet.lines[at] > sheet.lines[at - 1] + 1 and _opens_section(sheet.rows[at], sheet.rows[at + 1])
    ]
    if not 0 < len(cuts) <= _MOST_SECTIONS:
        return [sheet]
    parts = []
    for start, end in pairwise([0, *cuts, len(sheet.rows)]):
        first = filled(sheet.rows[start])
        title = first[0] if len(first) == 1 else sheet.title
        parts.append(replace(sheet, title=title, rows=sheet.rows[start:end], lines=sheet.lines[start:end]))
    return parts


def layouts(sheets: Sequence[Sheet], base: Network, wanted: TableName | None = None) -> list[Layout]:
    """A layout for each sheet. A lone sheet is read as the `wanted` table; of several, each is used once."""
    if len(sheets) == 1:
        found = layout(sheets[0], base, wanted)
        return [found if found.kind or not wanted else layout_as(sheets[0], base, wanted)]
    found_all = [layout(sheet, base, None) for sheet in sheets]
    if wanted == "demands" or any(one.kind == "links" and one.sure for one in found_all):
        found_all = [
            layout_as(sheet, base, "demands")
            if one.kind == "links" and one.header is not None and not one.sure
            else one
            for sheet, one in zip(sheets, found_all, strict=True)
        ]
    taken: dict[str, str] = {}
    for at in sorted(range(len(sheets)), key=lambda at: not found_all[at].sure):
        one, title = found_all[at], sheets[at].title
        table = "demands" if one.kind == "matrix" else one.kind or ""
        # Two sheets of demands are more often two forecasts than two halves.
        repeats = table in taken and not re.fullmatch(re.escape(taken[table]) + r" \(continued.*", title)
        if repeats or (not one.sure and one.header is None and any(taken)):
            found_all[at] = Layout(None)
        else:
            taken.setdefault(table, title)
    return found_all


def layout(sheet: Sheet, base: Network, wanted: TableName | None) -> Layout:
    for at, row in enumerate(sheet.rows[:_TITLE_ROWS]):
        words = [cell.casefold() for cell in row]
        for kind, header in _FIXED_HEADERS.items():
            if set(header) <= set(words):
                return Layout(
                    kind, at, at + 1, tuple(word if word in header else None for word in words), sure=True
                )
        if "name" in words:
            break
    titles = [sheet.title, *(cells[0] for row in sheet.rows[:1] if len(cells := filled(row)) == 1)]
    named = wanted or next(filter(None, map(table_named, titles)), None)
    order: Sequence[TableName] = [wanted] if wanted else ["links", "demands", "fibers", "nodes", "failures"]
    headed = {table: found for table in order if (found := _headed(sheet, table, table == named, base))}
    listed = any(set(found.keys) >= _ENDS and _plain_words(sheet, found) for found in headed.values())
    # Nodes called x and y under the headings x and y would otherwise pass for a matrix.
    listed |= named in ("nodes", "failures") and named in headed
    if wanted in (None, "demands") and not listed and (matrix := _matrix(sheet, base)):
        return matrix
    if headed:
        # A title outweighs one column, as links and fibers, or links and demands, share most of theirs.
        merit = {table: _hits(found.keys) + 1.5 * (table == named) for table, found in headed.items()}
        if "demands" in headed and "links" in headed and _says_capacity(sheet, headed["links"]):
            merit["demands"] -= 2
        best = max(merit, key=lambda table: merit[table])
        return replace(
            headed[best], sure=merit[best] > merit.get("demands" if best == "links" else "links", 0)
        )
    found = _headless(sheet, named or "links", base)
    if wanted is None and found.header is None:
        # Only rows copied from the window follow the table's order to its end.
        found = replace(found, keys=tuple(key if key in _CUSTOMARY else None for key in found.keys))
    return (
        replace(found, sure=bool(named))
        if sheet.rows and (named or _like_links(sheet, found))
        else Layout(None)
    )


def layout_as(sheet: Sheet, base: Network, kind: Kind | None, header: bool | None = None) -> Layout:
    """The best layout of the kind that the user chose, with or without a header if they said."""
    if kind is None:
        return Layout(None)
    if kind == "settings" or kind == "distortions":
        own = layout(sheet, base, None)
        return own if own.kind == kind else Layout(kind, 0, 1, tuple(_FIXED_HEADERS[kind]))
    if kind == "matrix":
        return _matrix(sheet, base) or Layout("matrix", _first_full_row(sheet), _first_full_row(sheet) + 1)
    found = _headed(sheet, kind, True, base) if header is not False else None
    return found or _headless(sheet, kind, base, header)


def header_hits(rows: Sequence[list[str]]) -> tuple[int, int]:
    """The most headings that one row has of one table, and that row's length."""
    return max(
        ((_hits(keys_of(table, row)), len(row)) for row in rows[:TOP] for table in TABLES), default=(0, 0)
    )


def _opens_section(row: list[str], below: list[str]) -> bool:
    cells = filled(row)
    if len(cells) != 1 or len(cells[0].split()) > 2:
        return False
    table = table_named(cells[0])
    return filled(below) == DISTORTIONS_HEADER or (table is not None and any(keys_of(table, below)))


def _hits(keys: Sequence[str | None]) -> int:
    return len(keys) - keys.count(None)


def _says_capacity(sheet: Sheet, found: Layout) -> bool:
    return any("capacity" in text.casefold() for text in sheet.rows[found.header or 0])


def _plain_words(sheet: Sheet, found: Layout) -> bool:
    """Whether the ends are headed by words. A and B could as well be two nodes."""
    header = sheet.rows[found.header or 0]
    return all(len(text) > 1 for text, key in zip(header, found.keys, strict=True) if key in _ENDS)


def _headed(sheet: Sheet, table: TableName, expected: bool, base: Network) -> Layout | None:
    best = max(_headers(sheet, table, expected, base), key=lambda found: _hits(found.keys), default=None)
    if best is None or table != "demands" or "volume" in best.keys:
        return best
    body = range(best.start, min(len(sheet.rows), best.start + TOP))
    spare = [at for at, key in enumerate(best.keys) if key is None and _numeric(sheet.column(at, body))]
    keys = tuple("volume" if [at] == spare and expected else key for at, key in enumerate(best.keys))
    return replace(best, keys=keys)


def _headers(sheet: Sheet, table: TableName, expected: bool, base: Network) -> Iterator[Layout]:
    for at, row in enumerate(sheet.rows[:TOP]):
        keys = keys_of(table, row)
        given = set(keys) - {None}
        lone = len(filled(row)) == 1 and all(len(filled(other)) == 1 for other in sheet.rows[at : at + 3])
        if table in ("nodes", "failures"):
            enough = "name" in given and (
                len(given) > 1 or (expected and len(filled(row)) > 1) or (lone and table == "nodes")
            )
        else:
            enough = given >= _ENDS or (
                expected and "name" in given and len(given) > 1 and bool(base.rows(table))
            )
        if not enough:
            continue
        found = _under_header(sheet, table, at, keys)
        if not (given >= _ENDS and _plain_words(sheet, found)):
            if any(map(is_number, filled(row))):
                continue
            ends = {text for text, key in zip(row, keys, strict=True) if key in _ENDS}
            nodes = {
                cell for other in sheet.rows[at + 1 : at + TOP] for cell in other
            } | base.node_index.keys()
            if len(given) == 2 and not ends.isdisjoint(nodes):
                continue
        yield found


def _under_header(sheet: Sheet, table: TableName, at: int, keys: tuple[str | None, ...]) -> Layout:
    written = [
        heading(text)[1] or (text if text.lower() in ("km", "miles") else "") for text in sheet.rows[at]
    ]
    below = [cell.strip("()[] ") for cell in sheet.rows[at + 1]] if at + 1 < len(sheet.rows) else []
    named = any(cell.strip("-") for cell, key in zip(below, keys, strict=False) if key in (*_ENDS, "name"))
    said = [cell for cell in below if cell.strip("-")]
    units_row = (
        bool(below)
        and not named
        and not any(map(is_number, said))
        and (not said or any(map(units.is_unit, said)))
    )
    if units_row:
        written = [unit or "".join(below[place : place + 1]).strip("-") for place, unit in enumerate(written)]
    if above := unit_in(" ".join(cell for row in sheet.rows[:at] for cell in row)):
        written = [
            unit or (above if key in ("capacity", "volume") else "")
            for unit, key in zip(written, keys, strict=True)
        ]
    return Layout(table, at, at + 1 + units_row, keys, tuple(written))


def _first_full_row(sheet: Sheet) -> int:
    """The first row that is not a title: as wide as most, or with several cells."""
    widths = [len(filled(row)) for row in sheet.rows[:TOP]]
    usual = Counter(widths).most_common(1)[0][0] if widths else 0
    return next((at for at, width in enumerate(widths) if width >= min(usual, 2)), 0)


def _numeric(cells: Sequence[str]) -> bool:
    given = [cell for cell in cells if cell and cell.lower() not in BLANKS]
    return 2 * sum(map(is_number, given)) > len(given)


def _headless(sheet: Sheet, table: TableName, base: Network, header: bool | None = None) -> Layout:
    """Columns in the table's own order, with or without the name."""
    start = _first_full_row(sheet)
    top = sheet.rows[start : start + TOP]
    width = max(map(len, top), default=0)
    margin = next((at for at in range(width) if any(sheet.column(at, range(start, start + len(top))))), 0)
    if header is None:
        header = (
            len(top) > 1
            and not any(map(is_number, filled(top[0])))
            and any(
                text and _numeric(sheet.column(at, range(start + 1, start + len(top))))
                for at, text in enumerate(top[0])
            )
            and table != "failures"
        )
    if header and top:
        return _under_header(sheet, table, start, keys_of(table, top[0]))
    keys = [column.key for column in columns(table)]
    first = [*(top[0][margin:] if top else []), "", "", ""]
    named = first[0] in base.index(table) or (
        first[0] not in base.node_index and first[2] in base.node_index
        if is_number(first[2])
        else first[2].lower() not in ("", *BLANKS)
        and not _numeric(sheet.column(margin + 2, range(start, start + len(top))))
    )
    if "source" in keys and not named:
        keys.remove("name")
    return Layout(table, None, start, tuple([*[None] * margin, *keys, *[None] * width][:width]))


def _like_links(sheet: Sheet, found: Layout) -> bool:
    """Whether rows that nothing introduces are a list of links, or at least a table, and not any other text."""
    body = range(found.start, min(len(sheet.rows), found.start + TOP))
    if found.header is not None:
        return True
    if not set(found.keys) >= _ENDS:
        return False
    ends = [cell for key in _ENDS for cell in sheet.column(found.keys.index(key), body)]
    if 5 * ends.count("") > len(ends):
        return False
    if "capacity" in found.keys and any(capacities := sheet.column(found.keys.index("capacity"), body)):
        return _numeric(capacities)
    return len(set(map(folded, ends))) < len(ends) and len({tuple(sheet.rows[at]) for at in body}) > 1


def _matrix(sheet: Sheet, base: Network) -> Layout | None:
    """A header of node names, above rows that each have one and otherwise numbers."""
    known = set(map(folded, base.node_index))
    for at, row in enumerate(sheet.rows[: TOP + 1][:-1]):
        side, header = matrix_header(sheet, at)
        across = {
            folded(cell) for place, cell in enumerate(header) if cell and place != side and not is_total(cell)
        }
        body = range(at + 1, min(len(sheet.rows), at + 2 * len(row) + TOP))
        down = {folded(cell) for cell in sheet.column(side, body) if cell and not is_total(cell)}
        corner = folded(header[side])
        if not (across and down) or corner in down or corner in known or is_number(corner):
            continue
        bare_corner = not corner and len(across) > 1 and header == row
        values = [
            cell
            for below in sheet.rows[at + 1 : at + 6]
            for place, cell in enumerate(below[:TOP])
            if place != side
        ]
        if (bare_corner or 2 * len(across & (down | known)) > len(across)) and _numeric(values):
            unit = unit_in(" ".join([*(cell for above in sheet.rows[:at] for cell in above), header[side]]))
            return Layout("matrix", at, at + 1, units=(unit,), sure=True)
    return None


def matrix_header(sheet: Sheet, at: int) -> tuple[int, list[str]]:
    """The column of a matrix's row names, and its header, with the corner cell put in if it lacks one."""
    header, below = sheet.rows[at], sheet.rows[at + 1 : at + 1 + TOP]
    side = min((next(place for place, cell in enumerate(row) if cell) for row in below), default=0)
    if header[0] and not header[-1] and all(len(row) == len(header) and row[-1] for row in below):
        side = len(header) - 1 if _numeric([row[0] for row in below]) else side
    elif header[0] and side == 0 and all(len(row) == len(header) + 1 and row[-1] for row in below):
        header = ["", *header]
    return side, header + [""] * (side + 1 - len(header))
