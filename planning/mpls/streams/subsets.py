"""Compiled pricing: the cheapest sets of streams for one tunnel, and the cheapest split of a whole pair."""

import numpy as np

from planning.compiled import kernel
from planning.graph.arcs import Flags, Floats, Ints

_EFFORT = 3_000_000
"""Roughly the steps that one search may take, times its streams, for a short list."""


@kernel()
def cheapest_subsets(
    cost: Floats, clash: Floats, rate: Floats, room: float, ceiling: float, keep: int, only_gains: bool
) -> tuple[Flags, Floats, float]:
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
    depth, steps, branch_end, branch_hope, unexplored = 0, 0, 0, 0.0, np.inf
    # Each first stream gets its share of the steps, so that a search which is cut short is still broad.
    most_steps = _EFFORT // size + 1000 * keep
    share = size + most_steps // size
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
            if steps > most_steps:
                unexplored = min(unexplored, hope[0] + min(added, 0.0))
                break
            branch_end, branch_hope = steps + share, reach
        steps += 1
        if steps > branch_end:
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


@kernel()
def cheapest_split(
    costs: Floats, refusal: Floats, clash: Floats, rate: Floats, rooms: Floats, openings: Floats
) -> tuple[float, Ints]:
    """The least that a pair's streams can cost over all its tunnels, and each stream's tunnel, or -1.

    `costs` is by tunnel and stream. This is dynamic programming over sets, as bit masks: 3ⁿ steps a tunnel.
    """
    tunnels, size = costs.shape
    clashes, loads, least = np.zeros(1 << size), np.zeros(1 << size), np.zeros(1 << size)
    for stream in range(size):
        for rest in range(1 << stream):
            mask = rest | 1 << stream
            loads[mask] = loads[rest] + rate[stream]
            least[mask] = least[rest] + refusal[stream]
            clashes[mask] = clashes[rest]
            for other in range(stream):
                clashes[mask] += clash[stream, other] * (rest >> other & 1)
    own, taken = np.empty(1 << size), np.zeros((tunnels, 1 << size), np.int64)
    for tunnel in range(tunnels):
        own[0] = openings[tunnel]
        for stream in range(size):
            for rest in range(1 << stream):
                own[rest | 1 << stream] = own[rest] + costs[tunnel, stream]
        # Going down through the masks leaves each one's subsets as they were before this tunnel.
        for mask in range((1 << size) - 1, 0, -1):
            part = mask
            while part:
                value = least[mask ^ part] + own[part] + clashes[part]
                if value < least[mask] and loads[part] <= rooms[tunnel]:
                    least[mask], taken[tunnel, mask] = value, part
                part = (part - 1) & mask
    placement, mask = np.full(size, -1), (1 << size) - 1
    for tunnel in range(tunnels - 1, -1, -1):
        for stream in range(size):
            if taken[tunnel, mask] >> stream & 1:
                placement[stream] = tunnel
        mask ^= taken[tunnel, mask]
    return least[-1], placement
