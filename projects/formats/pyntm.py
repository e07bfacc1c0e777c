"""pyNTM's models: tab-separated tables of one-way interfaces, nodes, demands and LSPs."""

import re

from planning.errors import InputError
from projects.formats import limits
from projects.formats.draft import Draft
from projects.formats.names import usual_spellings
from projects.formats.oneway import Arc, add_pairs, paired
from projects.formats.text import line_count, lines

_TITLE = re.compile(r"\W*(INTERFACES|NODES|DEMANDS|RSVP_LSP)[_ ]TABLE\b", re.IGNORECASE)
_COLUMNS = {
    "INTERFACES": ("node_object_name", "remote_node_object_name", "name", "cost", "capacity"),
    "NODES": ("name",),
    "DEMANDS": ("source", "dest", "traffic"),
    "RSVP_LSP": (),
}
"""Those that each table must have."""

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
    listed = [row["name"] for row in draft.rows("nodes")]
    known = {name.casefold() for name in listed}
    for name in usual_spellings(arc.fields[end] for arc in arcs for end in ("source", "target")):
        if name.casefold() not in known:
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
    table, header, separator = "", list[str](), None
    for line, raw in enumerate(lines(text), 1):
        if title := _TITLE.match(raw[:200]):
            table, header = title[1].upper(), []
        elif not table or not raw.strip(" \t,;") or raw.startswith("#"):
            continue
        elif not header:
            separator = next((sign for sign in "\t;," if sign in raw), None)
            header = [cell.lower() for cell in _cells(raw, separator)]
            if missing := [name for name in _COLUMNS[table] if name not in header]:
                raise InputError(f'{draft.source}, line {line}: {table}_TABLE has no column "{missing[0]}".')
        else:
            # pyNTM itself splits at any white space, so its files mix tabs and spaces.
            cells = _cells(raw, separator)
            spaced = separator == "\t" and len(cells) < len(raw.split()) <= len(header)
            row = dict(zip(header, raw.split() if spaced else cells, strict=False))
            if missing := [name for name in _COLUMNS[table] if not row.get(name)]:
                draft.refuse(line, f"{missing[0]} is missing.")
            else:
                tables[table].append((line, row))
                limits.check_rows(draft.source, "demands", len(tables["DEMANDS"]))
    return tables


def _cells(line: str, separator: str | None) -> list[str]:
    return [cell.strip().strip('"') for cell in line.rstrip(" \t,;").split(separator)]
