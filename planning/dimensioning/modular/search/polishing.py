"""Small MILPs around the best design, which settle what annealing cannot see."""

from dataclasses import replace

import numpy as np

from planning.dimensioning.modular.allocation import TANGENT_FACTORS
from planning.dimensioning.modular.design import Design
from planning.dimensioning.modular.incumbent import Incumbent
from planning.dimensioning.modular.milp.decoding import bundles_in_use
from planning.dimensioning.modular.milp.formulation import Candidates, Milp
from planning.dimensioning.modular.problem import Problem
from planning.dimensioning.modular.routes.layers import Bundle, distinct
from planning.dimensioning.modular.routes.routing import Layout
from planning.graph.arcs import Floats

_MOST_VARIABLES = 4000
_MOST_MODULES = 1e7
"""Beyond this a module is within the solver's tolerance, and rounding costs nothing worth saving."""


def countable(design: Design | None) -> bool:
    return design is None or design.modules.sum() <= _MOST_MODULES


def polish(best: Incumbent, options: list[list[Bundle]], rng: np.random.Generator, free: int) -> bool:
    """Choose all purchases afresh, and the routes of `free` demands. Says whether that helped."""
    problem, parameters, design = best.problem, best.problem.parameters, best.design
    if design is None or best.settled or not countable(design):
        return False
    demands = [bundles_in_use(design.upper, d, parameters.upper) or o[:1] for d, o in enumerate(options)]
    for demand in _worth_moving(design, rng)[:free]:
        demands[demand] = distinct(*demands[demand], *options[demand][:5])
    links = [
        distinct(*bundles_in_use(design.lower, link, parameters.lower), *bundles[: 1 if free else 3])
        for link, bundles in enumerate(problem.lightpaths)
    ]
    candidates = Candidates(demands, links)
    if _quick(problem, candidates):
        milp = Milp(problem, candidates, _ceiling(best, design.volumes), [design.volumes])
        milp.solve(best.progress, design, best.consider, most_nodes=20)
    return best.design is not design


def round_split_designs(best: Incumbent, layout: Layout, options: list[list[Bundle]]) -> None:
    """Choose the systems as if demands could be split, which is much easier, then settle the few that are."""
    problem, design = best.problem, best.design
    links = [[bundle] if bundle else [] for bundle in layout]
    candidates = Candidates([bundles[:8] for bundles in options], links)
    if design is None or best.settled or not countable(design) or not _quick(problem, candidates):
        return
    loose = replace(problem, parameters=problem.parameters.model_copy(update={"single_path": False}))
    found = Milp(loose, candidates, best.ceiling, [design.volumes]).split_designs(
        best.progress, most_nodes=2000
    )
    for number, split in enumerate(found[:-4:-1], 1):
        if best.settled:
            return
        demands = [distinct(*used, bundles[0]) for used, bundles in zip(split.bundles, options, strict=True)]
        milp = Milp(problem, Candidates(demands, links), _ceiling(best, split.volumes), [split.volumes])
        milp.fix_systems(split.systems)
        milp.solve(best.progress, None, best.consider, most_nodes=1000)
        best.report("rounding", number)


def _quick(problem: Problem, candidates: Candidates) -> bool:
    pieces = len(TANGENT_FACTORS) * len(problem.demands) * (problem.parameters.objective == "fair")
    return candidates.size(problem) + pieces <= _MOST_VARIABLES


def _ceiling(best: Incumbent, volumes: Floats) -> Floats:
    """A tight ceiling makes a strong relaxation, and fair shares move little from one design to the next."""
    fair = best.problem.parameters.objective == "fair"
    return np.minimum(best.ceiling, 1.5 * volumes + 0.5) if fair else best.ceiling


def _worth_moving(design: Design, rng: np.random.Generator) -> list[int]:
    """The demands in a random order that favours those on a fiber whose last system is poorly filled."""
    problem = design.problem
    idle = problem.system_cost * (design.systems * problem.parameters.fiber_module - design.channels)
    fiber = int(np.argmax((idle + idle.mean()) * rng.random(len(idle))))
    over_it = np.array(
        [any(arc >> 1 == fiber for r in routes for arc in r.path) for routes in design.lower.routes]
    )
    crossing = over_it[problem.links.pool_edge] @ design.upper.usage[: problem.links.pool_count] > 0
    urge = rng.random(len(crossing)) + 0.5 * crossing + (design.volumes > problem.least)
    order: list[int] = np.argsort(-urge).tolist()
    return order
