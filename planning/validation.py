"""The rules that make a network well formed: unique names, known references, values in range."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from operator import attrgetter
from typing import get_args

from planning.columns import TABLES, columns
from planning.errors import InputError, suggestion
from planning.network import Demand, Failure, Fiber, Link, LinkMode, Network, Node, Row, TableName
from planning.plan import NORMAL

_MOST_NAMED = 5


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
    if network.link_mode not in get_args(LinkMode):
        raise InputError(f'link_mode must be duplex or shared, not "{network.link_mode}".')
    if found := list(islice(faults(network), _MOST_NAMED)):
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
    if isinstance(row, Demand):
        return _demand_faults(network, row)
    if isinstance(row, Failure):
        return _failure_faults(network, row)
    return iter(()) if isinstance(row, Node) else _span_faults(network, row)


def _demand_faults(network: Network, demand: Demand) -> Iterator[str]:
    yield from _end_faults(network, demand)
    if demand.waypoints:
        yield from _unknown("node", demand.waypoints, network.node_index)
    if demand.max is not None and demand.min > demand.max:
        yield f"min ({demand.min:g}) is above max ({demand.max:g})."


def _span_faults(network: Network, span: Link | Fiber) -> Iterator[str]:
    yield from _end_faults(network, span)
    least, most = span.min_capacity, span.max_capacity
    if least is not None and most is not None and least > most:
        yield f"min_capacity ({least:g}) is above max_capacity ({most:g})."
    if isinstance(span, Link):
        yield from _lightpath_faults(network, span)


def _failure_faults(network: Network, failure: Failure) -> Iterator[str]:
    if failure.name == NORMAL.name:
        yield "that name is kept for the state with no failure."
    yield from _unknown("link", failure.links, network.link_index)
    yield from _unknown("fiber", failure.fibers, network.fiber_index)
    yield from _unknown("node", failure.nodes, network.node_index)
    if failure.demands:
        yield from _unknown("demand", failure.demands, network.demand_index)


def _end_faults(network: Network, row: Link | Fiber | Demand) -> Iterable[str]:
    nodes = network.node_index
    if row.source not in nodes or row.target not in nodes:
        return _unknown("node", (row.source, row.target), nodes)
    return [f'it starts and ends at "{row.source}".'] if row.source == row.target else []


def _unknown(noun: str, names: Iterable[str], known: Mapping[str, int]) -> Iterator[str]:
    for name in dict.fromkeys(names):
        if name not in known:
            yield f'no {noun} is named "{name}".{suggestion(str(name), known)}'


def _lightpath_faults(network: Network, link: Link) -> Iterator[str]:
    for number, lightpath in enumerate(link.lightpaths, 1):
        if unknown := list(_unknown("fiber", lightpath.fibers, network.fiber_index)):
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
