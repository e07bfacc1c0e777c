"""Simulated annealing over placements, which never overfills a link and never loses needed revenue."""

from typing import NamedTuple

import numpy as np
from numba import njit

from planning.graph.arcs import Floats, Ints
from planning.mpls.streams.problem import REFUSED, ROUNDING, Placement, Problem
from planning.progress import Progress

HOT, COOL = 0.5, 0.03
"""Annealing starts hot to forget a placement, and cool to polish one."""
_STAGES = 30
_COLDEST = 0.01
_MOST_WORK = 3_000_000
"""Moves in one stage, times the streams of a typical pair. It keeps a stage to a fraction of a second."""


class _Layout(NamedTuple):
    """A problem as flat arrays. Each `first_` array says where a pair's or a tunnel's entries start."""

    pair: Ints
    rate: Floats
    revenue: Floats
    hop_cost: Floats
    reward: float
    first_stream: Ints
    first_tunnel: Ints
    first_clash: Ints
    clash: Floats
    first_pool: Ints
    pools: Ints


class Annealer:
    def __init__(self, problem: Problem, seed: int) -> None:
        pairs = problem.pairs
        sizes = np.diff(problem.first_stream)
        self._problem, self._random = problem, np.random.default_rng(seed)
        self._layout = flat = _Layout(
            pair=np.repeat(np.arange(len(pairs)), sizes),
            rate=np.concatenate([pair.rate for pair in pairs]),
            revenue=problem.revenue,
            hop_cost=np.concatenate([pair.hop_cost for pair in pairs]),
            reward=float(problem.rewarded),
            first_stream=problem.first_stream,
            first_tunnel=np.cumsum([0, *(len(pair.pools) for pair in pairs)]),
            first_clash=np.cumsum([0, *sizes**2]),
            clash=np.concatenate([pair.clash.ravel() for pair in pairs]),
            first_pool=np.cumsum([0, *(len(pools) for pair in pairs for pools in pair.pools)]),
            pools=np.array([pool for pair in pairs for pools in pair.pools for pool in pools]),
        )
        costs = (flat.clash, flat.hop_cost, flat.reward * flat.revenue)
        self._typical = sum(float(np.median(cost[cost > 0])) for cost in costs if cost.any())
        self._most_moves = int(_MOST_WORK / (5 + sizes[flat.pair].mean()))

    def anneal(self, start: Placement, heat: float, sweeps: int, progress: Progress) -> Placement:
        """Cool from `heat` times a typical cost, with `sweeps` moves for each stream at each stage."""
        problem, placement = self._problem, start.copy()
        capacity, slots = problem.left(placement)
        capacity += ROUNDING * problem.capacity
        surplus = problem.earned(placement) - problem.least_revenue + ROUNDING / 2 * problem.revenue.sum()
        moves = min(sweeps * len(placement), self._most_moves)
        for temperature in self._typical * np.append(np.geomspace(heat, _COLDEST, _STAGES - 1), 0.0):
            if progress.over:
                break
            draws = self._random.random((moves, 4))
            surplus = _walk(self._layout, placement, capacity, slots, surplus, temperature, draws)
        return placement


@njit(cache=True)
def _walk(
    flat: _Layout,
    placement: Placement,
    capacity: Floats,
    slots: Floats,
    surplus: float,
    temperature: float,
    draws: Floats,
) -> float:
    """Try one move for each row of `draws`. `surplus` is the revenue above the least, before and after."""
    (
        pair_of,
        rate,
        revenue,
        hop_cost,
        reward,
        first_stream,
        first_tunnel,
        first_clash,
        clash,
        first_pool,
        pools,
    ) = flat
    sharing = np.zeros(first_tunnel[-1], np.int64)
    for stream in range(len(placement)):
        if placement[stream] != REFUSED:
            sharing[first_tunnel[pair_of[stream]] + placement[stream]] += 1
    movers = np.empty(len(placement) + 1, np.int64)

    def flip(count: int, pair: int, one: int, other: int) -> tuple[float, float, bool]:
        """Send each mover from `one` tunnel to the `other` or back, so that a second call undoes the first."""
        first, size = first_stream[pair], first_stream[pair + 1] - first_stream[pair]
        score, earned, fits = 0.0, 0.0, True
        for mover in range(count):
            stream = movers[mover]
            old = placement[stream]
            new = placement[stream] = one + other - old
            for tunnel, sign in ((old, -1), (new, 1)):
                if tunnel == REFUSED:
                    continue
                t = first_tunnel[pair] + tunnel
                earned += sign * revenue[stream]
                score += sign * hop_cost[stream] * (first_pool[t + 1] - first_pool[t])
                for fellow in range(size):
                    if placement[first + fellow] == tunnel:
                        score += sign * clash[first_clash[pair] + (stream - first) * size + fellow]
                opened = (sharing[t] + sign > 0) - (sharing[t] > 0)
                sharing[t] += sign
                for entry in range(first_pool[t], first_pool[t + 1]):
                    capacity[pools[entry]] -= sign * rate[stream]
                    slots[pools[entry]] -= opened
        for tunnel in (one, other):
            if tunnel != REFUSED:
                t = first_tunnel[pair] + tunnel
                for entry in range(first_pool[t], first_pool[t + 1]):
                    fits = fits and capacity[pools[entry]] >= 0 and slots[pools[entry]] >= 0
        return score - reward * earned, earned, fits

    for move in range(len(draws)):
        stream, kind = int(draws[move, 0] * len(placement)), draws[move, 1]
        pair, one = pair_of[stream], placement[stream]
        first, size = first_stream[pair], first_stream[pair + 1] - first_stream[pair]
        other = int(draws[move, 2] * (first_tunnel[pair + 1] - first_tunnel[pair] + 1)) - 1
        movers[0], count = stream, 1
        if kind < 0.4:  # Swap two streams.
            movers[1], count = first + int(draws[move, 2] * size), 2
            other = placement[movers[1]]
        elif kind < 0.4 + 0.6 / size:  # Empty one tunnel into another, or exchange their paths.
            count = 0
            for fellow in range(first, first + size):
                if placement[fellow] == one or (placement[fellow] == other and move % 2 == 0):
                    movers[count], count = fellow, count + 1
        if one == other:
            continue
        score, earned, fits = flip(count, pair, one, other)
        nearer = min(surplus + earned, 0.0) - min(surplus, 0.0)
        if fits and (nearer > 0 or (nearer == 0 and score <= -temperature * np.log(1 - draws[move, 3]))):
            surplus += earned
        else:
            flip(count, pair, one, other)
    return surplus
