"""pyNTM's models: tab-separated tables of one-way interfaces, nodes, demands and LSPs."""

import re

from planning.errors import InputError
from projects.formats import limits
from projects.formats.draft import Draft
from projects.formats.names import folded, usual_spellings
from projects.formats.oneway import Arc, add_pairs, paired
from projects.formats.tables.sheet import filled
from projects.formats.text import line_count, lines

_TITLE = re.compile(r"\W*(INTERFACES|NODES|DEMANDS|RSVP_LSP)[_ ]TABLE\b", re.IGNORECASE)
_COLUMNS = {
    "INTERFACES": ("node_object_name", "remote_node_object_name", "name", "cost", "capacity"),
    "NODES": ("name",),
    "DEMANDS": ("source", "dest", "traffic"),
    "RSVP_LSP": (),
}
"""Those that each table must have."""
_OPTIONAL = ("name", "circuit_id", "lon", "lat")
_SEPARATORS = "\t;,"

_Rows = list[tuple[int, dict[str, str]]]


def read(text: str, draft: Draft) -> None:
    limits.check(draft.source, line_count(text), limits.ALL_ROWS, "lines")
    tables = _tables(text, draft)
    for line, row in tables["NODES"]:
        x, y = draft.number(row.get("lon"), "lon", line), draft.number(row.get("lat"), "lat", line)
        draft.add("nodes", line, name=row["name"], x=x, y=y)
    arcs = [
        Arc(
            line,
            {
                "name": row["name"],
                "source": row["node_object_name"],
                "target": row["remote_node_object_name"],
                "weight": draft.number(row["cost"], "cost", line),
                "capacity": draft.number(row["capacity"], "capacity", line),
            },
            row.get("circuit_id"),
        )
        for line, row in tables["INTERFACES"]
    ]
    # The table of nodes is optional, and lists only those that have a position or no interface.
    known = {folded(row["name"]) for row in draft.rows("nodes")}
    for name in usual_spellings(arc.fields[end] for arc in arcs for end in ("source", "target")):
        if folded(name) not in known:
            draft.add("nodes", arcs[0].line, name=name)
    add_pairs(draft, "links", paired(arcs))
    names = draft.distinct("demand", (row.get("name", "") for _, row in tables["DEMANDS"]))
    for name, (line, row) in zip(names, tables["DEMANDS"], strict=True):
        volume = draft.number(row["traffic"], "traffic", line)
        draft.add("demands", line, name=name, source=row["source"], target=row["dest"], volume=volume)
    draft.notes.append("Each interface's cost was read as its IGP weight.")
    draft.left_out(len(tables["RSVP_LSP"]), "RSVP LSP", "as the MPLS models place their own")


def _tables(text: str, draft: Draft) -> dict[str, _Rows]:
    tables: dict[str, _Rows] = {name: [] for name in _COLUMNS}
    table, header, separators, surplus = "", list[str](), "", 0
    for line, raw in enumerate(lines(text), 1):
        if title := _TITLE.match(raw[:200]):
            table, header = title[1].upper(), []
        elif not table or not raw.strip(f" {_SEPARATORS}") or raw.startswith("#"):
            continue
        elif not header:
            # An edit in a spreadsheet can add columns with another separator than the file's own.
            separators = "".join(sign for sign in _SEPARATORS if sign in raw.rstrip(f" {_SEPARATORS}"))
            header = [cell.lower() for cell in _cells(raw, separators)]
            _check_header(draft, table, header, line)
        else:
            cells = _cells(raw, separators)
            # pyNTM itself splits at any white space, so its files mix tabs and spaces.
            if separators == "\t" and len(cells) < len(raw.split()) <= len(header):
                cells = raw.split()
            row = dict(zip(header, cells, strict=False))
            if missing := [name for name in _COLUMNS[table] if not row.get(name)]:
                draft.refuse(line, f"{missing[0]} is missing.")
            else:
                tables[table].append((line, row))
                surplus += len(filled(cells[len(header) :]))
                limits.check_rows(draft.source, "demands", len(tables["DEMANDS"]))
    draft.left_out(surplus, "value", "beyond the last heading")
    return tables


def _check_header(draft: Draft, table: str, header: list[str], line: int) -> None:
    if missing := [name for name in _COLUMNS[table] if name not in header]:
        raise InputError(f'{draft.source}, line {line}: {table}_TABLE has no column "{missing[0]}".')
    if table != "RSVP_LSP":
        unknown = [name for name in filled(header) if name not in (*_COLUMNS[table], *_OPTIONAL)]
        draft.left_out_named("column", unknown, f"{table}_TABLE")


def _cells(line: str, separators: str) -> list[str]:
    line = line.rstrip(f" {_SEPARATORS}")
    cells = re.split(f"[{separators}]", line) if separators else line.split()
    return [cell.strip().strip('"') for cell in cells]
