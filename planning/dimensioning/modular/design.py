"""A design: the routes of both layers, what they reserve, and what that costs."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from planning.dimensioning.modular.problem import Problem, round_up
from planning.dimensioning.modular.routes.layers import Bundle
from planning.graph.arcs import Arcs, Floats, Ints, Path

_MOST_MODULES_IN_A_MILP = 1e7


@dataclass(frozen=True, slots=True)
class Route:
    path: Path
    amount: float
    """A share of its demand in the IP layer, and a number of lightpaths in the DWDM layer."""
    standby: Path | None = None


Routes = tuple[Route, ...]


@dataclass(frozen=True, eq=False)
class LayerRoutes:
    """How one layer carries its clients: the IP layer its demands, or the DWDM layer its links."""

    arcs: Arcs
    routes: tuple[Routes, ...]
    restored: Mapping[int, Mapping[int, Routes]] = field(default_factory=dict)
    """Under restricted reconfiguration: by failure and client, all the routes of a client that moves."""
    twice: bool = False
    """Whether an edge that a path and its standby share is reserved for both."""

    @cached_property
    def usage(self) -> sparse.csr_array:
        """What one unit of each client reserves: a row for each pool, then its change under each failure."""
        pool, pools = self.arcs.pool.tolist(), self.arcs.pool_count
        entries: list[tuple[int, int, float]] = []

        def add(block: int, client: int, routes: Routes, sign: float) -> None:
            for route in routes:
                for taken in pools_taken(pool, (route.path, route.standby or ()), self.twice):
                    entries.append((block * pools + taken, client, sign * route.amount))

        for client, routes in enumerate(self.routes):
            add(0, client, routes, 1.0)
        for failure, moved in self.restored.items():
            for client, routes in moved.items():
                add(1 + failure, client, routes, 1.0)
                add(1 + failure, client, self.routes[client], -1.0)
        table = np.array(entries).reshape(-1, 3)
        shape = (pools * (2 + max(self.restored, default=-1)), len(self.routes))
        return sparse.csr_array(
            (table[:, 2], (table[:, 0].astype(int), table[:, 1].astype(int))), shape=shape
        )

    def loads(self, volumes: Floats, states: int = 1) -> Floats:
        """Each pool's reserved load, with a row for the normal state and for at least `states` in all."""
        changes = (self.usage @ volumes).reshape(-1, self.arcs.pool_count)
        loads = np.tile(changes[0], (max(states, len(changes)), 1))
        loads[1 : len(changes)] += changes[1:]
        # A load that has moved away entirely must not leave a rounding error that buys a module.
        return np.where(loads > 1e-12 * changes[0], loads, 0.0)

    def rows(self, states: Ints, pools: Ints) -> sparse.csr_array:
        """What one unit of each client reserves on each of `pools`, in the matching one of `states`."""
        places = states * self.arcs.pool_count + pools
        changed = (states > 0) & (places < self.usage.shape[0])
        return self.usage[pools] + self.usage[np.where(changed, places, 0)].multiply(changed[:, None]).tocsr()

    def peak(self, volumes: Floats, besides: Floats | float = 0.0) -> Floats:
        """The most that each edge must hold, in any state and either direction."""
        loads = self.loads(volumes) + besides
        peak: Floats = loads.max(axis=0).reshape(len(self.arcs.names), -1).max(axis=1)
        return peak


def pools_taken(pool: Sequence[int], bundle: Bundle, twice: bool) -> list[int]:
    taken = [pool[arc] for path in bundle for arc in path]
    return taken if twice else list(dict.fromkeys(taken))


