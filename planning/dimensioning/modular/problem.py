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
from planning.dimensioning.modular.routes.layers import Bundle, Layer
from planning.errors import InputError, NoPlan
from planning.graph.arcs import Arcs, Floats, Path
from planning.graph.paths import k_shortest_paths
from planning.network import Demand, Failure, Fiber, Link, Network
from planning.progress import Progress

Ends = tuple[int, int]
FEW_PATHS = 16
"""A pair with no more simple paths than this has them all as candidates."""
MOST_MODULES = 1e12
"""Beyond this, floating point cannot count whole modules."""


def round_up(amount: Any) -> Floats:
    """Round up to whole modules, forgiving the last digits of a sum, but less than a MILP would."""
    rounded: Floats = np.ceil(amount - np.minimum(1e-9 * amount, np.clip(1e-14 * amount, 1e-8, 1e-3)))
    return rounded


@dataclass(frozen=True, eq=False)
class Problem:
    network: Network
    """With any candidate express links after its own `own_links`."""
    own_links: int
    parameters: ModularParameters
    links: Arcs
    fibers: Layer
    failures: tuple[Failure, ...]
    """Each fiber cut, then each SRLG. Elsewhere a failure is its place in this list."""
    fiber_failures: tuple[frozenset[int], ...]
    link_failures: tuple[frozenset[int], ...]
    """The SRLGs of a link itself, against which DWDM protection is no help."""
    lengths: Floats
    """By fiber arc; all zero where there is no reach limit."""
    demands: tuple[Demand, ...]
    """Those that can be given any bandwidth."""
    least: Floats
    most: Floats
    weight: Floats
    owed: Floats | None
    """By demand and failure, the least to be kept, which is never above `least`. None where all is restored."""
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
        if self.owed is not None:
            return [2 if amounts.any() else 1 for amounts in self.owed]
        return [self._ways(self.parameters.upper, demand.split) for demand in self.demands]

    @cached_property
    def excused(self) -> list[frozenset[int]]:
        """For each demand that has a spare path, the failures in which it may still lose everything."""
        if self.owed is None:
            return [frozenset()] * len(self.demands)
        return [frozenset(np.flatnonzero((row == 0) & row.any()).tolist()) for row in self.owed]

    @cached_property
    def link_ways(self) -> list[int]:
        return [self._ways(self.parameters.lower, link.split) for link in self.network.links]

    @cached_property
    def protected(self) -> NDArray[np.bool_]:
        """The links that the DWDM layer keeps up, at least in part, through any one cut."""
        return np.array(self.link_ways) > 1

    @cached_property
    def surviving_share(self) -> float:
        """The part of its reserved load that a link on diverse lightpaths must still hold after a cut.

        One cut can dent every such link at once, so this is what makes the IP layer's protection hold.
        """
        upper = self.parameters.upper
        if self.parameters.lower != "diversity" or (upper != "restricted" and max(self.demand_ways) == 1):
            return 0.0
        if upper == "restricted" or not self.protected.all() or any(self.link_failures):
            return 1.0
        return 1 - 1 / max(self.demand_ways)

    @property
    def reserves_twice(self) -> bool:
        """Over diverse lightpaths, a shared link carries both halves of a demand after a cut."""
        return self.parameters.reserve_twice or 0 < self.surviving_share < 1

    @property
    def lightpaths_may_move(self) -> bool:
        """Whether the IP layer's protection holds whichever routes the lightpaths take."""
        return self.parameters.upper == "none" or bool(self.protected.all())

    @cached_property
    def shareable(self) -> frozenset[int]:
        """The links that a demand's paths may have in common, if nothing else puts them at risk."""
        protected = frozenset(e for e, bundles in enumerate(self.lightpaths) if bundles and self.protected[e])
        if self.parameters.upper == "restricted":
            return protected
        if self.parameters.upper != "hot-standby":
            return frozenset()
        usable = nx.MultiGraph([self.link_ends[e] for e, bundles in enumerate(self.lightpaths) if bundles])
        bridges = set(map(frozenset, nx.bridges(usable)))
        return frozenset(e for e in protected if frozenset(self.link_ends[e]) in bridges)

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

    def failures_on(self, route: Path) -> frozenset[int]:
        """What cuts a route through the fibers."""
        return frozenset().union(*(self.fiber_failures[arc >> 1] for arc in route))

    def exposure(self, link: int, routes: Iterable[Path]) -> frozenset[int]:
        """What takes a link down when its lightpaths follow `routes`."""
        own = self.link_failures[link]
        return own if self.protected[link] else own.union(*map(self.failures_on, routes))

    def restored_shares(self, volumes: Floats) -> Floats:
        """By demand and failure, the part of these volumes that has to be carried."""
        if self.owed is None:
            return np.ones((len(volumes), len(self.failures)))
        shares: Floats = self.owed / np.maximum(np.maximum(volumes[:, None], self.owed), 1e-300)
        return shares

    def modules_for(self, load: Floats) -> Floats:
        """The fewest modules for each link's load, with its lightpaths spread evenly."""
        ways = np.array(self.link_ways)
        spared = round_up(round_up(self.surviving_share * load) * ways / np.maximum(ways - 1, 1))
        return np.maximum(np.maximum(round_up(load), spared), self.module_range[0])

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
        if mechanism == "diversity":
            return split or self.parameters.split
        return 1 if mechanism == "none" else 2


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


def _range(rows: Sequence[Link | Fiber], size: float) -> tuple[Floats, Floats]:
    least = np.array([row.min_capacity or 0.0 for row in rows]) / size
    most = np.array([math.inf if row.max_capacity is None else row.max_capacity for row in rows]) / size
    check_countable(least.sum())
    return round_up(least), np.floor(most * (1 + 1e-12))
