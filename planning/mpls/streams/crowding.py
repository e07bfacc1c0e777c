"""A bound from counting alone, for pairs with too many streams to price their patterns exactly.

A stream on a tunnel of s streams pays at least its s - 1 cheapest shares of a clash, and takes up 1/s of
that tunnel. A pair has only so many tunnels. With a price on them, and one on the revenue required, each
stream picks its own s, and any prices give a bound.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar

from planning.graph.arcs import Floats
from planning.mpls.streams.problem import Pair, Problem
from planning.progress import Progress

CROWDED = 24
"""Up to this many streams a pair, pricing is seldom cut short, and the pattern LP is bound enough."""
_DECADES = 6
"""How far below its ceiling a price is looked for."""


def crowding_bound(problem: Problem, progress: Progress) -> float:
    """No placement scores less. Capacities are ignored."""
    tables = [(_least_scores(problem, pair), _most_tunnels(problem, pair)) for pair in problem.pairs]

    def at(revenue_price: float) -> float:
        total = revenue_price * problem.least_revenue
        for number, (scores, tunnels) in enumerate(tables):
            if progress.over:
                return -math.inf
            own = problem.streams(number)
            refusal = np.where(problem.essential[own], math.inf, 0.0)
            total += _pair_bound(scores - revenue_price * problem.revenue[own, None], refusal, tunnels)
        return total

    if problem.least_revenue <= 0 or problem.essential.all():
        return at(0.0)
    dearest = np.concatenate([scores.max(axis=1) for scores, _ in tables])
    return _highest(at, 10 * float(dearest.sum() / problem.revenue.sum()))


def _least_scores(problem: Problem, pair: Pair) -> Floats:
    """By stream, the least that it scores on a tunnel of 1, 2, 3... streams."""
    # Two streams may divide their clash in any way. The generally worse neighbour pays more, or else every
    # stream would count on sharing with the same harmless few.
    typical = pair.clash.mean(axis=1)
    shares = (pair.clash + typical[:, None] - typical) / 2
    np.fill_diagonal(shares, -math.inf)
    shares.sort(axis=1)
    shares[:, 0] = problem.least_costs(pair)
    scores: Floats = shares.cumsum(axis=1)
    return scores


def _most_tunnels(problem: Problem, pair: Pair) -> float:
    """Every tunnel takes a slot on its first link, and on its last."""
    ends = ({pools[end] for pools in pair.pools} for end in (0, -1))
    return min(len(pair.pools), *(float(problem.slots[list(pools)].sum()) for pools in ends))


def _pair_bound(scores: Floats, refusal: Floats, tunnels: float) -> float:
    taken = 1 / np.arange(1, len(scores) + 1)

    def at(price: float) -> float:
        return float(np.minimum((scores + price * taken).min(axis=1), refusal).sum()) - price * tunnels

    return _highest(at, len(scores) ** 2 * float(np.abs(np.diff(scores)).max(initial=0.0)))


def _highest(bound_at: Callable[[float], float], ceiling: float) -> float:
    """The best of a concave bound, over prices from 0 to `ceiling`."""
    best = bound_at(0.0)

    def shortfall(decades: float) -> float:
        nonlocal best
        found = bound_at(ceiling * 10**decades)
        best = max(best, found)
        return -found if math.isfinite(found) else 0.0

    minimize_scalar(shortfall, bounds=(-_DECADES, 0), method="bounded", options={"xatol": 1e-3})
    return best
