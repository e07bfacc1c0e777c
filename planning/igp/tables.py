"""The tables and charts of a shortest-path plan."""

from collections.abc import Mapping, Sequence

import numpy as np

from planning.exhibits import PERCENT, Cell, Chart, Heading, Series, Subject, Table
from planning.graph.arcs import Floats, Ints
from planning.igp.latency import Journeys
from planning.igp.problem import Outcome, Problem
from planning.loads import OVERLOADED, BothWays
from planning.network import BANDWIDTH, LARGEST, Network

_MOST_LATENCY_ROWS = 20_000
_BARS = 20
_NEAR_FULL = 0.6
_LINK, _DIRECTION, _DEMAND = Heading("Link"), Heading("Direction"), Heading("Demand")
_FROM, _TO, _VOLUME = Heading("From"), Heading("To"), Heading("Volume", BANDWIDTH)
_UTILISATION = Heading("Utilisation", PERCENT)

Waypoints = Mapping[str, tuple[str, ...]]
Columns = dict[Heading, Sequence[Cell]]


def overloaded(used: Floats) -> Ints:
    """How many links are above capacity, for each row of utilisations by arc."""
    counts: Ints = (np.maximum(used[:, ::2], used[:, 1::2]) > OVERLOADED).sum(axis=1)
    return counts


def lost_traffic(problem: Problem, outcome: Outcome) -> Floats:
    """By state."""
    return np.array([problem.volume[cut_off].sum() if len(cut_off) else 0.0 for cut_off in outcome.cut_off])


def worst_links(problem: Problem, outcome: Outcome) -> Table:
    worst = outcome.used.max(axis=0)
    links = np.argsort(-_by_link(worst), kind="stable")
    arcs = 2 * links + (worst[1::2] > worst[::2])[links]
    # Rounding must not blame a failure for a load that the normal state has too.
    causes = (outcome.used >= worst * (1 - 1e-12)).argmax(axis=0)[arcs]
    capacities = problem.capacity[causes, arcs]
    directions = ("both", "both") if problem.arcs.shared else ("forward", "reverse")
    columns: Columns = {
        _LINK: problem.arcs.path_names(arcs.tolist()),
        _DIRECTION: [directions[arc & 1] for arc in arcs.tolist()],
    }
    if len(problem.failures) == 1:
        title, load = "The busiest links", "Load"
        columns[_UTILISATION] = worst[arcs].tolist()
    else:
        title, load = "Each link at its worst", "Worst load"
        columns[Heading("Worst utilisation", PERCENT)] = worst[arcs].tolist()
        columns[Heading("Caused by")] = [problem.failures[state].name for state in causes.tolist()]
        columns[Heading("With nothing failed", PERCENT)] = _by_link(outcome.used[0])[links].tolist()
    columns[Heading(load, BANDWIDTH)] = (worst[arcs] * capacities).tolist()
    columns[Heading("Capacity", BANDWIDTH)] = capacities.tolist()
    return _table("worst_links", title, columns, "", "links")


def worst_links_chart(table: Table, with_failures: bool) -> Chart:
    columns = {"With nothing failed": 4, "At worst": 2} if with_failures else {"Utilisation": 2}
    return _bars("worst_links", "Utilisation of the busiest links", table, columns)


def failure_impact(problem: Problem, outcome: Outcome) -> Table:
    lost = lost_traffic(problem, outcome)
    order = 1 + np.lexsort((-lost[1:], -outcome.mlu[1:]))
    states, mlu = order.tolist(), outcome.mlu[order].tolist()
    hottest = problem.arcs.path_names(outcome.used.argmax(axis=1)[order].tolist())
    columns: Columns = {
        Heading("Failure"): [problem.failures[state].name for state in states],
        Heading("Highest utilisation", PERCENT): mlu,
        Heading("Worst link"): [name if used else None for name, used in zip(hottest, mlu, strict=True)],
        Heading("Links overloaded"): overloaded(outcome.used)[order].tolist(),
        Heading("Lost traffic", BANDWIDTH): lost[order].tolist(),
        Heading("Demands cut off"): [len(outcome.cut_off[state]) for state in states],
    }
    note = "Lost traffic is that of the demands left with no route. Traffic above capacity is not counted."
    return _table("failure_impact", "Failure impact", columns, note, "states")


