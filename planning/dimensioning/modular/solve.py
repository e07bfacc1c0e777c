"""One run of `modular`: a first design, a bound, the chosen method, and the reason where there is no plan."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pulp

from planning.dimensioning.modular import diagnosis, direct
from planning.dimensioning.modular.allocation import afford, refill, token_volumes
from planning.dimensioning.modular.bounds import relax
from planning.dimensioning.modular.cuts import cut_bound
from planning.dimensioning.modular.design import Design, affordable, carry_demands, dimension
from planning.dimensioning.modular.entry import ModularParameters
from planning.dimensioning.modular.incumbent import Incumbent
from planning.dimensioning.modular.iterative import iterate
from planning.dimensioning.modular.milp import Candidates, Milp
from planning.dimensioning.modular.polishing import countable
from planning.dimensioning.modular.problem import Problem, check_time, prepare
from planning.dimensioning.modular.report import to_plan
from planning.dimensioning.modular.routing import (
    Routing,
    channel_costs,
    cheapest_bundle,
    cheapest_layout,
    ip_layer,
    module_costs,
    route_demands,
    survivable,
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
    reserve = _SECONDS_PER_LISTED_FLOW * len(problem.demands) * len(problem.threats)
    with progress.within(max(progress.remaining - reserve, 0.7 * progress.remaining)):
        routing = first_routing(problem, progress)
        best, _ = _optimise(problem, routing, progress, to_plan)
        if best.design is None:
            raise _no_design(best, routing)
        timed_out = progress.remaining == 0
    if not best.usable:
        raise _over_budget(best, parameters.budget or 0.0, "carry every demand with this protection")
    if not best.design.volumes.any():
        raise _buys_nothing(best, routing)
    plan = to_plan(best.design, best.bound, best.scope)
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
    milp = Milp(problem, candidates, best.ceiling, [direct.expected_volumes(best)])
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
            raise fault
    return survivable(problem, layout, stranded, np.random.default_rng(problem.parameters.seed), progress)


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
        best.consider(
            afford(problem, routing.layout, carry_demands(problem, routing.layout, routing.bundles))
        )
    best.report("shortest paths", 0)
    if problem.elastic and best.design is None and token_volumes(problem).any():
        routing = _start_from_least_cost(best, routing)
    if not problem.links.shared and not best.settled:
        best.tighten(relax(problem, progress, refine=True).bound)
    if not problem.elastic and not best.settled and countable(best.design):
        best.tighten(cut_bound(problem, best.bound, progress))
    if routing is not None and method == "iterative":
        iterate(best, routing)
    elif routing is not None and method == "auto":
        with progress.untimed():
            # Loading the compiler takes a while, and neither the first design nor the other methods need it.
            from planning.dimensioning.modular.search import search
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
    side = problem.at_least_cost(token_volumes(problem))
    cheapest, routing = _optimise(side, routing, best.progress, None)
    if cheapest.design is None:
        raise _no_design(cheapest, routing)
    if not affordable(cheapest.design.cost, budget):
        aim = "its min" if problem.parameters.objective == "throughput" else "a share, and at least its min,"
        raise _over_budget(cheapest, budget, f"give every demand {aim} with this protection")
    best.consider(refill(replace(cheapest.design, problem=problem)))
    return routing


def _money(amount: float) -> str:
    """With every digit that matters, so that a budget named in a message does work."""
    return f"{amount:.13g}"


def _over_budget(cheapest: Incumbent, budget: float, aim: str) -> NoPlan:
    assert cheapest.design is not None
    cost, bound = cheapest.design.cost, cheapest.bound
    if cost - bound <= 1e-4 * cost:
        way_out = f"The least budget that works is {_money(cost)}."
    else:
        way_out = f"A budget of {_money(cost)} works, and none below {bound:.6g} can."
    if budget < bound * (1 - 1e-9):
        return NoPlan(f"A budget of {_money(budget)} is too small to {aim}. {way_out}", proved=True)
    return NoPlan(
        f"No design was found for a budget of {_money(budget)}, which may be too small to {aim}. {way_out}"
    )


def _buys_nothing(best: Incumbent, routing: Routing | None) -> NoPlan:
    problem, budget = best.problem, best.problem.parameters.budget or 0.0
    cause = f"A budget of {_money(budget)} is too small to carry any traffic with this protection."
    if routing is not None:
        upper = carry_demands(problem, routing.layout, routing.bundles)
        alone = (np.eye(1, len(problem.demands), d)[0] * 1e-6 for d in range(len(problem.demands)))
        cost = min(dimension(problem, routing.layout, upper, volumes).cost for volumes in alone)
        cause += f" A budget of {_money(cost)} works."
    return NoPlan(cause, proved=best.bound <= 1e-6 or budget < problem.system_cost.min())


def _no_design(best: Incumbent, routing: Routing | None) -> NoPlan:
    problem = best.problem
    check_time(best.progress)
    limited = np.isfinite(problem.module_range[1]).any() or np.isfinite(problem.system_range[1]).any()
    if routing is None:
        cause = (
            "No way was found to lay the lightpaths so that every demand's paths are apart in the ground. Add "
            "fibers or IP links, set express_links=true, or protect in the DWDM layer."
        )
    elif limited:
        cause = "No design was found within the max_capacity of the links and fibers. Raise those limits."
    else:
        cause = "No design was found. Try a larger budget or method=auto."
    return NoPlan(cause, proved=best.impossible)
