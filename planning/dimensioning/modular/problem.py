"""A network and its parameters as the numbers that every method works on.

Bandwidth is counted in IP modules throughout, so it is near 1 whatever the user's unit.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from planning.dimensioning.modular.entry import ModularParameters
from planning.dimensioning.modular.express import express_links
from planning.dimensioning.modular.layers import Bundle, Layer
from planning.errors import InputError, MissingData, NoPlan, listing
from planning.geography import length_km
from planning.graph.arcs import Arcs, Floats, Path, fiber_arcs, link_arcs
from planning.graph.disjoint import Risks
from planning.graph.failures import failures_of_kind
from planning.graph.paths import k_shortest_paths
from planning.needs import require_demands, require_fibers, require_links, require_volumes
from planning.network import Demand, Failure, Fiber, Link, Network
from planning.progress import Progress

Ends = tuple[int, int]
FEW_PATHS = 16
"""A pair with no more simple paths than this has them all as candidates."""
MOST_MODULES = 1e12
"""Beyond this, floating point cannot count whole modules."""


def whole(amount: Any) -> Floats:
    """Round up to whole modules, forgiving the last digits of a sum."""
    rounded: Floats = np.ceil(amount - np.minimum(1e-9 * amount, 1e-3))
    return rounded


@dataclass(frozen=True, eq=False)
class Problem:
    network: Network
    """With any candidate express links after its own `own_links`."""
    own_links: int
    parameters: ModularParameters
    links: Arcs
    fibers: Layer
    threats: tuple[Failure, ...]
    """Each fiber cut, then each SRLG. Elsewhere a threat is its place in this list."""
    fiber_threats: tuple[frozenset[int], ...]
    link_threats: tuple[frozenset[int], ...]
    """The SRLGs of a link itself, against which DWDM protection is no help."""
    lengths: Floats
    """By fiber arc; all zero where there is no reach limit."""
    demands: tuple[Demand, ...]
    """Those that can be given any bandwidth."""
    least: Floats
    most: Floats
    weight: Floats
    lightpaths: tuple[tuple[Bundle, ...], ...] = ()
    """Each link's candidates, cheapest first. A link with none cannot be used."""
    every_lightpath: bool = False
    """Whether those candidates are all that there are."""

    @property
    def elastic(self) -> bool:
        return self.parameters.objective != "cost"

    @cached_property
    def demand_ends(self) -> list[Ends]:
        return self._ends(self.demands)

    @cached_property
    def link_ends(self) -> list[Ends]:
        return self._ends(self.network.links)

    @cached_property
    def demand_ways(self) -> list[int]:
        """How many paths each demand's bundle has."""
        return [self._ways(self.parameters.upper, demand.split) for demand in self.demands]

    @cached_property
    def link_ways(self) -> list[int]:
        return [self._ways(self.parameters.lower, link.split) for link in self.network.links]

    @cached_property
    def guarded(self) -> NDArray[np.bool_]:
        """The links that the DWDM layer keeps up, at least in part, through any one cut."""
        return np.array(self.link_ways) > 1

    @cached_property
    def keep(self) -> float:
        """The part of its reserved load that a link on diverse lightpaths must still hold after a cut.

        One cut can dent every such link at once, so this is what makes the IP layer's protection hold.
        """
        upper = self.parameters.upper
        if self.parameters.lower != "diversity" or max(self.demand_ways) == 1:
            return 0.0
        if upper == "restricted" or not self.guarded.all() or any(self.link_threats):
            return 1.0
        return 1 - 1 / max(self.demand_ways)

    @property
    def reserves_twice(self) -> bool:
        """Over diverse lightpaths, a shared link carries both halves of a demand after a cut."""
        return self.parameters.reserve_twice or 0 < self.keep < 1

    @cached_property
    def shareable(self) -> frozenset[int]:
        """The links that a demand's paths may have in common, if nothing else puts them at risk."""
        guarded = frozenset(e for e, bundles in enumerate(self.lightpaths) if bundles and self.guarded[e])
        if self.parameters.upper == "restricted":
            return guarded
        if self.parameters.upper != "hot-standby":
            return frozenset()
        usable = nx.MultiGraph([self.link_ends[e] for e, bundles in enumerate(self.lightpaths) if bundles])
        bridges = set(map(frozenset, nx.bridges(usable)))
        return frozenset(e for e in guarded if frozenset(self.link_ends[e]) in bridges)

    @cached_property
    def listed_paths(self) -> dict[Ends, list[Path]] | None:
        """The only IP paths allowed, where `paths` is a number."""
        k = self.parameters.paths
        return None if k == "generate" else dict(k_shortest_paths(self.links, self.demand_ends, k))

    @cached_property
    def system_cost(self) -> Floats:
        return self.fibers.arcs.weight[::2]

    @cached_property
    def money_scale(self) -> float:
        """A typical price, by which costs are divided to be near 1 in a MILP."""
        prices = np.append(self.system_cost, self.parameters.ip_module_cost)
        return float(np.median(prices[prices > 0])) if prices.any() else 1.0

    @cached_property
    def route_cost(self) -> Floats:
        """By fiber arc, the price of a system; infinite where none may be bought."""
        return np.where(np.repeat(self.system_range[1], 2) == 0, math.inf, self.fibers.arcs.weight)

    @cached_property
    def module_range(self) -> tuple[Floats, Floats]:
        return _range(self.network.links, self.parameters.ip_module)

    @cached_property
    def system_range(self) -> tuple[Floats, Floats]:
        return _range(self.network.fibers, self.parameters.ip_module * self.parameters.fiber_module)

    def threats_on(self, route: Path) -> frozenset[int]:
        """What cuts a route through the fibers."""
        return frozenset().union(*(self.fiber_threats[arc >> 1] for arc in route))

    def exposure(self, link: int, routes: Iterable[Path]) -> frozenset[int]:
        """What takes a link down when its lightpaths follow `routes`."""
        own = self.link_threats[link]
        return own if self.guarded[link] else own.union(*map(self.threats_on, routes))

    def modules_for(self, load: Floats) -> Floats:
        """The fewest modules for each link's load, with its lightpaths spread evenly."""
        ways = np.array(self.link_ways)
        spared = whole(whole(self.keep * load) * ways / np.maximum(ways - 1, 1))
        return np.maximum(np.maximum(whole(load), spared), self.module_range[0])

    def within_reach(self, route: Path) -> bool:
        reach = self.parameters.reach
        return reach is None or bool(self.lengths[list(route)].sum() <= reach * (1 + 1e-9))

    def at_least_cost(self, volumes: Floats) -> "Problem":
        """The problem of carrying `volumes` as cheaply as possible, with no budget."""
        parameters = self.parameters.model_copy(
            update={"objective": "cost", "budget": None, "method": "auto"}
        )
        return replace(self, parameters=parameters, least=volumes, most=volumes)

    def _ends(self, rows: Iterable[Demand | Link]) -> list[Ends]:
        index = self.network.node_index
        return [(index[row.source], index[row.target]) for row in rows]

    def _ways(self, mechanism: str, split: int | None) -> int:
        return (
            (split or self.parameters.split) if mechanism == "diversity" else 1 if mechanism == "none" else 2
        )