@dataclass(frozen=True, eq=False)
class Design:
    problem: Problem
    upper: LayerRoutes
    volumes: Floats
    lower: LayerRoutes

    @cached_property
    def modules(self) -> Floats:
        return np.array([sum(route.amount for route in routes) for routes in self.lower.routes], dtype=float)

    @cached_property
    def channels(self) -> Floats:
        return self.lower.peak(np.ones(len(self.modules)))

    @cached_property
    def systems(self) -> Floats:
        needed = round_up(self.channels / self.problem.parameters.fiber_module)
        return np.maximum(needed, self.problem.system_range[0])

    @cached_property
    def cost(self) -> float:
        ip_cost = self.problem.parameters.ip_module_cost * self.modules.sum()
        return float(self.problem.system_cost @ self.systems + ip_cost)

    @cached_property
    def value(self) -> float:
        """The objective, in the user's units."""
        return worth(self.problem, self.volumes) if self.problem.elastic else self.cost

    @property
    def score(self) -> float:
        """Lower is better, whatever the objective."""
        return -self.value if self.problem.elastic else self.value

    @cached_property
    def room(self) -> Floats:
        """What each IP pool may have reserved, by state."""
        by_link = [link_room(self.problem, link, routes) for link, routes in enumerate(self.lower.routes)]
        return np.array(by_link).T[:, self.problem.links.pool_edge]

    @cached_property
    def least(self) -> Floats:
        """The volumes below which a demand would miss a minimum, in the normal state or after a cut."""
        owed, least = self.problem.owed, self.problem.least.copy()
        if owed is None:
            return least
        for failure, moved in self.upper.restored.items():
            for demand, routes in moved.items():
                kept = max(sum(route.amount for route in routes), 1e-100)
                least[demand] = max(least[demand], owed[demand, failure] / kept)
        return least

    @property
    def countable(self) -> bool:
        """Whether a MILP can tell one module from the next. If not, rounding costs nothing worth saving."""
        return bool(self.modules.sum() <= _MOST_MODULES_IN_A_MILP)

    @property
    def within_limits(self) -> bool:
        """Whether it respects each `max_capacity`, and the budget if the objective is not cost."""
        problem = self.problem
        budget = problem.parameters.budget if problem.elastic else None
        return bool(
            (budget is None or affordable(self.cost, budget))
            and (self.modules <= problem.module_range[1]).all()
            and (self.systems <= problem.system_range[1]).all()
        )

    @property
    def feasible(self) -> bool:
        fits = (self.upper.loads(self.volumes, len(self.room)) <= self.room * (1 + 1e-7)).all()
        if self.problem.owed is not None:
            fits &= (self.volumes >= self.least * (1 - 5e-7)).all()
        return bool(fits) and self.within_limits and math.isfinite(self.value)


def affordable(cost: float, budget: float) -> bool:
    return cost <= budget * (1 + 1e-12)


def worth(problem: Problem, volumes: Floats) -> float:
    """The throughput or the revenue of an allocation."""
    carried = volumes * problem.parameters.ip_module
    if problem.parameters.objective == "throughput":
        return float(carried.sum())
    return float(problem.weight @ np.log(carried)) if carried.all() else -math.inf


def link_room(problem: Problem, link: int, routes: Routes) -> Floats:
    """What a link on these lightpaths may have reserved: normally, then under each failure if IP reroutes."""
    modules = sum(route.amount for route in routes)
    if problem.parameters.upper != "restricted":
        if problem.surviving_share and problem.protected[link] and routes:
            modules = min(
                modules, (modules - max(route.amount for route in routes)) / problem.surviving_share
            )
        return np.array([modules], dtype=float)
    room = np.full(1 + len(problem.failures), float(modules))
    if problem.parameters.lower in ("none", "diversity"):
        for route in routes:
            room[[1 + failure for failure in problem.failures_on(route.path)]] -= route.amount
    room[[1 + failure for failure in problem.link_failures[link]]] = 0.0
    return room


