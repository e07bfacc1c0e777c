"""The `igp` model: ECMP loads in the normal state and in any set of failures."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from planning.graph.arcs import Floats, link_arcs
from planning.graph.failures import failure_states
from planning.igp.entry import IgpParameters
from planning.igp.plans import build_plan, build_states
from planning.igp.problem import Problem
from planning.needs import require_capacities, require_demands
from planning.network import Failure, Network
from planning.plan import NORMAL, Plan, State
from planning.progress import Progress

_OSPF_LARGEST = 65_535
_STATES_BOUNDED = 40


def simulate(network: Network, parameters: IgpParameters, progress: Progress) -> Plan:
    require_capacities(network)
    require_demands(network)
    weights = None
    if parameters.weights == "unit":
        weights = np.ones(2 * len(network.links))
    elif parameters.weights == "inverse-capacity":
        weights = inverse_capacity(link_arcs(network).capacity)
    problem = Problem(network, failure_states(network, parameters.failures), weights)
    outcome = problem.outcome(problem.today, progress)
    progress.report("routing", len(problem.failures), outcome.value)
    if not parameters.compare:
        return build_plan(problem, outcome, progress)
    from planning.igp.bounds import Bound  # Only now, since it brings in the LP solver.

    progress.offer(lambda: build_plan(problem, outcome, progress))
    bound = Bound(problem, outcome, progress)
    bound.tighten(outcome, _STATES_BOUNDED)
    return build_plan(problem, outcome, progress, bound.value)


def ecmp_states(network: Network, failures: Sequence[Failure], progress: Progress) -> tuple[State, ...]:
    """One state for each of `failures`, under the network's own weights and waypoints.

    A link with no capacity given is up, and one with capacity 0 is down. Raises `NoPlan` if time runs out.
    """
    problem = Problem(network, (NORMAL, *failures))
    return build_states(problem, problem.outcome(problem.today, progress))[1:]


def inverse_capacity(capacity: Floats) -> Floats:
    """A reference bandwidth over each capacity, as whole numbers; exactly in proportion where OSPF can be."""
    sizes = set(capacity[capacity > 0].tolist()) or {1.0}
    widest, thinnest = max(sizes), min(sizes)
    ratios = [Fraction(min(widest / size, 1e18)).limit_denominator(_OSPF_LARGEST) for size in sizes]
    most = max(1, int(_OSPF_LARGEST * thinnest / widest))
    lightest = min(math.lcm(*(ratio.denominator for ratio in ratios)), most)
    weights = lightest * widest / np.where(capacity > 0, capacity, thinnest)
    whole: Floats = np.clip(np.rint(weights), 1, _OSPF_LARGEST)
    return whole
