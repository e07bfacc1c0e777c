"""The `auto` method: a few layer-by-layer rounds, annealing, then MILPs on parts of the design.

Every stage ends on a count, never on the clock, so the same seed gives the same design.
"""

from dataclasses import replace

import numpy as np

from planning.dimensioning.modular.allocation import afford
from planning.dimensioning.modular.design import Design, carry_demands, carry_links
from planning.dimensioning.modular.direct import every_candidate, solve_directly
from planning.dimensioning.modular.incumbent import Incumbent
from planning.dimensioning.modular.iterative import iterate
from planning.dimensioning.modular.layers import Bundle
from planning.dimensioning.modular.milp import Candidates, Milp, bundles_in_use
from planning.dimensioning.modular.problem import Problem
from planning.dimensioning.modular.repacking import Packing, Schedule, demand_packing, link_packing
from planning.dimensioning.modular.routing import Routing, demand_options

_SMALL_MILP = 400
"""Up to this many variables, the whole MILP is likely to be solved outright."""
_LARGEST_POLISH = 12_000
_MOST_POLISHED_MODULES = 1e7
"""Beyond this a module is within the solver's tolerance, and rounding costs nothing worth saving."""
_MANY_DEMANDS = 300


def search(best: Incumbent, first: Routing) -> Routing:
    """Improve on `first`, and return the best routing that keeps each demand and link on one bundle."""
    problem, progress = best.problem, best.progress
    rng = np.random.default_rng(problem.parameters.seed)
    large = len(problem.demands) > _MANY_DEMANDS
    routing = first if problem.elastic else iterate(best, first, rounds=1 if large else 3)
    whole = every_candidate(problem, progress)
    small = whole is not None and whole.size(problem) <= _SMALL_MILP
    options = demand_options(problem, routing, *((3, 12) if large else (6, 40)), progress)
    if problem.elastic:
        _polish(best, best.design, options, [])
    if not best.settled:
        routing = _anneal(best, routing, options, 2 if small else None, rng)
    if whole is not None and small:
        if not best.settled and _countable(best.design):
            solve_directly(best, whole, any_scope=True, most_nodes=3000)
        return routing
    failures = 0
    for number in range(1, 1 + (4 if large else 20)):
        if best.settled or best.design is None or failures == (2 if large else 4):
            break
        free = _neighbourhood(best.design, rng) if number > 1 or problem.elastic else []
        failures = 0 if _polish(best, best.design, options, free) else failures + 1
        best.report("polishing", number)
    return routing


def _anneal(
    best: Incumbent, routing: Routing, options: list[list[Bundle]], runs: int | None, rng: np.random.Generator
) -> Routing:
    problem, progress = best.problem, best.progress
    demands = demand_packing(problem, routing.layout, options)
    links = _free_links(problem)
    choices = len(demands.choices.first_entry)
    effort = 1 if problem.parameters.upper != "restricted" else 6
    moves = min(600 * choices, 6_000_000) // effort
    if runs is None:
        runs = int(np.clip(24_000_000 // (moves * effort + 1), 2, 24)) // (4 if problem.elastic else 1)
    winner = routing
    for number in range(1, 1 + max(runs, 2)):
        if best.settled:
            break
        volumes = best.design.volumes if best.design else problem.least
        # Odd runs melt the design and start afresh; even ones only warm the best so far.
        schedule = Schedule(moves) if number % 2 else Schedule(moves, hot=0.22)
        bundles = demands.anneal(volumes, winner.bundles, schedule, rng, progress)
        upper = carry_demands(problem, routing.layout, bundles)
        design = afford(problem, routing.layout, upper)
        before = best.design
        best.consider(design)
        if links is not None:
            schedule = Schedule(min(200 * len(links.choices.first_entry), moves))
            layout = links.anneal(design.modules, routing.layout, schedule, rng, progress)
            relaid = replace(design, lower=carry_links(problem, layout, design.modules))
            best.consider(relaid)
            if problem.elastic:
                best.consider(afford(problem, layout, upper))
            design = relaid if relaid.cost < design.cost else design
        if problem.elastic:
            _polish(best, design, options, [])
        if best.design is not before:
            winner = Routing(routing.layout, bundles)
        best.report("local search", number)
    return winner


def _free_links(problem: Problem) -> Packing | None:
    """The lightpaths' options, where moving one cannot undo the IP layer's protection."""
    if problem.parameters.upper != "none" and not problem.guarded.all():
        return None
    return link_packing(problem, [bundles[:12] for bundles in problem.lightpaths])


def _neighbourhood(design: Design, rng: np.random.Generator) -> list[int]:
    """Some demands to reroute: mostly those on a fiber whose last system is poorly filled."""
    problem = design.problem
    idle = problem.system_cost * (design.systems * problem.parameters.fiber_module - design.channels)
    fiber = int(np.argmax((idle + idle.mean() + 1e-100) * rng.random(len(idle))))
    over_it = np.array(
        [any(arc >> 1 == fiber for r in routes for arc in r.path) for routes in design.lower.routes]
    )
    crossing = over_it[problem.links.pool_edge] @ design.upper.usage[: problem.links.pool_count] > 0
    urge = rng.random(len(crossing)) + 0.5 * crossing + (design.volumes > problem.least)
    return sorted(np.argsort(-urge)[:12].tolist())


def _countable(design: Design | None) -> bool:
    return design is None or design.modules.sum() <= _MOST_POLISHED_MODULES


def _polish(best: Incumbent, design: Design | None, options: list[list[Bundle]], free: list[int]) -> bool:
    """Let the MILP choose all purchases, and new routes for the `free` demands. Says whether that helped."""
    if design is None or best.settled or not _countable(design):
        return False
    problem, parameters = best.problem, best.problem.parameters
    demands = [bundles_in_use(design.upper, d, parameters.upper) or o[:1] for d, o in enumerate(options)]
    for demand in free:
        demands[demand] = list({frozenset(b): b for b in (*demands[demand], *options[demand][:5])}.values())
    links = []
    for link, bundles in enumerate(problem.lightpaths):
        present = bundles_in_use(design.lower, link, parameters.lower)
        links.append(list({frozenset(b): b for b in (*present, *bundles[: 1 if free else 3])}.values()))
    candidates = Candidates(demands, links)
    if candidates.size(problem) > _LARGEST_POLISH:
        return False
    ceiling = best.ceiling
    if parameters.objective == "fair":
        # A tight ceiling makes a strong relaxation, and fair shares move little from one design to the next.
        ceiling = np.minimum(ceiling, 2 * design.volumes + 1)
    before = best.design
    start = design if design.within_limits else None
    Milp(problem, candidates, ceiling, [design.volumes]).solve(
        best.progress, start, best.consider, most_nodes=50
    )
    return best.design is not before
