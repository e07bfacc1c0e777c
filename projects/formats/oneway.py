"""Pairing one-way arcs into links and fibers, which run both ways."""

from collections import defaultdict, deque
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from planning.errors import listing
from planning.network import TableName
from projects.formats.draft import Draft, Fields, Namer, is_loop


@dataclass(frozen=True, eq=False)
class Arc:
    line: int
    fields: Fields
    """As for a link, in this direction."""
    circuit: Hashable = None
    """Where the file says which arcs belong together, they have the same value here."""
    route: Hashable = None
    """Parallel arcs with the same value here are paired before others."""


Pair = tuple[Arc, Arc | None]


def paired(arcs: Sequence[Arc]) -> list[Pair]:
    """Each arc with its opposite, in order. Among parallel arcs, those that are alike pair first."""
    partner: dict[Arc, Arc] = {}
    for alike in (("capacity", "weight", "length"), ("capacity", "length"), ("capacity",), ()):
        waiting: dict[Hashable, deque[Arc]] = defaultdict(deque)
        for arc in arcs:
            if arc in partner:
                continue
            ends = arc.fields.get("source"), arc.fields.get("target")
            traits = (arc.circuit, arc.route if "length" in alike else None, *map(arc.fields.get, alike))
            if opposites := waiting.get((ends[::-1], traits)):
                partner[arc] = opposites.popleft()
                partner[partner[arc]] = arc
            else:
                waiting[ends, traits].append(arc)
    order = {arc: place for place, arc in enumerate(arcs)}
    return [(arc, partner.get(arc)) for arc in arcs if order[arc] <= order[partner.get(arc, arc)]]


def both_ways(pair: Pair, table: TableName = "links") -> Fields:
    """The fields of the first arc, and for a link, what differs on the way back."""
    forward, back = pair
    fields = dict(forward.fields)
    if back is not None and table == "links":
        for key in ("capacity", "weight"):
            if back.fields.get(key) not in (None, fields.get(key)):
                fields[f"{key}_reverse"] = back.fields[key]
    return fields


def add_pairs(draft: Draft, table: TableName, pairs: Sequence[Pair]) -> dict[Pair, str]:
    """Add a row for each pair, and return the name that it was given."""
    kept = [pair for pair in pairs if not is_loop(pair[0].fields)]
    draft.left_out(len(pairs) - len(kept), "arc", "from a node to itself")
    names = span_names(draft, table, [pair[0].fields for pair in kept])
    for pair, name in zip(kept, names, strict=True):
        draft.add(table, pair[0].line, **both_ways(pair, table) | {"name": name})
    lone = [name for (_, back), name in zip(kept, names, strict=True) if back is None]
    if len(lone) < len(kept):
        draft.notes.append(
            f"Opposite one-way arcs were paired into {table}, each under its first arc's name."
        )
    if lone:
        draft.notes.append(f"These arcs have no opposite, and were taken to run both ways: {listing(lone)}.")
    return dict(zip(kept, names, strict=True))


def span_names(draft: Draft, table: TableName, rows: Sequence[Fields]) -> list[str]:
    """A unique name for each row: its own if it has one, else its ends."""
    names = draft.distinct(table[:-1], (row.get("name") or "" for row in rows))
    namer = Namer(names)
    return [
        name or namer.fresh(f"{row.get('source')}-{row.get('target')}")
        for name, row in zip(names, rows, strict=True)
    ]
