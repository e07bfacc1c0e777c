"""Each demand's routes, hops and latency with nothing failed."""

from dataclasses import dataclass

import numpy as np

from planning.compiled import call
from planning.geography import delay_ms
from planning.graph.arcs import Floats, Ints
from planning.igp.kernel.segments import HOPS, LONGEST, MEAN, ROUTES, profile_segments
from planning.igp.kernel.trees import NO_WAYPOINT, UNREACHED
from planning.igp.problem import Outcome, Problem
from planning.progress import Progress


@dataclass(frozen=True, eq=False)
class Journeys:
    """The demands that are served, and their figures. A latency is infinite if a link's delay is unknown."""

    demands: Ints
    routes: Floats
    hops: Floats
    longest: Floats
    mean: Floats


def journeys(problem: Problem, outcome: Outcome, progress: Progress) -> Journeys:
    network, nodes = problem.network, problem.arcs.node_count
    delays = [delay_ms(network, link) for link in network.links]
    delay = np.array([np.inf if value is None else value for value in delays], float).repeat(2)
    weight, distance = problem.normal_weights(outcome.setting), outcome.distance
    profile = np.zeros((nodes, nodes, 4))
    nearest_first = np.argsort(distance, axis=1)
    call(progress, profile_segments, problem.graph, weight, distance, nearest_first, delay, profile)
    joined = distance < UNREACHED
    served = np.flatnonzero(joined[problem.target, problem.source])
    at, target = problem.source[served], problem.target[served]
    routes, sums = np.ones(len(served)), np.zeros((len(served), 4))
    # A list ends in padding, which stands for the target; a segment of no length adds nothing.
    for waypoint in outcome.setting.via[served].T:
        end = np.where(waypoint == NO_WAYPOINT, target, waypoint)
        end = np.where(joined[end, at] & joined[target, end], end, at)
        routes *= profile[end, at, ROUTES]
        sums += profile[end, at]
        at = end
    return Journeys(served, routes, sums[:, HOPS], sums[:, LONGEST], sums[:, MEAN])
