"""A bound on cost from the whole systems that must cross each cut through the fibers."""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations

import networkx as nx
import numpy as np
import pulp

from planning.dimensioning.modular.problem import Problem, round_up
from planning.graph.arcs import Arcs, Floats
from planning.progress import Progress
from planning.solvers.program import Program

_WIDEST_CUT = 8
_MOST_ROUNDS = 20

Need = tuple[tuple[int, ...], float]
"""Some fibers, and the fewest systems that they have between them in any design."""


def cut_bound(problem: Problem, priced: float, progress: Progress) -> float:
    """The least cost of systems that carry the traffic across cuts, given that it is at least `priced`.

    It starts from the narrow cuts, and adds those where the cheapest systems so far would fall apart.
    """
    scale, arcs = problem.money_scale, problem.fibers.arcs
    lp = pulp.LpProblem("cuts", pulp.LpMinimize)
    systems = [
        lp.add_variable(f"systems_{g}", least, None, pulp.LpInteger)
        for g, least in enumerate(problem.system_range[0])
    ]
    modules = lp.add_variable("modules", _fewest_modules(problem), None, pulp.LpInteger)
    cost = pulp.lpDot((problem.system_cost / scale).tolist(), systems)
    cost += problem.parameters.ip_module_cost / scale * modules
    lp += cost
    lp += cost >= priced / scale * (1 - 1e-9), "prices"
    # PuLP drops a variable that appears nowhere, as the systems of a free fiber would.
    lp += pulp.lpSum(systems) >= 0, "systems"
    program = Program(lp, gap=1e-5)
    program.options(mip_max_nodes=30)
    columns, bound = program.columns(systems), priced
    needs = _needs(problem, _narrow_sides(arcs))
    for _ in range(_MOST_ROUNDS):
        rows = [(columns[list(fibers)], np.ones(len(fibers))) for fibers, _ in needs]
        program.add_rows([fewest for _, fewest in needs], math.inf, rows)
        solution = program.solve(progress)
        bound = max(bound, (solution.bound or 0.0) * scale)
        # Where prices decide the cost, systems are many and a few more cuts would not help.
        if not solution.found or progress.over or bound <= 1.02 * priced:
            break
        bought = np.round(solution.values[columns])
        needs = [n for n in _needs(problem, _loose_sides(arcs, bought)) if bought[list(n[0])].sum() < n[1]]
        if not needs:
            break
    return bound


def _fewest_modules(problem: Problem) -> int:
    """Each router needs ports for the traffic that ends there, and a module has two ports."""
    ending = np.bincount(np.ravel(problem.demand_ends), np.repeat(problem.least, 2))
    return math.ceil(float(round_up(ending / (1 if problem.links.shared else 2)).sum()) / 2)


def _needs(problem: Problem, sides: Iterable[Iterable[int]]) -> list[Need]:
    """What the traffic out of each set of sites needs: normally, and with any one fiber down."""
    parameters, arcs = problem.parameters, problem.fibers.arcs
    upper, lower = parameters.upper, parameters.lower
    sources, targets = np.array(problem.demand_ends).T
    reserved = 2 if lower == "hot-standby" or (upper, lower) == ("hot-standby", "none") else 1
    surviving = 1 if {upper, lower} & {"hot-standby", "restricted"} else 1 - 1 / np.array(problem.demand_ways)
    after_cut = np.broadcast_to(problem.least * surviving, (len(problem.system_cost), len(sources)))
    if problem.owed is not None and lower in ("none", "diversity"):
        after_cut = problem.owed.T
    both_ways = np.sum if problem.links.shared else np.max
    needs: list[Need] = []
    for sites in sides:
        side = np.isin(np.arange(arcs.node_count), list(sites))
        crossing = tuple(np.flatnonzero(side[arcs.tail[::2]] != side[arcs.head[::2]]).tolist())
        directions = np.array([side[sources] & ~side[targets], ~side[sources] & side[targets]])
        volumes = np.vstack([problem.least * reserved, after_cut[list(crossing)]])
        fewest = round_up(both_ways(directions @ volumes.T, axis=0) / parameters.fiber_module).tolist()
        up = [tuple(g for g in crossing if g != down) for down in (None, *crossing)]
        needs += zip(up, fewest, strict=True)
    return [need for need in dict.fromkeys(needs) if need[1] > 0]


def _narrow_sides(arcs: Arcs) -> Iterable[tuple[int, ...]]:
    """One side of each narrow cut: of all those in a small network, else of those around each site."""
    graph = nx.Graph(zip(arcs.tail.tolist(), arcs.head.tolist(), strict=True))
    if len(graph) <= 12:
        sides = [side for size in range(1, len(graph) // 2 + 1) for side in combinations(graph, size)]
    else:
        orders = [list(nx.bfs_tree(graph, node)) for node in graph]
        sides = [tuple(order[:size]) for order in orders for size in range(1, len(order))]
    by_fibers: dict[bytes, tuple[int, ...]] = {}
    for sites in sides:
        side = np.zeros(arcs.node_count, dtype=bool)
        side[list(sites)] = True
        crossing = side[arcs.tail[::2]] != side[arcs.head[::2]]
        if len(sites) == 1 or crossing.sum() <= _WIDEST_CUT:
            by_fibers.setdefault(crossing.tobytes(), sites)
    return by_fibers.values()


def _loose_sides(arcs: Arcs, systems: Floats) -> Iterator[set[int]]:
    """The parts that the fibers with systems leave apart, or join by a single fiber."""
    lit = 2 * np.flatnonzero(systems)
    graph = nx.MultiGraph(list(zip(arcs.tail[lit].tolist(), arcs.head[lit].tolist(), strict=True)))
    yield from nx.connected_components(graph)
    for a, b in list(nx.bridges(graph)):
        graph.remove_edge(a, b)
        yield from (nx.node_connected_component(graph, end) for end in (a, b))
        graph.add_edge(a, b)
