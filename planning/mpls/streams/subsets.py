"""The cheapest sets of streams for one tunnel, by compiled branch and bound."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from planning.graph.arcs import Floats

_EFFORT = 400_000
"""Roughly the steps that one search may take, times its streams."""


@njit(cache=True)
def cheapest_subsets(
    cost: Floats, clash: Floats, rate: Floats, room: float, ceiling: float, keep: int, only_gains: bool
) -> tuple[NDArray[np.bool_], Floats, float]:
    """Up to `keep` non-empty sets that fit in `room` and are worth less than `ceiling`, and their values.

    A set's value is its streams' costs plus the clash of each two. The third result is a value that every
    set not listed reaches. With `only_gains`, sets in which a stream does not pay its way are passed over,
    and the least of all the results is still a bound on every set.
    """
    size = len(cost)
    order = np.argsort(cost)
    sets, values, found = np.zeros((keep, size), np.bool_), np.empty(keep), 0
    # Row d describes the set of the d streams in `chosen`. `margin` is what each later stream would add.
    margin, value, load = np.empty((size + 1, size)), np.zeros(size + 1), np.zeros(size + 1)
    hope, chosen = np.zeros(size + 1), np.full(size + 1, -1)
    for place in range(size):
        margin[0, place] = cost[order[place]] if rate[order[place]] <= room else np.inf
        hope[0] += min(margin[0, place], 0.0)
    depth, steps, branch_hope, unexplored = 0, 0, 0.0, np.inf
    allowance = size + (_EFFORT + 200 * keep * size) // size**2 * 8
    while depth >= 0:
        chosen[depth] += 1
        place = chosen[depth]
        # Clashes are never negative, so no set below this one beats taking every stream that now gains.
        if place == size or hope[depth] >= ceiling:
            depth -= 1
            continue
        added = margin[depth, place]
        reach = hope[depth] + max(added, 0.0)
        hope[depth] -= min(added, 0.0)
        if reach >= ceiling or (only_gains and added >= 0):
            continue
        if depth == 0:
            steps, branch_hope = 0, reach
        steps += 1
        if steps > allowance:
            unexplored, depth = min(unexplored, branch_hope), 0
            continue
        depth += 1
        stream = order[place]
        value[depth], load[depth] = value[depth - 1] + added, load[depth - 1] + rate[stream]
        hope[depth], chosen[depth] = value[depth], place
        for later in range(place + 1, size):
            fits = load[depth] + rate[order[later]] <= room
            margin[depth, later] = margin[depth - 1, later] + clash[stream, order[later]] if fits else np.inf
            hope[depth] += min(margin[depth, later], 0.0)
        if value[depth] < ceiling:
            row = found if found < keep else int(np.argmax(values))
            found = min(found + 1, keep)
            values[row] = value[depth]
            sets[row] = False
            for level in range(depth):
                sets[row, order[chosen[level]]] = True
            if found == keep:
                ceiling = values.max()
    return sets[:found], values[:found], min(ceiling, unexplored)
