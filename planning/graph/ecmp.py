"""Per-hop ECMP in plain numpy, for audits and for looking into a plan. It shares no routing code with the kernel.

The rules are a router's. Traffic splits evenly at each hop over every link that starts a shortest path. A
direction with no capacity left is down. A waypoint that cannot be reached, or from which the target cannot,
is skipped. A demand whose target cannot be reached is unserved.
"""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from heapq import nlargest
from itertools import pairwise
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from planning.errors import InputError, links_have
from planning.graph.arcs import Arcs, Floats, Ints, Path, demand_ends, link_arcs
from planning.graph.failures import damage
from planning.loads import BothWays, highest, planned_network, usable_capacity, utilisations
from planning.network import Failure, Network
from planning.plan import Capacities, Flow, Plan, State

LARGEST_WEIGHT = 1e12
"""Sums of whole numbers up to this are exact, even as floats."""
MOST_ROUTES = 128
"""A grid has millions of equal-cost routes between two corners, so only a demand's largest are listed."""

Flags = NDArray[np.bool_]
Routes = list[tuple[float, Path]]


def whole_weights(arcs: Arcs, weights: Floats, headroom: float = 0.0) -> tuple[Ints, float]:
    """The weights as whole numbers, so that ties are exact, and the factor by which they were scaled.

    0.1 + 0.2 ties with 0.3, and three thirds with 1. A weight of `headroom` still fits at that scale.
    """
    _refuse(arcs, weights <= 0, "a weight of 0, which routers refuse since traffic could loop. Use 1 or more")
    _refuse(arcs, weights > LARGEST_WEIGHT, f"a weight above {LARGEST_WEIGHT:g}, which no router can hold")
    if (weights == np.rint(weights)).all():
        return weights.astype(np.int64), 1.0
    room = LARGEST_WEIGHT / max(weights.max(), headroom, 1e-200)
    distinct = set(weights.tolist())
    fractions = [Fraction(weight).limit_denominator(10**5) for weight in distinct]
    common = math.lcm(*(fraction.denominator for fraction in fractions))
    exact = all(math.isclose(a, b, rel_tol=1e-13) for a, b in zip(distinct, fractions, strict=True))
    scale = float(common) if exact and common <= room else 10.0 ** math.floor(math.log10(room))
    whole = np.rint(weights * scale).astype(np.int64)
    _refuse(arcs, whole == 0, "a weight too small to count beside the others. Use whole numbers")
    return whole, scale


def _refuse(arcs: Arcs, wrong: Flags, cause: str) -> None:
    if wrong.any():
        names = list(dict.fromkeys(arcs.path_names(np.flatnonzero(wrong).tolist())))
        raise InputError(f"{links_have(names)} {cause}.")


@dataclass(frozen=True, eq=False)
class NextHops:
    """Every router's forwarding table in one state. A *place* is target × node count + node."""

    distance: Floats
    """By target, then node."""
    arc: Ints
    leaves: Ints
    enters: Ints
    share: Floats
    """With `arc`, `leaves` and `enters`, one entry for each next hop, in order of the place that it leaves."""


