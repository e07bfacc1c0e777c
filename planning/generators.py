"""Demands and lightpaths made up from the topology, for a network that has none yet."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, permutations
from typing import Literal

from planning import edits
from planning.errors import InputError
from planning.geography import length_km
from planning.network import Demand, Lightpath, Network

MOST_DEMANDS = 2_000_000


@dataclass(frozen=True, slots=True)
class ServiceClass:
    name: str | None
    share: float
    """Its part of each pair's traffic."""
    revenue: float = 1.0
    max_share: float = 1.0
    priority: int = 0


ONE_CLASS = (ServiceClass(None, 1.0),)
THREE_CLASSES = (
    ServiceClass("gold", 1 / 3, revenue=5, max_share=0.4, priority=0),
    ServiceClass("silver", 1 / 3, revenue=3, max_share=0.6, priority=1),
    ServiceClass("bronze", 1 / 3, revenue=2, max_share=0.8, priority=2),
)
"""Revenues and diversity limits as in Srivastava and Medhi's experiments."""


def generate_demands(
    network: Network,
    pattern: Literal["uniform", "gravity"],
    mean: float,
    classes: Sequence[ServiceClass] = ONE_CLASS,
    among: Collection[str] = (),
) -> Network:
    """Add demands between all routers, or those in `among`, with `mean` traffic for each pair.

    Duplex networks get both directions. Under gravity, a pair's traffic goes with the product of its
    routers' sizes: the capacity of their links or, where a link has none, their number of links.
    """
    routers = [n.name for n in network.nodes if n.router and (not among or n.name in among)]
    if len(routers) < 2:
        raise InputError("Demands need at least two routers.")
    total = len(routers) * (len(routers) - 1) // (2 if network.shared else 1) * len(classes)
    if total > MOST_DEMANDS:
        raise InputError(
            f"That would make {total:,} demands, over the limit of {MOST_DEMANDS:,}. Select fewer nodes."
        )
    size = _router_sizes(network) if pattern == "gravity" else dict.fromkeys(routers, 1.0)
    pairs = list((combinations if network.shared else permutations)(routers, 2))
    pull = sum(size[a] * size[b] for a, b in pairs)
    if pull == 0:
        raise InputError("The gravity pattern needs routers that have links.")
    taken, demands = set(network.demand_index), []
    for a, b in pairs:
        for kind in classes:
            name = edits.fresh_name("-".join(filter(None, (a, b, kind.name))), taken)
            taken.add(name)
            volume = float(f"{mean * len(pairs) * size[a] * size[b] / pull * kind.share:.6g}")
            demands.append(
                Demand(name, a, b, volume, kind.name, kind.revenue, kind.max_share, priority=kind.priority)
            )
    return edits.add_rows(network, "demands", demands)


def scale_demands(network: Network, factor: float, names: Collection[str] = ()) -> Network:
    """Multiply the volume of the named demands, or of all."""
    chosen = [d for d in network.demands if not names or d.name in names]
    return edits.set_fields(
        network, "demands", {d.name: {"volume": float(f"{d.volume * factor:.12g}")} for d in chosen}
    )


def route_lightpaths(network: Network, names: Collection[str] = ()) -> Network:
    """Lay the named links, or those with no lightpath, along their shortest route through the fibers."""
    import numpy as np

    from planning.graph.arcs import fiber_arcs
    from planning.graph.paths import shortest_path

    arcs, index = fiber_arcs(network), network.node_index
    lengths = [length_km(network, fiber) for fiber in network.fibers]
    cost = np.ones(len(arcs)) if None in lengths else np.repeat(np.array(lengths, dtype=float), 2)
    links = list(network.links)
    for place, link in enumerate(links):
        if link.name in names if names else not link.lightpaths:
            route = shortest_path(arcs, index[link.source], index[link.target], cost)
            if route is None:
                raise InputError(
                    f'link "{link.name}": no fibers lead from "{link.source}" to "{link.target}".'
                )
            links[place] = replace(link, lightpaths=(Lightpath(arcs.path_names(route)),))
    return edits.with_rows(network, "links", links)


def _router_sizes(network: Network) -> dict[str, float]:
    by_capacity = all(link.capacity for link in network.links)
    size = dict.fromkeys(network.node_index, 0.0)
    for link in network.links:
        for end in (link.source, link.target):
            size[end] += (link.capacity or 0.0) if by_capacity else 1.0
    return size
