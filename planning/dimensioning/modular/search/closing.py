"""Leaving whole fibers dark, which is what saves money where one system holds far more than is needed.

Annealing cannot do this: a fiber empties only if its lightpaths and their demands all move together.
"""

import numpy as np

from planning.dimensioning.modular.allocation import design_of
from planning.dimensioning.modular.design import Design
from planning.dimensioning.modular.incumbent import Incumbent
from planning.dimensioning.modular.routes.routing import (
    Routing,
    channel_costs,
    cheapest_layout,
    ip_layer,
    module_costs,
    route_demands,
)
from planning.errors import NoPlan

_MOST_ROUTE_SEARCHES = 6000
_DESCENTS = 6


def close_fibers(best: Incumbent, first: Routing, rng: np.random.Generator) -> Routing:
    """Descend from `first` several times, closing fibers in a random order. Returns the best routing."""
    problem, winner = best.problem, first
    start = design_of(problem, first)
    if len(_half_empty(start)) < max(1, np.count_nonzero(start.systems) / 4):
        return first
    tries = _MOST_ROUTE_SEARCHES // len(problem.demands)
    for descent in range(1, _DESCENTS + 1):
        design, waiting = start, _in_turn(start, rng)
        while waiting and tries and not best.settled:
            tries -= 1
            routing = _without(best, design, waiting.pop())
            if routing is None:
                continue
            trial = design_of(problem, routing)
            if trial.feasible and (trial.score < design.score or not design.feasible):
                design, waiting = trial, _in_turn(trial, rng)
                winner = routing if best.consider(trial) else winner
        best.report("closing fibers", descent)
    return winner


def _half_empty(design: Design) -> list[int]:
    size = design.problem.parameters.fiber_module
    fibers: list[int] = np.flatnonzero((design.channels > 0) & (design.channels <= size / 2)).tolist()
    return fibers


def _in_turn(design: Design, rng: np.random.Generator) -> list[int]:
    """The fibers worth closing, with the dear ones more likely last, where they are tried first."""
    return sorted(_half_empty(design), key=lambda fiber: design.problem.system_cost[fiber] * rng.random())


def _without(best: Incumbent, design: Design, fiber: int) -> Routing | None:
    """Shortest routes when a dark fiber costs a whole system, and `fiber` more than all the others."""
    problem = best.problem
    channel_cost = np.where(design.systems > 0, channel_costs(problem), problem.system_cost)
    channel_cost[fiber] = problem.system_cost.sum()
    layout = cheapest_layout(problem, channel_cost)
    link_cost = module_costs(problem, layout, channel_cost)
    try:
        bundles = route_demands(problem, ip_layer(problem, layout), link_cost, best.progress)
    except NoPlan:
        return None
    return None if None in bundles else Routing(layout, tuple(filter(None, bundles)))