def before_and_after(problem: Problem, today: Outcome, outcome: Outcome) -> Table:
    before, after = (_by_link(each.used.max(axis=0)) for each in (today, outcome))
    rows = tuple(
        (problem.arcs.names[link], float(before[link]), float(after[link]), float(after[link] - before[link]))
        for link in np.argsort(-np.maximum(before, after), kind="stable").tolist()
    )
    headings = (
        _LINK,
        Heading("Before", PERCENT),
        Heading("After", PERCENT),
        Heading("Change in points", PERCENT),
    )
    note = "Each link's busier direction" + (", in its worst state." if len(problem.failures) > 1 else ".")
    return Table("before_after", "Utilisation before and after", headings, rows, note, "links")


def before_and_after_chart(table: Table) -> Chart:
    return _bars("before_after", "The busiest links, before and after", table, {"Before": 1, "After": 2})


def latency(problem: Problem, travel: Journeys, waypoints: Waypoints) -> Table:
    known = np.isfinite(travel.longest)
    order = np.lexsort((-travel.hops, -np.where(known, travel.longest, -1.0)))[:_MOST_LATENCY_ROWS]
    demands, listed = problem.network.demands, travel.demands[order]
    names = [demands[demand].name for demand in listed.tolist()]
    columns: Columns = {
        _DEMAND: names,
        _VOLUME: problem.volume[listed].tolist(),
        Heading("Routes"): np.minimum(travel.routes[order], LARGEST).astype(np.int64).tolist(),
        Heading("Most hops"): travel.hops[order].astype(np.int64).tolist(),
    }
    if known.any():
        unknown = np.flatnonzero(~known[order]).tolist()
        for label, values in (("Longest latency", travel.longest), ("Mean latency", travel.mean)):
            columns[Heading(label, "ms")] = cells = values[order].tolist()
            for row in unknown:
                cells[row] = None
    if waypoints:
        columns[Heading("Waypoints")] = [_segment_list(waypoints.get(name, ())) for name in names]
    note = "One way, with nothing failed."
    if not known.all():
        note += " Latency needs a delay, a length or geographic ends on each link of a route."
    if len(order) < len(known):
        note += f" These are the slowest of {len(known):,} demands."
    return _table("latency", "Demand latency", columns, note, "demands")


def weight_changes(network: Network, weights: BothWays, symmetric: bool) -> Table:
    rows: list[tuple[Cell, ...]] = []
    for link in network.links:
        old, new, ends = link.weights, weights[link.name], (link.source, link.target)
        if symmetric and old != new and old[0] == old[1]:
            rows.append((link.name, "both", *ends, old[0], new[0]))
            continue
        for way, direction in enumerate(("forward", "reverse")):
            if old[way] != new[way]:
                rows.append((link.name, direction, ends[way], ends[1 - way], old[way], new[way]))
    headings = (_LINK, _DIRECTION, _FROM, _TO, Heading("Old weight"), Heading("New weight"))
    return Table("weight_changes", "Weights to change", headings, tuple(rows), subject="links")


def waypoint_changes(network: Network, waypoints: Waypoints) -> Table:
    changed = [demand for demand in network.demands if demand.waypoints != waypoints.get(demand.name, ())]
    changed.sort(key=lambda demand: -demand.volume)
    columns: Columns = {
        _DEMAND: [demand.name for demand in changed],
        _FROM: [demand.source for demand in changed],
        _TO: [demand.target for demand in changed],
        _VOLUME: [demand.volume for demand in changed],
        Heading("Old segment list"): [_segment_list(demand.waypoints) for demand in changed],
        Heading("New segment list"): [_segment_list(waypoints.get(demand.name, ())) for demand in changed],
    }
    note = "A list gives the waypoints in order. A demand with none follows its shortest paths."
    return _table("waypoint_changes", "Segment lists to change", columns, note, "demands")


def _table(key: str, title: str, columns: Columns, note: str, subject: Subject) -> Table:
    return Table(key, title, tuple(columns), tuple(zip(*columns.values(), strict=True)), note, subject)


def _segment_list(nodes: tuple[str, ...]) -> str:
    return ", ".join(nodes)


def _by_link(by_arc: Floats) -> Floats:
    busier: Floats = np.maximum(by_arc[::2], by_arc[1::2])
    return busier


def _bars(key: str, title: str, table: Table, columns: Mapping[str, int]) -> Chart:
    """The table's first rows, with a line at full capacity if any bar comes near it."""
    rows = table.rows[:_BARS]
    values = {name: tuple(float(row[column] or 0.0) for row in rows) for name, column in columns.items()}
    limit = 1.0 if max(map(max, values.values())) > _NEAR_FULL else None
    series = tuple(Series(name, heights) for name, heights in values.items())
    return Chart(
        key, title, "bars", _LINK, _UTILISATION, tuple(str(row[0]) for row in rows), series, limit=limit
    )
