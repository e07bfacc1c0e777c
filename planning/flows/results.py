"""The plan that a routing makes: its routes, its bottlenecks and their shadow prices."""

from dataclasses import dataclass

import numpy as np

from planning.errors import listing
from planning.exhibits import PERCENT, Heading, Table
from planning.flows.rerouting import Routing
from planning.flows.shortest import END
from planning.flows.traffic import Traffic
from planning.graph.arcs import Floats
from planning.loads import build_state
from planning.network import BANDWIDTH, Network
from planning.plan import Flow, Plan


@dataclass(frozen=True, eq=False)
class Reading:
    """A routing in one model's terms."""

    summary: str
    objective: float
    bound: float | None
    volumes: Floats
    """On each path of the routing."""
    prices: Floats
    """By pool, in units of the objective."""
    price_heading: Heading
    offered: float | None = None
    """The total volume, where a plan may carry less."""


def describe(network: Network, traffic: Traffic, routing: Routing, reading: Reading) -> Plan:
    used = np.flatnonzero(reading.volumes > 0)
    used = used[np.argsort(routing.demands[used], kind="stable")]
    demands, paths, volumes = (
        traffic.demands[routing.demands[used]],
        routing.paths[used],
        reading.volumes[used],
    )
    hops = (paths != END).sum(axis=1)
    links = np.array(traffic.arcs.names, dtype=object)[paths >> 1].tolist()
    flows = [
        Flow(network.demands[demand].name, tuple(names[:length]), volume)
        for demand, names, length, volume in zip(
            demands.tolist(), links, hops.tolist(), volumes.tolist(), strict=True
        )
    ]
    carried = float(volumes.sum())
    priced = np.flatnonzero(reading.prices > 1e-9 * reading.prices.max())
    priced = priced[np.argsort(-reading.prices[priced], kind="stable")]
    shadow_prices: dict[str, list[float]] = {}
    for arc in np.flatnonzero(np.isin(traffic.arcs.pool, priced)).tolist():
        both_ways = shadow_prices.setdefault(traffic.arcs.names[arc >> 1], [0.0, 0.0])
        both_ways[arc & 1] = float(reading.prices[traffic.arcs.pool[arc]])
    metrics = {
        "carried": carried,
        "bottlenecks": len(shadow_prices),
        "shadow_prices": shadow_prices,
        "routes": len(flows),
        "mean_hops": float(hops @ volumes) / carried if carried else 0.0,
    }
    tables = [
        _bottleneck_table(network, traffic, reading, priced.tolist(), traffic.pool_loads(paths, volumes))
    ]
    if reading.offered:
        metrics["accepted"] = carried / reading.offered
        tables.append(_shortfall_table(network, np.bincount(demands, volumes, len(network.demands)).tolist()))
    cut_off = f"Left out, since no path over links with capacity joins the ends: {listing(traffic.cut_off)}."
    return Plan(
        summary=reading.summary,
        objective=reading.objective,
        bound=reading.bound,
        bound_scope="all paths",
        metrics=metrics,
        warnings=(cut_off,) if traffic.cut_off else (),
        states=(build_state(network, flows, unserved=traffic.cut_off),),
        tables=tuple(table for table in tables if table.rows),
    )


def _bottleneck_table(
    network: Network, traffic: Traffic, reading: Reading, pools: list[int], loads: Floats
) -> Table:
    arcs = traffic.arcs
    rows = []
    for pool in pools:
        link, capacity = network.links[arcs.pool_edge[pool]], float(arcs.pool_capacity[pool])
        start, end = (link.source, link.target)[:: 1 if network.shared or pool % 2 == 0 else -1]
        direction = f"{start} {'↔' if network.shared else '→'} {end}"
        rows.append(
            (link.name, direction, capacity, float(loads[pool]) / capacity, float(reading.prices[pool]))
        )
    headings = (
        Heading("Link"),
        Heading("Direction"),
        Heading("Capacity", BANDWIDTH),
        Heading("Utilisation", PERCENT),
        reading.price_heading,
    )
    note = (
        f"Shadow price: {reading.price_heading.help.lower()} It holds until another link becomes the limit."
    )
    return Table("bottlenecks", "Bottleneck links", headings, tuple(rows), note, "links")


def _shortfall_table(network: Network, carried: list[float]) -> Table:
    rows = [
        (demand.name, demand.volume, float(got), got / demand.volume)
        for demand, got in zip(network.demands, carried, strict=True)
        if got < demand.volume * (1 - 1e-6)
    ]
    rows.sort(key=lambda row: row[2] - row[1])
    headings = (
        Heading("Demand"),
        Heading("Offered", BANDWIDTH),
        Heading("Carried", BANDWIDTH),
        Heading("Accepted", PERCENT),
    )
    return Table(
        "shortfalls", "Demands that are not carried in full", headings, tuple(rows), subject="demands"
    )