class Ecmp:
    """A network's traffic under given weights and waypoints, by default its own."""

    def __init__(
        self,
        network: Network,
        weights: BothWays | None = None,
        waypoints: Mapping[str, tuple[str, ...]] | None = None,
        capacities: Capacities | None = None,
    ) -> None:
        self.network, self.capacities, self.arcs = network, capacities, link_arcs(network)
        given = weights or {}
        self.weights = {link.name: given.get(link.name, link.weights) for link in network.links}
        own = {demand.name: demand.waypoints for demand in network.demands if demand.waypoints}
        self.waypoints = own if waypoints is None else waypoints
        self._metric = whole_weights(self.arcs, np.array(list(self.weights.values()), float).ravel())[0]
        self._sources, self._targets = demand_ends(network)
        self._volumes = np.array([demand.volume for demand in network.demands], float)
        self._via = {
            network.demand_index[name]: [network.node_index[node] for node in nodes]
            for name, nodes in self.waypoints.items()
            if name in network.demand_index
        }

    def next_hops(self, failure: Failure) -> NextHops:
        nodes, up = self.arcs.node_count, np.flatnonzero(self._up(failure))
        tail, head, metric = self.arcs.tail[up], self.arcs.head[up], self._metric[up]
        # A sparse matrix adds parallel links together, so it is given only the lightest of each bundle.
        by_weight = np.argsort(metric)
        pairs, first = np.unique((head * nodes + tail)[by_weight], return_index=True)
        ends = tuple(part.astype(np.int32) for part in np.divmod(pairs, max(nodes, 1)))
        backwards = csr_array((metric[by_weight[first]].astype(float), ends), shape=(nodes, nodes))
        distance = dijkstra(backwards) if nodes else np.zeros((0, 0))
        by_tail = np.argsort(tail, kind="stable")
        up, tail, head, metric = up[by_tail], tail[by_tail], head[by_tail], metric[by_tail]
        here = distance[:, tail]
        target, entry = np.nonzero((here == distance[:, head] + metric) & np.isfinite(here))
        leaves, enters = target * nodes + tail[entry], target * nodes + head[entry]
        return NextHops(distance, up[entry], leaves, enters, 1.0 / np.bincount(leaves)[leaves])

    def stops(self, demand: int, hops: NextHops) -> list[int]:
        """The source, the waypoints in force and the target; nothing if the demand is cut off."""
        stops, target = [int(self._sources[demand])], int(self._targets[demand])
        if hops.distance[target, stops[0]] == math.inf:
            return []
        for node in self._via.get(demand, ()):
            if hops.distance[node, stops[-1]] + hops.distance[target, node] < math.inf:
                stops.append(node)
        return [*stops, target]

    def state(self, failure: Failure) -> State:
        hops = self.next_hops(failure)
        demands, places = self._segments(hops)
        moving = np.bincount(places, self._volumes[demands], hops.distance.size)
        carried = np.zeros(len(hops.arc))
        while (step := moving[hops.leaves] * hops.share).any():
            carried += step
            moving = np.bincount(hops.enters, step, len(moving))
        by_arc = np.bincount(hops.arc, carried, len(self.arcs)).astype(float).tolist()
        loads = dict(zip(self.arcs.names, zip(by_arc[::2], by_arc[1::2], strict=True), strict=True))
        usable = usable_capacity(self.network, failure, self.capacities)
        mlu = highest(utilisations(self.network, loads, usable)) if usable else None
        cut_off = np.flatnonzero(np.isinf(hops.distance[self._targets, self._sources])).tolist()
        unserved = tuple(self.network.demands[demand].name for demand in cut_off)
        return State(failure.name, loads, mlu, unserved=unserved, failure=failure)

    def volumes_on(self, failure: Failure, links: Collection[str]) -> Floats:
        """What each demand puts on these links, both ways together."""
        hops, size = self.next_hops(failure), self.arcs.node_count**2
        chosen = np.repeat([name in links for name in self.arcs.names], 2).astype(bool)
        step, crossings = hops.share * chosen[hops.arc], np.zeros(size)
        while step.any():
            reached = np.bincount(hops.leaves, step, size)
            crossings += reached
            step = hops.share * reached[hops.enters]
        demands, places = self._segments(hops)
        volumes: Floats = np.bincount(demands, crossings[places], len(self._volumes)) * self._volumes
        return volumes

    def _up(self, failure: Failure) -> Flags:
        usable = usable_capacity(self.network, failure, self.capacities)
        left = damage(self.network, failure).links
        sizes = [usable.get(name, (left.get(name, 1.0),) * 2) for name in self.arcs.names]
        return np.array(sizes, float).ravel() > 0

    def _segments(self, hops: NextHops) -> tuple[Ints, Ints]:
        """Each segment's demand, and the place where it starts."""
        nodes = self.arcs.node_count
        direct = np.ones(len(self._volumes), bool)
        direct[list(self._via)] = False
        legs = [(d, end * nodes + start) for d in self._via for start, end in pairwise(self.stops(d, hops))]
        demands, places = np.array(legs, np.int64).reshape(-1, 2).T
        return (
            np.concatenate([np.flatnonzero(direct), demands]),
            np.concatenate([(self._targets * nodes + self._sources)[direct], places]),
        )


def ecmp_flows(network: Network, plan: Plan, state: State, demands: Iterable[str]) -> tuple[Flow, ...]:
    """These demands' routes in a state of the plan, largest first, and at most `MOST_ROUTES` of each."""
    ecmp = _of_plan(network, plan)
    hops, nodes = ecmp.next_hops(state.failure), len(network.nodes)
    known: dict[int, Routes] = {node * nodes + node: [(1.0, ())] for node in range(nodes)}
    flows = []
    for name in demands:
        stops = ecmp.stops(network.demand_index[name], hops) if name in network.demand_index else []
        routes: Routes = [(1.0, ())] if stops else []
        for start, end in pairwise(stops):
            onward = _routes_from(end * nodes + start, hops, known)
            routes = _largest((a * b, first + rest) for a, first in routes for b, rest in onward)
        flows += [Flow(name, ecmp.arcs.path_names(p), s * network.demand(name).volume) for s, p in routes]
    return tuple(flows)


def demands_on(network: Network, plan: Plan, state: State, links: Collection[str]) -> Mapping[str, float]:
    """The volume that each demand puts on these links, largest first, for those that put any."""
    volumes = _of_plan(network, plan).volumes_on(state.failure, frozenset(links))
    order = np.argsort(-volumes, kind="stable")[: np.count_nonzero(volumes)]
    return {network.demands[demand].name: float(volumes[demand]) for demand in order.tolist()}


def _of_plan(network: Network, plan: Plan) -> Ecmp:
    return Ecmp(planned_network(network, plan), plan.weights, plan.waypoints, plan.capacities)


def _routes_from(place: int, hops: NextHops, known: dict[int, Routes]) -> Routes:
    """Depth first with a stack of its own, since a route may be longer than Python's recursion limit."""
    waiting = [place]
    while waiting:
        here = waiting.pop()
        if here in known:
            continue
        table = slice(*np.searchsorted(hops.leaves, [here, here + 1]))
        onward = dict(zip(hops.arc[table].tolist(), hops.enters[table].tolist(), strict=True))
        if unknown := [there for there in onward.values() if there not in known]:
            waiting += [here, *unknown]
        else:
            known[here] = _largest(
                (share / len(onward), (arc, *rest))
                for arc, there in onward.items()
                for share, rest in known[there]
            )
    return known[place]


def _largest(routes: Iterable[tuple[float, Path]]) -> Routes:
    return nlargest(MOST_ROUTES, routes, key=itemgetter(0))
