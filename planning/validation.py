"""The rules that make a network well formed: unique names, known references, values in range."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from operator import attrgetter

from planning.columns import TABLES, columns
from planning.errors import InputError, suggestion
from planning.network import Demand, Failure, Fiber, Link, Network, Row, TableName
from planning.plan import NORMAL


@dataclass(frozen=True, slots=True)
class Fault:
    """One broken rule. `row` counts from 0 within `table`."""

    table: TableName
    row: int
    name: str
    cause: str

    def __str__(self) -> str:
        return f'{self.table[:-1]} "{self.name}": {self.cause}'


def validate(network: Network) -> None:
    """Raise an `InputError` that names the first few faults, if there are any."""
    if found := list(islice(faults(network), 5)):
        raise InputError("\n".join(map(str, found)))


def faults(network: Network) -> Iterator[Fault]:
    for table in TABLES:
        rows = network.rows(table)
        if len(network.index(table)) < len(rows):
            for place, row in enumerate(rows):
                if network.index(table)[row.name] != place:
                    yield Fault(table, place, row.name, f"another {table[:-1]} has the same name.")
        yield from _out_of_range(table, rows)
        for place, row in enumerate(rows):
            for cause in row_faults(network, row):
                yield Fault(table, place, row.name, cause)


def row_faults(network: Network, row: Row) -> Iterator[str]:
    """What is wrong with one row's references, and with its fields taken together."""
    nodes = network.node_index
    if isinstance(row, Link | Fiber | Demand):
        if row.source not in nodes or row.target not in nodes:
            yield from _unknown("node", dict.fromkeys((row.source, row.target)), nodes)
        elif row.source == row.target:
            yield f'it starts and ends at "{row.source}".'
    if isinstance(row, Demand):
        if row.waypoints:
            yield from _unknown("node", dict.fromkeys(row.waypoints), nodes)
        if row.max is not None and row.min > row.max:
            yield f"min ({row.min:g}) is above max ({row.max:g})."
    elif isinstance(row, Link | Fiber):
        if (
            row.min_capacity is not None
            and row.max_capacity is not None
            and row.min_capacity > row.max_capacity
        ):
            yield f"min_capacity ({row.min_capacity:g}) is above max_capacity ({row.max_capacity:g})."
        if isinstance(row, Link):
            yield from _lightpath_faults(network, row)
    elif isinstance(row, Failure):
        if row.name == NORMAL.name:
            yield "that name is kept for the state with no failure."
        yield from _unknown("link", row.links, network.link_index)
        yield from _unknown("fiber", row.fibers, network.fiber_index)
        yield from _unknown("node", dict.fromkeys(row.nodes), nodes)
        if row.demands:
            yield from _unknown("demand", row.demands, network.demand_index)


def _unknown(noun: str, names: Mapping[str, object], known: Mapping[str, int]) -> Iterator[str]:
    for name in names:
        if name not in known:
            yield f'no {noun} is named "{name}".{suggestion(str(name), known)}'


def _lightpath_faults(network: Network, link: Link) -> Iterator[str]:
    for number, lightpath in enumerate(link.lightpaths, 1):
        if unknown := list(_unknown("fiber", dict.fromkeys(lightpath.fibers), network.fiber_index)):
            yield from unknown
            continue
        at: str | None = link.source
        for name in lightpath.fibers:
            fiber = network.fiber(name)
            at = fiber.target if at == fiber.source else fiber.source if at == fiber.target else None
        if at != link.target:
            yield f'the fibers of lightpath {number} do not lead from "{link.source}" to "{link.target}".'


def _out_of_range(table: TableName, rows: tuple[Row, ...]) -> Iterator[Fault]:
    """Check a column at a time, which pydantic does in one call however long the table is."""
    for column in columns(table):
        for place, cause in column.faults(list(map(attrgetter(column.attribute), rows))):
            yield Fault(table, place, str(rows[place].name), cause)