def carry_demands(problem: Problem, layout: Sequence[Bundle], bundles: Sequence[Bundle]) -> LayerRoutes:
    """The IP layer with each demand wholly on one bundle, over links laid as in `layout`."""
    mechanism = problem.parameters.upper
    routes = tuple(demand_routes(mechanism, bundle, 1.0) for bundle in bundles)
    if mechanism != "restricted":
        return LayerRoutes(problem.links, routes, twice=problem.reserves_twice)
    exposure = [problem.exposure(link, bundle) for link, bundle in enumerate(layout)]
    restored = _on_spares(
        bundles, np.ones(len(bundles)), lambda path: frozenset().union(*(exposure[a >> 1] for a in path))
    )
    return LayerRoutes(problem.links, routes, restored)


def restoring_what_is_owed(problem: Problem, upper: LayerRoutes, volumes: Floats) -> LayerRoutes:
    """The routes of `carry_demands`, with no more on each spare path than these volumes are owed."""
    return upper if problem.owed is None else _with_spares(upper, problem.restored_shares(volumes))


def demand_routes(mechanism: str, bundle: Bundle, share: float) -> Routes:
    if mechanism == "diversity":
        return tuple(Route(path, share / len(bundle)) for path in bundle)
    return (Route(bundle[0], share, bundle[1] if mechanism == "hot-standby" else None),)


def carry_links(problem: Problem, layout: Sequence[Bundle], modules: Floats) -> LayerRoutes:
    """The DWDM layer with each link's modules on its bundle."""
    mechanism = problem.parameters.lower
    routes = []
    for bundle, count in zip(layout, modules.tolist(), strict=True):
        if mechanism == "diversity":
            # What does not divide evenly goes to the cheapest routes.
            spread = [
                Route(path, (count + len(bundle) - 1 - k) // len(bundle)) for k, path in enumerate(bundle)
            ]
        elif count:
            spread = [Route(bundle[0], count, bundle[1] if mechanism == "hot-standby" else None)]
        else:
            spread = []
        routes.append(tuple(route for route in spread if route.amount))
    restored = _on_spares(layout, modules, problem.failures_on) if mechanism == "restricted" else {}
    return LayerRoutes(problem.fibers.arcs, tuple(routes), restored)


def dimension(problem: Problem, layout: Sequence[Bundle], upper: LayerRoutes, volumes: Floats) -> Design:
    """Buy just what these routes and volumes need."""
    return dimensioner(problem, layout, upper)(volumes)


def dimensioner(problem: Problem, layout: Sequence[Bundle], upper: LayerRoutes) -> Callable[[Floats], Design]:
    """`dimension` as a function of the volumes, for trying many."""
    moving: LayerRoutes = upper
    fixed: Floats | float = 0.0
    if problem.owed is not None:
        # What is owed loads the spare paths alike at any volume, so it is worked out once.
        moving, ones = _with_spares(upper, 0 * problem.owed), np.ones(len(problem.demands))
        fixed = _with_spares(upper, problem.owed).loads(ones) - moving.loads(ones)

    def design(volumes: Floats) -> Design:
        lower = carry_links(problem, layout, problem.modules_for(moving.peak(volumes, fixed)))
        return Design(problem, restoring_what_is_owed(problem, upper, volumes), volumes, lower)

    return design


def _with_spares(upper: LayerRoutes, shares: Floats) -> LayerRoutes:
    """The routes of `carry_demands`, with these shares on the spare paths, by demand and failure."""
    by_failure = shares.T.tolist()
    restored = {
        failure: {d: (Route(spare.path, by_failure[failure][d]),) for d, (spare,) in moved.items()}
        for failure, moved in upper.restored.items()
    }
    return replace(upper, restored=restored)


def _on_spares(
    bundles: Sequence[Bundle], amounts: Floats, failures_on: Callable[[Path], frozenset[int]]
) -> dict[int, dict[int, Routes]]:
    restored: dict[int, dict[int, Routes]] = defaultdict(dict)
    for client, (bundle, amount) in enumerate(zip(bundles, amounts.tolist(), strict=True)):
        for failure in failures_on(bundle[0]) if amount else ():
            restored[failure][client] = (Route(bundle[-1], amount),)
    return dict(restored)
