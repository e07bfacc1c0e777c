"""Edits to a network. Each returns a new, well-formed network, or raises `InputError` and changes nothing."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from itertools import chain, count, starmap
from operator import attrgetter
from typing import Any, TypeVar

from planning.columns import ROW_TYPES, TABLES, column, columns
from planning.errors import InputError
from planning.network import Demand, Failure, Fiber, Link, Network, Row, TableName
from planning.selection import Selection
from planning.validation import row_faults

T = TypeVar("T")
Renames = Mapping[str, str]
Changes = Mapping[str, Mapping[str, object]]


def fresh_name(stem: str, taken: Collection[str]) -> str:
    """`stem` itself if it is free, else the first of `stem 2`, `stem 3`... that is."""
    names = (stem if number == 1 else f"{stem} {number}" for number in count(1))
    return next(name for name in names if name not in taken)


def add_rows(network: Network, table: TableName, rows: Iterable[Row]) -> Network:
    rows = tuple(rows)
    names = [row.name for row in rows]
    for field in columns(table):
        field.check_each([getattr(row, field.attribute) for row in rows], names)
    return _checked(with_rows(network, table, (*network.rows(table), *rows)), table, rows)


def set_fields(network: Network, table: TableName, changes: Changes) -> Network:
    """Change rows, given as name → attribute → value. A new name is carried to wherever the old one was."""
    rows, index = list(network.rows(table)), network.index(table)
    for name, row in zip(changes, _changed_rows(network, table, changes), strict=True):
        rows[index[name]] = row
    edited = with_rows(network, table, rows)
    if renames := {name: new for name in changes if (new := rows[index[name]].name) != name}:
        edited = _renamed(edited, table, renames)
    else:
        _keep_indexes(network, edited, [table])
    if table == "fibers" and any(change.keys() & {"source", "target"} for change in changes.values()):
        _checked(edited, "links", edited.links)
    rows_now = edited.rows(table)
    return _checked(edited, table, [rows_now[index[name]] for name in changes])


def _changed_rows(network: Network, table: TableName, changes: Changes) -> list[Row]:
    """Values are checked a column at a time, and rows built by position, as there may be 100,000."""
    rows, index, fields = network.rows(table), network.index(table), columns(table)
    if unknown := [name for name in changes if name not in index]:
        raise InputError(f'This scenario has no {table[:-1]} named "{unknown[0]}".')
    values_of = attrgetter(*(field.attribute for field in fields))
    drafts = {name: list(values_of(rows[index[name]])) for name in changes}
    for key in dict.fromkeys(chain.from_iterable(changes.values())):
        field = column(table, key)
        place, names = fields.index(field), [name for name, change in changes.items() if key in change]
        values = field.check_each([changes[name][key] for name in names], names)
        for name, value in zip(names, values, strict=True):
            drafts[name][place] = value
    return list(starmap(ROW_TYPES[table], drafts.values()))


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
    """Swap a whole table, unchecked."""
    change: dict[str, Any] = {table: tuple(rows)}
    edited = replace(network, **change)
    _keep_indexes(network, edited, [other for other in TABLES if other != table])
    return edited


def _keep_indexes(before: Network, after: Network, tables: Iterable[TableName]) -> None:
    """Hand on the cached indexes of tables whose names have not moved, as they are costly to rebuild."""
    keys = (f"{table[:-1]}_index" for table in tables)
    vars(after).update({key: vars(before)[key] for key in keys if key in vars(before)})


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