def prepare(given: Network, parameters: ModularParameters, progress: Progress) -> Problem:
    require_fibers(given)
    demands, least, most = _demands(given, parameters)
    lengths = _lengths(given) if parameters.reach else [0.0] * len(given.fibers)
    added = express_links(given, parameters.reach, lengths) if parameters.express_links else ()
    network = replace(given, links=given.links + added)
    require_links(network)
    threats = (*failures_of_kind(network, "fibers"), *failures_of_kind(network, "srlgs"))
    group = {name: len(network.fibers) + place for place, name in enumerate(network.srlgs)}
    fiber_threats = tuple(frozenset((g, *(group[s] for s in f.srlgs))) for g, f in enumerate(network.fibers))
    problem = Problem(
        network=network,
        own_links=len(given.links),
        parameters=parameters,
        links=link_arcs(network),
        fibers=Layer(fiber_arcs(network), Risks.of(map(sorted, fiber_threats))),
        threats=threats,
        fiber_threats=fiber_threats,
        link_threats=tuple(frozenset(group[s] for s in link.srlgs) for link in network.links),
        lengths=np.repeat(lengths, 2),
        demands=demands,
        least=least,
        most=most,
        weight=np.array([demand.weight for demand in demands]),
    )
    _check_ranges(network.links, problem.module_range, "Link", "IP modules")
    _check_ranges(network.fibers, problem.system_range, "Fiber", "systems")
    found = [_lightpaths(problem, link, progress) for link in range(len(network.links))]
    return replace(
        problem, lightpaths=tuple(bundles for bundles, _ in found), every_lightpath=all(e for _, e in found)
    )


