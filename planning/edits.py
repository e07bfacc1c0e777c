"""Edits to a network. Each returns a new, well-formed network, or raises `InputError` and changes nothing."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from itertools import count
from typing import Any, TypeVar

from planning.columns import TABLES, column, columns
from planning.errors import InputError
from planning.network import Demand, Failure, Fiber, Link, Network, Row, TableName
from planning.selection import Selection
from planning.validation import row_faults

T = TypeVar("T")
Renames = Mapping[str, str]


def fresh_name(stem: str, taken: Collection[str]) -> str:
    """`stem` itself if it is free, else the first of `stem 2`, `stem 3`... that is."""
    names = (stem if number == 1 else f"{stem} {number}" for number in count(1))
    return next(name for name in names if name not in taken)


def add_rows(network: Network, table: TableName, rows: Iterable[Row]) -> Network:
    rows = tuple(rows)
    for field in columns(table):
        for place, cause in field.faults([getattr(row, field.attribute) for row in rows]):
            raise InputError(f'{table[:-1]} "{rows[place].name}": {cause}')
    return _checked(with_rows(network, table, (*network.rows(table), *rows)), table, rows)


def set_fields(network: Network, table: TableName, changes: Mapping[str, Mapping[str, object]]) -> Network:
    """Change rows, given as name → attribute → value. A new name is carried to wherever the old one was."""
    rows, index = list(network.rows(table)), network.index(table)
    fields = {key: column(table, key) for key in {key for change in changes.values() for key in change}}
    for name, change in changes.items():
        if name not in index:
            raise InputError(f'This scenario has no {table[:-1]} named "{name}".')
        try:
            values = {fields[key].attribute: fields[key].check(value) for key, value in change.items()}
        except InputError as error:
            raise InputError(f'{table[:-1]} "{name}": {error}') from None
        rows[index[name]] = replace(rows[index[name]], **values)
    edited = with_rows(network, table, rows)
    if renames := {name: new for name in changes if (new := rows[index[name]].name) != name}:
        edited = _renamed(edited, table, renames)
    if table == "fibers" and fields.keys() & {"source", "target"}:
        _checked(edited, "links", edited.links)
    return _checked(edited, table, [edited.rows(table)[index[name]] for name in changes])


def casualties(network: Network, chosen: Selection) -> Selection:
    """The chosen rows and all that cannot stay without them."""

    def gone(table: TableName, rows: Iterable[Link | Fiber | Demand]) -> frozenset[str]:
        ending = (r.name for r in rows if r.source in chosen.nodes or r.target in chosen.nodes)
        return chosen.names(table).union(ending if chosen.nodes else ())

    links, fibers = gone("links", network.links), gone("fibers", network.fibers)
    emptied = [
        f.name
        for f in network.failures
        if (f.links or f.fibers or f.nodes)
        and links.issuperset(f.links)
        and fibers.issuperset(f.fibers)
        and chosen.nodes.issuperset(f.nodes)
    ]
    return Selection(
        chosen.nodes, links, fibers, gone("demands", network.demands), chosen.failures.union(emptied)
    )


def remove(network: Network, chosen: Selection) -> Network:
    """Delete the `casualties`, and each waypoint, lightpath and part of a failure that names one."""
    gone = casualties(network, chosen)
    for table in TABLES:
        if names := gone.names(table):
            network = with_rows(network, table, [r for r in network.rows(table) if r.name not in names])
    if gone.fibers:
        links = [
            replace(link, lightpaths=tuple(p for p in link.lightpaths if gone.fibers.isdisjoint(p.fibers)))
            for link in network.links
        ]
        network = with_rows(network, "links", links)
    if gone.nodes:
        demands = [
            replace(d, waypoints=tuple(w for w in d.waypoints if w not in gone.nodes)) if d.waypoints else d
            for d in network.demands
        ]
        network = with_rows(network, "demands", demands)
    failures = [
        Failure(
            f.name,
            {name: left for name, left in f.links.items() if name not in gone.links},
            {name: left for name, left in f.fibers.items() if name not in gone.fibers},
            tuple(name for name in f.nodes if name not in gone.nodes),
            {name: terms for name, terms in f.demands.items() if name not in gone.demands},
        )
        for f in network.failures
    ]
    return with_rows(network, "failures", failures)


def with_rows(network: Network, table: TableName, rows: Iterable[Row]) -> Network:
    """Swap a whole table, unchecked. The other tables' indexes are kept, as they are costly to rebuild."""
    change: dict[str, Any] = {table: tuple(rows)}
    edited = replace(network, **change)
    kept = (f"{other[:-1]}_index" for other in TABLES if other != table)
    vars(edited).update({key: vars(network)[key] for key in kept if key in vars(network)})
    return edited


def _checked(network: Network, table: TableName, rows: Iterable[Row]) -> Network:
    if len(network.index(table)) < len(network.rows(table)):
        twin = next(r for place, r in enumerate(network.rows(table)) if network.index(table)[r.name] != place)
        raise InputError(f'There is already a {table[:-1]} named "{twin.name}".')
    for row in rows:
        for cause in row_faults(network, row):
            raise InputError(f'{table[:-1]} "{row.name}": {cause}')
    return network


def _renamed(network: Network, table: TableName, renames: Renames) -> Network:
    def names(old: Iterable[str]) -> tuple[str, ...]:
        return tuple(renames.get(name, name) for name in old)

    def keys(old: Mapping[str, T]) -> dict[str, T]:
        return dict(zip(names(old), old.values(), strict=True))

    def ends(row: Any) -> Any:
        if row.source in renames or row.target in renames:
            source, target = names((row.source, row.target))
            row = replace(row, source=source, target=target)
        return replace(row, waypoints=names(row.waypoints)) if getattr(row, "waypoints", ()) else row

    if table == "nodes":
        for other in ("links", "fibers", "demands"):
            network = with_rows(network, other, map(ends, network.rows(other)))
        return with_rows(network, "failures", (replace(f, nodes=names(f.nodes)) for f in network.failures))
    if table == "fibers":
        links = [
            replace(link, lightpaths=tuple(replace(p, fibers=names(p.fibers)) for p in link.lightpaths))
            for link in network.links
        ]
        network = with_rows(network, "links", links)
    if table == "failures":
        return network
    changes: list[dict[str, Any]] = [{table: keys(getattr(f, table))} for f in network.failures]
    return with_rows(
        network, "failures", (replace(f, **c) for f, c in zip(network.failures, changes, strict=True))
    )
