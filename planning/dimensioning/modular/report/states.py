"""What a design carries normally, and once each fiber or SRLG is cut."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from planning.dimensioning.modular.design import Design, Route, Routes, pools_taken
from planning.graph.arcs import Floats, Path
from planning.loads import build_state
from planning.network import Failure, Network, Role
from planning.plan import NORMAL, Capacities, Flow, LightpathFlow, State


def states_of(design: Design, network: Network, capacities: Capacities) -> tuple[State, ...]:
    """The normal state, then one for each failure. `network` leaves out the express links not built."""
    problem, size = design.problem, design.problem.parameters.ip_module
    carried = [d for d, volume in enumerate(design.volumes) if volume > 0]
    volumes = (design.volumes * size).tolist()

    # Most routes are the same in every state, so the states share one object for each.
    @cache
    def flow(demand: int, path: Path, share: float, role: Role) -> Flow:
        row = problem.demands[demand]
        volume = volumes[demand] if problem.elastic else row.volume
        return Flow(row.name, problem.links.path_names(path), float(share * volume), role)

    @cache
    def lightpath(link: int, path: Path, count: float, role: Role) -> LightpathFlow:
        return LightpathFlow(
            problem.links.names[link], problem.fibers.arcs.path_names(path), count * size, role
        )

    def state(failure: Failure, upper: Sequence[Routes], lower: Sequence[Routes]) -> State:
        served = [d for d in carried if upper[d]]
        revenue = None
        if problem.parameters.objective == "fair":
            shares = (sum(route.amount for route in upper[d]) for d in served)
            revenue = float(
                sum(problem.weight[d] * math.log(volumes[d] * s) for d, s in zip(served, shares, strict=True))
            )
        normal = failure is NORMAL
        return build_state(
            network,
            [flow(d, *part) for d in served for part in _parts(upper[d], normal)],
            failure,
            capacities=capacities,
            lightpaths=[
                lightpath(e, *part) for e, routes in enumerate(lower) for part in _parts(routes, normal)
            ],
            revenue=revenue,
            unserved=[problem.demands[d].name for d in carried if not upper[d]],
        )

    users: dict[int, set[int]] = defaultdict(set)
    for demand in carried:
        for arc in (arc for route in design.upper.routes[demand] for arc in route.path):
            users[arc >> 1].add(demand)
    reserved = design.upper.peak(design.volumes)
    states = [state(NORMAL, design.upper.routes, design.lower.routes)]
    for failure, cut in enumerate(problem.failures):
        lower = [_lightpaths_after(design, link, failure) for link in range(len(design.modules))]
        left = np.array([sum(route.amount for route in routes) for routes in lower])
        upper = list(design.upper.routes)
        if problem.parameters.upper == "restricted":
            for demand, routes in design.upper.restored.get(failure, {}).items():
                upper[demand] = tuple(route for route in routes if route.amount)
        elif (short := reserved > left * (1 + 1e-7)).any():
            hurt = set().union(*(users[link] for link in np.flatnonzero(short).tolist()))
            for demand in hurt:
                upper[demand] = tuple(_switched(upper[demand], left, short))
            if problem.parameters.upper != "hot-standby":
                _share_what_is_left(design, upper, hurt, left)
        states.append(state(cut, upper, lower))
    return tuple(states)


def _parts(routes: Routes, with_standby: bool) -> Iterator[tuple[Path, float, Role]]:
    for route in routes:
        yield route.path, route.amount, "primary"
        if route.standby and with_standby:
            yield route.standby, route.amount, "backup"


def _lightpaths_after(design: Design, link: int, failure: int) -> Routes:
    problem = design.problem
    if failure in problem.link_failures[link]:
        return ()
    if restored := design.lower.restored.get(failure, {}).get(link):
        return restored
    working = []
    for route in design.lower.routes[link]:
        if failure not in problem.failures_on(route.path):
            working.append(route)
        elif route.standby:
            working.append(Route(route.standby, route.amount))
    return tuple(working)


def _switched(routes: Routes, left: Floats, short: np.ndarray) -> Iterator[Route]:
    """Leave dead paths, and use standbys. `short` marks the links with less than was reserved on them."""
    for route in routes:
        links = [arc >> 1 for arc in route.path]
        if route.standby is None or not short[links].any():
            yield from [route] if left[links].all() else []
        elif left[links].all() and short[[arc >> 1 for arc in route.standby]].any():
            # Diverse lightpaths leave both paths dented, and each is sized to keep half.
            yield from (Route(path, route.amount / 2) for path in (route.path, route.standby))
        else:
            yield Route(route.standby, route.amount)


def _share_what_is_left(design: Design, upper: list[Routes], hurt: set[int], left: Floats) -> None:
    """On a link that has lost some of its lightpaths, every flow is cut back by the same fraction."""
    arcs = design.problem.links
    pool, load = arcs.pool.tolist(), np.zeros(arcs.pool_count)
    for demand in sorted(hurt):
        for route in upper[demand]:
            load[pools_taken(pool, (route.path,), False)] += route.amount * design.volumes[demand]
    fits = np.minimum(1.0, left[arcs.pool_edge] / np.maximum(load, 1e-300))[arcs.pool].tolist()
    for demand in hurt:
        upper[demand] = tuple(
            Route(r.path, r.amount * min(fits[arc] for arc in r.path)) for r in upper[demand]
        )