def check_time(progress: Progress) -> None:
    """Give up, at a stage that has no design to show yet."""
    if progress.over:
        raise NoPlan("The time limit ended the run before any design was found. Raise the time limit.")


def check_countable(modules: float) -> None:
    if modules > MOST_MODULES:
        raise InputError(
            f"This design would need about {modules:.0e} IP modules, too many to count. Set ip_module to the "
            "size of one lightpath in the network's own unit, and check the volumes and the budget."
        )


def _demands(network: Network, parameters: ModularParameters) -> tuple[tuple[Demand, ...], Floats, Floats]:
    if parameters.objective == "cost":
        require_volumes(network)
        terms = [(demand, demand.volume, demand.volume) for demand in network.demands]
    else:
        require_demands(network)
        if parameters.budget is None:
            raise InputError(
                f"modular: objective={parameters.objective} needs a budget. Set budget, or choose objective=cost."
            )
        terms = [(d, d.min, math.inf if d.max is None else d.max) for d in network.demands]
        if parameters.objective == "fair":
            terms = [(d, least, most if d.weight > 0 else least) for d, least, most in terms]
    terms = [(demand, least, most) for demand, least, most in terms if most > 0]
    if not terms or (parameters.objective == "fair" and not any(demand.weight for demand, _, _ in terms)):
        raise InputError("No demand can gain from a budget. Give at least one a weight and a max above 0.")
    demands, least, most = zip(*terms, strict=True)
    check_countable(sum(least) / parameters.ip_module)
    return demands, np.array(least) / parameters.ip_module, np.array(most) / parameters.ip_module


def _lengths(network: Network) -> list[float]:
    lengths = {fiber.name: length_km(network, fiber) for fiber in network.fibers}
    if lacking := [name for name, length in lengths.items() if length is None]:
        message = f"A reach limit needs every fiber's length, and there is none for {listing(lacking)}."
        raise MissingData(message, "fibers", "length", lacking)
    return [length or 0.0 for length in lengths.values()]


def _range(rows: Sequence[Link | Fiber], size: float) -> tuple[Floats, Floats]:
    least = np.array([row.min_capacity or 0.0 for row in rows]) / size
    most = np.array([math.inf if row.max_capacity is None else row.max_capacity for row in rows]) / size
    check_countable(least.sum())
    return whole(least), np.floor(most * (1 + 1e-12))


def _check_ranges(rows: Sequence[Link | Fiber], limits: tuple[Floats, Floats], noun: str, units: str) -> None:
    for place in np.flatnonzero(limits[0] > limits[1]).tolist():
        raise NoPlan(
            f'{noun} "{rows[place].name}" has no whole number of {units} between its min_capacity and its '
            "max_capacity. Widen that range.",
            proved=True,
        )


def _lightpaths(problem: Problem, link: int, progress: Progress) -> tuple[tuple[Bundle, ...], bool]:
    """A link's candidate bundles, and whether none is left out."""
    check_time(progress)
    layer, ends, ways = problem.fibers, problem.link_ends[link], problem.link_ways[link]
    if problem.module_range[1][link] == 0:
        return (), True
    cost = problem.route_cost
    barred = np.where(np.isinf(cost), math.inf, 0.0)
    routes = layer.shortest(ends, FEW_PATHS + 1, cost)
    every = len(routes) <= FEW_PATHS
    if not every:
        routes = routes[:6]
        for measure in (cost, barred + 1, *([barred + problem.lengths] if problem.parameters.reach else [])):
            routes += layer.shortest(ends, 2, measure)
            for count in {ways, 2}:
                routes += layer.around(ends, layer.diverse(ends, count, measure, progress) or (), 2, measure)
        for risk in sorted(layer.risks.on(routes[0])):
            routes += layer.shortest(ends, 1, layer.avoiding([risk], cost))
    routes = list(filter(problem.within_reach, routes))
    bundles = tuple(layer.bundles(routes, ways, cost))
    if routes and not bundles and problem.parameters.lower == "restricted":
        # Where SRLGs leave no disjoint pair, yet no one cut takes every route, restoration might have worked.
        every = every and bool(frozenset.intersection(*map(problem.threats_on, routes)))
    return bundles, every
