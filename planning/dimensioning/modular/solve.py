"""One run of `modular`: a first design, a bound, and the chosen method."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pulp

from planning.dimensioning.modular.allocation import (
    design_of,
    least_volumes,
    tangents_around,
    with_best_volumes,
)
from planning.dimensioning.modular.bounds.cuts import cut_bound
from planning.dimensioning.modular.bounds.prices import relax
from planning.dimensioning.modular.bounds.restoration import restoration_bound
from planning.dimensioning.modular.design import Design, affordable
from planning.dimensioning.modular.entry import ModularParameters
from planning.dimensioning.modular.incumbent import Incumbent
from planning.dimensioning.modular.iterative import iterate
from planning.dimensioning.modular.milp import direct
from planning.dimensioning.modular.milp.formulation import Candidates, Milp
from planning.dimensioning.modular.preparation import prepare
from planning.dimensioning.modular.problem import Problem, check_time
from planning.dimensioning.modular.refusals import buys_nothing, no_design, over_budget
from planning.dimensioning.modular.report.plan import to_plan, with_rounds
from planning.dimensioning.modular.routes import diagnosis
from planning.dimensioning.modular.routes.routing import (
    Routing,
    channel_costs,
    cheapest_bundle,
    cheapest_layout,
    ip_layer,
    lay_for_protection,
    module_costs,
    route_demands,
)
from planning.errors import NoPlan
from planning.network import Network
from planning.plan import BoundScope, Plan
from planning.progress import Progress
from planning.solvers import choice

_SECONDS_PER_LISTED_FLOW = 1.5e-5
"""For building and auditing the plan, which lists every demand in every state."""


def solve(network: Network, parameters: ModularParameters, progress: Progress) -> Plan:
    choice.installed(parameters.solver)
    problem = prepare(network, parameters, progress)
    reserve = _SECONDS_PER_LISTED_FLOW * len(problem.demands) * len(problem.failures)
    with progress.within(max(progress.remaining - reserve, 0.7 * progress.remaining)):
        routing = first_routing(problem, progress)
        best, _ = _optimise(problem, routing, progress, to_plan)
        if best.design is None:
            raise no_design(best, routing)
        timed_out = progress.remaining == 0
    if not best.usable:
        raise over_budget(best, parameters.budget or 0.0, "carry every demand with this protection")
    if not best.design.volumes.any():
        raise buys_nothing(best, routing)
    plan = to_plan(best.design, best.bound, best.scope)
    plan = replace(plan, metrics={**plan.metrics, "continuous_bound": best.continuous_bound})
    if parameters.method == "iterative" and best.rounds:
        plan = with_rounds(plan, problem, best.rounds)
    if timed_out and progress.remaining > 0 and (plan.gap is None or plan.gap > parameters.gap):
        plan = replace(
            plan, warnings=(*plan.warnings, "The time limit ended the search. More time may help.")
        )
    return plan


def program(network: Network, parameters: ModularParameters) -> pulp.LpProblem:
    """The direct method's MILP, with its objective in the user's units."""
    progress = Progress()
    problem = prepare(network, parameters, progress)
    candidates = _candidates(problem, first_routing(problem, progress), progress)
    best = Incumbent(problem, progress, None, relax(problem, progress).ceiling)
    milp = Milp(problem, candidates, best.ceiling, tangents_around(direct.expected_volumes(best)))
    milp.lp.objective *= milp.scale
    return milp.lp


def first_routing(problem: Problem, progress: Progress) -> Routing | None:
    """Shortest routes in both layers, moved only as far as protection needs. None if no way was found."""
    for link in np.flatnonzero(problem.module_range[0]).tolist():
        if not problem.lightpaths[link]:
            cause = f"{diagnosis.unusable(problem, link)} Its min_capacity says that it must be built."
            raise NoPlan(cause, proved=problem.every_lightpath)
    layout = cheapest_layout(problem, channel_costs(problem))
    link_cost = module_costs(problem, layout, channel_costs(problem))
    bundles = route_demands(problem, ip_layer(problem, layout), link_cost, progress)
    stranded = [demand for demand, bundle in enumerate(bundles) if bundle is None]
    if not stranded:
        return Routing(layout, tuple(filter(None, bundles)))
    blind = ip_layer(problem)
    for demand in stranded:
        bundle = cheapest_bundle(problem, blind, demand, np.repeat(link_cost, 2), progress)
        check_time(progress)
        if (
            fault := diagnosis.ground_fault(problem, demand)
            if bundle
            else diagnosis.no_route(problem, demand)
        ):
            if fault.proved or not _left_to_the_milp(problem, progress):
                raise fault
            return None
    return lay_for_protection(
        problem, layout, stranded, np.random.default_rng(problem.parameters.seed), progress
    )


def _left_to_the_milp(problem: Problem, progress: Progress) -> bool:
    """Whether the MILP over every route may restore a demand that has no two disjoint paths."""
    if problem.parameters.upper != "restricted" or problem.listed_paths is not None:
        return False
    return direct.every_candidate(problem, progress) is not None


def _optimise(
    problem: Problem,
    routing: Routing | None,
    progress: Progress,
    publish: Callable[[Design, float, BoundScope], Plan] | None,
) -> tuple[Incumbent, Routing | None]:
    method = problem.parameters.method
    relaxation = relax(problem, progress)
    best = Incumbent(problem, progress, publish, relaxation.ceiling)
    best.tighten(relaxation.bound)
    if routing is not None:
        best.consider(design_of(problem, routing))
    best.report("shortest paths", 0)
    if problem.elastic and best.design is None and least_volumes(problem).any():
        routing = _start_from_least_cost(best, routing)
    if not problem.links.shared and not best.settled:
        best.tighten(relax(problem, progress, refine=True).bound)
    if best.design is not None and not best.settled:
        best.tighten(restoration_bound(problem, progress))
    best.continuous_bound = best.bound if math.isfinite(best.bound) else None
    if not problem.elastic and not best.settled and best.countable:
        best.tighten(cut_bound(problem, best.bound, progress))
    if routing is not None and method == "iterative":
        iterate(best, routing)
    elif routing is not None and method == "auto":
        with progress.untimed():
            # Loading the compiler takes a while, and neither the first design nor the other methods need it.
            from planning.dimensioning.modular.search.stages import search
        routing = search(best, routing)
    # Where shortest paths lead to no design, the MILP is the last resort of the other methods too.
    if (method == "direct" or routing is None or best.design is None) and not best.settled:
        candidates = _candidates(problem, routing, progress)
        direct.solve_directly(best, candidates, any_scope=method == "direct")
    return best, routing


def _candidates(problem: Problem, routing: Routing | None, progress: Progress) -> Candidates:
    candidates = direct.every_candidate(problem, progress) or direct.good_candidates(
        problem, routing, progress
    )
    direct.refuse_too_large(problem, candidates)
    return candidates


def _start_from_least_cost(best: Incumbent, routing: Routing | None) -> Routing | None:
    """Shortest paths are beyond the budget, so find the cheapest way to give each demand its least."""
    problem, budget = best.problem, best.problem.parameters.budget or 0.0
    side = problem.at_least_cost(least_volumes(problem))
    cheapest, routing = _optimise(side, routing, best.progress, None)
    if cheapest.design is None:
        raise no_design(cheapest, routing)
    if not affordable(cheapest.design.cost, budget):
        aim = "its min" if problem.parameters.objective == "throughput" else "a share, and at least its min,"
        raise over_budget(cheapest, budget, f"give every demand {aim} with this protection")
    best.consider(with_best_volumes(replace(cheapest.design, problem=problem)))
    return routing
