"""The patterns that pay at the prices of the pattern LP, and the bound that those prices prove."""

import math
from dataclasses import dataclass

import numpy as np

from planning.graph.arcs import Floats
from planning.mpls.streams.patterns import Master, Pattern
from planning.mpls.streams.problem import REFUSED, ROUNDING
from planning.mpls.streams.subsets import cheapest_split, cheapest_subsets
from planning.progress import Progress

_LEAST_GAIN = 1e-6


@dataclass(slots=True)
class Pricing:
    patterns: list[Pattern]
    bound: float
    """No placement scores less."""
    margin: float = math.inf
    """Of a listing: no placement that uses another pattern scores less than `bound` plus this."""


@dataclass(frozen=True, slots=True)
class _Terms:
    """What one pair's tunnels cost and can hold, at the prices of the links."""

    costs: Floats
    """By tunnel and stream."""
    openings: Floats
    rooms: Floats


def price(
    master: Master, duals: Floats, progress: Progress, keep: int, within: float | None = None
) -> Pricing:
    """For each tunnel, the `keep` best patterns that would lower the LP.

    With `within`, a listing instead: the best of those that would raise its bound by less than that.
    """
    problem, pools = master.problem, len(master.size)
    # With each price on its proper side of zero, the Lagrangian is a bound whatever the solver did.
    prices = master.money * np.where(duals * master.senses < 0, 0.0, duals)
    shared = master.revenue_row + 1
    pricing = Pricing([], float(prices[:shared] @ master.limits[:shared]))
    room = np.where(problem.slots >= 1, problem.capacity * (1 + ROUNDING), 0.0).tolist()
    per_unit, per_tunnel = (-prices[:pools] / master.size).tolist(), (-prices[pools : 2 * pools]).tolist()
    earnings = problem.rewarded * problem.revenue + prices[master.revenue_row] * master.earns
    for number, pair in enumerate(problem.pairs):
        if progress.over:
            return Pricing(pricing.patterns, -math.inf, 0.0)
        own = problem.streams(number)
        hops = np.array([len(path) for path in pair.pools])
        tolls = np.array([sum(per_unit[pool] for pool in path) for path in pair.pools])
        terms = _Terms(
            costs=np.outer(hops, pair.hop_cost) + np.outer(tolls, pair.rate) - earnings[own],
            openings=np.array([sum(per_tunnel[pool] for pool in path) for path in pair.pools]),
            rooms=np.array([min(room[pool] for pool in path) for path in pair.pools]),
        )
        block = prices[master.block[number] :]
        if master.whole[number]:
            _price_whole(master, number, terms, block[0], pricing)
        else:
            _price_tunnels(master, number, terms, block, keep, within, pricing)
    return pricing


def _price_whole(master: Master, number: int, terms: _Terms, threshold: float, pricing: Pricing) -> None:
    pair = master.problem.pairs[number]
    refusal = np.where(master.problem.essential[master.problem.streams(number)], math.inf, 0.0)
    value, split = cheapest_split(terms.costs, refusal, pair.clash, pair.rate, terms.rooms, terms.openings)
    pricing.bound += value
    if value < threshold - _LEAST_GAIN * master.money:
        places = split.tolist()
        used = sorted(set(places) - {REFUSED})
        tunnels = tuple((t, tuple(s for s, place in enumerate(places) if place == t)) for t in used)
        pricing.patterns.append(Pattern(number, tunnels))


def _price_tunnels(
    master: Master,
    number: int,
    terms: _Terms,
    block: Floats,
    keep: int,
    within: float | None,
    pricing: Pricing,
) -> None:
    pair = master.problem.pairs[number]
    size = len(pair.rate)
    pricing.bound += float(block[:size].sum())
    for tunnel, (opening, room) in enumerate(zip(terms.openings.tolist(), terms.rooms.tolist(), strict=True)):
        cost = terms.costs[tunnel] - block[:size]
        ceiling = float(block[size + tunnel]) - opening + (within or 0.0)
        sets, values, beyond = cheapest_subsets(
            cost, pair.clash, pair.rate, room, ceiling, min(keep, 2**size), within is None
        )
        least = min(0.0, opening + min([beyond, *values.tolist()]))
        pricing.bound += least
        pricing.margin = min(pricing.margin, opening + beyond - least)
        wanted = sets if within else sets[values < ceiling - _LEAST_GAIN * master.money]
        pricing.patterns += [Pattern(number, ((tunnel, tuple(row.nonzero()[0].tolist())),)) for row in wanted]
