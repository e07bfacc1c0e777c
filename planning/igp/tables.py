"""The tables and charts of a shortest-path plan."""

import math
from collections.abc import Mapping

import numpy as np

from planning.exhibits import PERCENT, Cell, Chart, Heading, Series, Table
from planning.graph.arcs import Floats, Ints
from planning.igp.latency import Journeys
from planning.igp.problem import Outcome, Problem
from planning.loads import BothWays
from planning.network import BANDWIDTH, Network

_MOST_LATENCY_ROWS = 20_000
_BARS = 20
_LINK, _DIRECTION, _DEMAND = Heading("Link"), Heading("Direction"), Heading("Demand")
_FROM, _TO, _VOLUME = Heading("From"), Heading("To"), Heading("Volume", BANDWIDTH)
_UTILISATION = Heading("Utilisation", PERCENT)

Waypoints = Mapping[str, tuple[str, ...]]


def overloaded(used: Floats) -> Ints:
    """How many links are above capacity, for each row of utilisations by arc."""
    counts: Ints = (np.maximum(used[:, ::2], used[:, 1::2]) > 1 + 1e-9).sum(axis=1)
    return counts


def lost_traffic(problem: Problem, outcome: Outcome) -> list[float]:
    return [float(problem.volume[cut_off].sum()) if len(cut_off) else 0.0 for cut_off in outcome.cut_off]


def worst_links(problem: Problem, outcome: Outcome) -> Table:
    worst = outcome.used.max(axis=0)
    # Rounding must not blame a failure for a load that the normal state has too.
    cause = (outcome.used >= worst * (1 - 1e-12)).argmax(axis=0)
    normal = _by_link(outcome.used[0]).tolist()
    rows = []
    for link in np.argsort(-_by_link(worst), kind="stable").tolist():
        arc = 2 * link + int(worst[2 * link + 1] > worst[2 * link])
        state = int(cause[arc])
        capacity, used = float(problem.capacity[state, arc]), float(worst[arc])
        figures = (used, problem.failures[state].name, normal[link], used * capacity, capacity)
        rows.append((problem.arcs.names[link], _direction(problem, arc), *figures))
    headings = (
        *(_LINK, _DIRECTION, Heading("Worst utilisation", PERCENT), Heading("Caused by")),
        *(
            Heading("With nothing failed", PERCENT),
            Heading("Worst load", BANDWIDTH),
            Heading("Capacity", BANDWIDTH),
        ),
    )
    return Table("worst_links", "Each link at its worst", headings, tuple(rows), subject="links")


def worst_links_chart(table: Table, with_failures: bool) -> Chart:
    columns = {"With nothing failed": 4, "At worst": 2} if with_failures else {"Utilisation": 2}
    return _bars("worst_links", "The busiest links", table, columns)


def failure_impact(problem: Problem, outcome: Outcome) -> Table:
    lost, mlu = lost_traffic(problem, outcome), outcome.mlu.tolist()
    hottest, over = (outcome.used.argmax(axis=1) >> 1).tolist(), overloaded(outcome.used).tolist()
    rows = tuple(
        (
            *(
                problem.failures[state].name,
                mlu[state],
                problem.arcs.names[hottest[state]] if mlu[state] else None,
            ),
            *(over[state], lost[state], len(outcome.cut_off[state])),
        )
        for state in sorted(range(1, len(mlu)), key=lambda state: (-mlu[state], -lost[state]))
    )
    headings = (
        *(Heading("Failure"), Heading("Highest utilisation", PERCENT), Heading("Worst link")),
        *(Heading("Links overloaded"), Heading("Lost traffic", BANDWIDTH), Heading("Demands cut off")),
    )
    note = "Lost traffic is that of the demands left with no route. Traffic above capacity is not counted."
    return Table("failure_impact", "Failure impact", headings, rows, note, "states")


def before_and_after(problem: Problem, today: Outcome, outcome: Outcome) -> Table:
    before, after = (_by_link(each.used.max(axis=0)) for each in (today, outcome))
    rows = tuple(
        (problem.arcs.names[link], float(before[link]), float(after[link]), float(after[link] - before[link]))
        for link in np.argsort(-np.maximum(before, after), kind="stable").tolist()
    )
    headings = (_LINK, Heading("Before", PERCENT), Heading("After", PERCENT), Heading("Change", PERCENT))
    note = "Each link's busier direction" + (", in its worst state." if len(problem.failures) > 1 else ".")
    return Table("before_after", "Utilisation before and after", headings, rows, note, "links")


def before_and_after_chart(table: Table) -> Chart:
    return _bars("before_after", "The busiest links, before and after", table, {"Before": 1, "After": 2})


def latency(problem: Problem, travel: Journeys, waypoints: Waypoints) -> Table:
    known = np.isfinite(travel.longest)
    order = np.lexsort((-travel.hops, -np.where(known, travel.longest, -1.0)))[:_MOST_LATENCY_ROWS]
    demands = [problem.network.demands[demand] for demand in travel.demands[order].tolist()]
    columns: dict[Heading, list[Cell]] = {
        _DEMAND: [demand.name for demand in demands],
        _VOLUME: [demand.volume for demand in demands],
        Heading("Routes"): list(np.minimum(travel.routes[order], 1e18).astype(np.int64).tolist()),
        Heading("Most hops"): list(travel.hops[order].astype(np.int64).tolist()),
    }
    if known.any():
        for label, values in (("Longest latency", travel.longest), ("Mean latency", travel.mean)):
            columns[Heading(label, "ms")] = [ms if ms < math.inf else None for ms in values[order].tolist()]
    if waypoints:
        columns[Heading("Waypoints")] = [_segment_list(waypoints.get(demand.name, ())) for demand in demands]
    note = "One way, with nothing failed."
    note += (
        "" if known.all() else " Latency needs a delay, a length or geographic ends on each link of a route."
    )
    note += f" These are the slowest of {len(known):,} demands." if len(order) < len(known) else ""
    rows = tuple(zip(*columns.values(), strict=True))
    return Table("latency", "Demand latency", tuple(columns), rows, note, "demands")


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
    rows = tuple(
        (
            d.name,
            d.source,
            d.target,
            d.volume,
            _segment_list(d.waypoints),
            _segment_list(waypoints.get(d.name, ())),
        )
        for d in sorted(changed, key=lambda demand: -demand.volume)
    )
    headings = (_DEMAND, _FROM, _TO, _VOLUME, Heading("Old segment list"), Heading("New segment list"))
    note = "A list gives the waypoints in order. A demand with none follows its shortest paths."
    return Table("waypoint_changes", "Segment lists to change", headings, rows, note, "demands")


def _segment_list(nodes: tuple[str, ...]) -> str:
    return ", ".join(nodes)


def _by_link(by_arc: Floats) -> Floats:
    busier: Floats = np.maximum(by_arc[::2], by_arc[1::2])
    return busier


def _direction(problem: Problem, arc: int) -> str:
    return "both" if problem.arcs.shared else ("forward", "reverse")[arc & 1]


def _bars(key: str, title: str, table: Table, columns: Mapping[str, int]) -> Chart:
    """The table's first rows, with a line at full capacity if any bar comes near it."""
    rows = table.rows[:_BARS]
    values = {name: tuple(float(row[column] or 0.0) for row in rows) for name, column in columns.items()}
    limit = 1.0 if max(map(max, values.values())) > 0.6 else None
    series = tuple(Series(name, heights) for name, heights in values.items())
    return Chart(
        key, title, "bars", _LINK, _UTILISATION, tuple(str(row[0]) for row in rows), series, limit=limit
    )
