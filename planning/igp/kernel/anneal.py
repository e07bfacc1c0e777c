"""Simulated annealing on link weights: change one, repair the trees, and keep or undo it."""

import math
from typing import NamedTuple

import numpy as np

from planning.graph.arcs import Floats, Ints
from planning.igp.kernel.running import inner, kernel
from planning.igp.kernel.trees import DOWN, UNREACHED, Flags, Forest, Graph, Journal, commit, reroute, undo

_EXCESS_PENALTY = 0.5
"""What one next hop too many costs, on the logarithmic scale of the energy."""


class Rules(NamedTuple):
    """What the operator allows. Weights are in the kernel's whole units, of which `unit` make 1."""

    today: Ints
    free: Flags
    unit: int
    max_weight: int
    max_changes: int
    symmetric: bool
    split: int
    """The most next hops to one target in the first state, or 0 for no limit."""


class Chain(NamedTuple):
    metric: Ints
    best: Ints
    changed: Ints
    replaced: Ints
    """With `changed`, the arcs of the trial in hand and the weights that they had."""
    before: Ints
    load: Floats
    """With `before`, the forest's weights and loads as last accepted."""


def new_chain(metric: Ints, forest: Forest) -> Chain:
    """A chain that walks on from `metric`, changing it in place. `forest` is routed under it."""
    changed, replaced = np.zeros((2, 4), np.int64)
    return Chain(metric, metric.copy(), changed, replaced, forest.weight.copy(), forest.load.copy())


@kernel
def anneal(
    graph: Graph,
    forest: Forest,
    journal: Journal,
    per_capacity: Floats,
    rules: Rules,
    chain: Chain,
    temperature: float,
    squarings: int,
    work: int,
    seed: int,
    halt: Ints,
) -> float:
    """Walk at one temperature, and return the highest utilisation under `chain.best`, if any is allowed.

    The energy is the logarithm of the utilisations' p-norm, with p = 2 ** squarings. Unlike the highest
    utilisation alone, it also rewards relief for the links that are nearly the hottest.
    """
    np.random.seed(seed)
    states, arcs = forest.weight.shape
    energy, lowest, hottest = math.inf, math.inf, 0
    count = 0  # The first trial changes nothing, and so measures the start.
    while work > 0 and not halt[0]:
        changed = chain.changed[:count]
        limit = energy - temperature * math.log(1.0 - np.random.random())
        ceiling = math.exp(min(limit, 700.0))
        top, total, hot, tried, excess = 1e-300, 0.0, 0, 0, 0
        # No norm is below its largest term, so the first state that is too hot ends the trial.
        while tried < states and top <= ceiling:
            for arc in changed:
                forest.weight[tried, arc] = chain.metric[arc] if chain.before[tried, arc] != DOWN else DOWN
            reroute(graph, forest, journal, tried, changed, chain.before[tried])
            arc, peak = _hottest(graph, forest.load[tried], per_capacity[tried])
            if peak > top:
                total, top, hot = total * _power(top / peak, squarings), peak, arc
            if top <= ceiling:
                total += _power_sum(graph, forest.load[tried], per_capacity[tried], top, squarings)
            tried += 1
        trial = math.log(top) + math.log(max(total, 1.0)) / (1 << squarings)
        if rules.split and trial <= limit:
            excess = _excess_next_hops(graph, forest, rules.split)
            trial += _EXCESS_PENALTY * excess
            work -= len(journal.marked) * arcs // 32
        work -= 8 + tried * (4 + arcs // 32) + journal.length[0] + journal.length[1]
        if trial <= limit and tried == states:
            energy, hottest = trial, hot
            commit(journal)
            _copy_rows(forest.weight, chain.before, forest.load, chain.load, changed, tried)
            if excess == 0 and top < lowest:
                lowest = top
                for arc in range(arcs):
                    chain.best[arc] = chain.metric[arc]
        else:
            undo(forest, journal)
            _copy_rows(chain.before, forest.weight, chain.load, forest.load, changed, tried)
            for entry in range(count):
                chain.metric[changed[entry]] = chain.replaced[entry]
        count = _propose(graph, forest, rules, chain, hottest)
    for entry in range(count):
        chain.metric[chain.changed[entry]] = chain.replaced[entry]
    return lowest


@inner
def _propose(graph: Graph, forest: Forest, rules: Rules, chain: Chain, hottest: int) -> int:
    """Change one weight in `chain.metric`, and return how many arcs that touches."""
    arc = _choose_arc(graph, hottest)
    weight = (
        min(max(_choose_weight(graph, forest, rules, chain.metric, arc), 1), rules.max_weight) * rules.unit
    )
    if not rules.free[arc] or weight == chain.metric[arc]:
        return 0
    count = _set(chain, 0, arc, weight)
    if rules.symmetric:
        count = _set(chain, count, arc ^ 1, weight)
    if rules.max_changes <= len(chain.metric):
        # With no change to spare, one made earlier is given back.
        changes, other = 0, arc
        for candidate in range(0, len(chain.metric), 1 + rules.symmetric):
            twin = candidate ^ rules.symmetric
            moved = (
                chain.metric[candidate] != rules.today[candidate] or chain.metric[twin] != rules.today[twin]
            )
            if moved and arc != candidate and arc != twin:
                changes += 1
                other = candidate if np.random.random() * changes < 1 else other
        if changes >= rules.max_changes:
            count = _set(chain, count, other, rules.today[other])
            if rules.symmetric:
                count = _set(chain, count, other ^ 1, rules.today[other ^ 1])
    return count


@inner
def _set(chain: Chain, count: int, arc: int, weight: int) -> int:
    chain.changed[count], chain.replaced[count] = arc, chain.metric[arc]
    chain.metric[arc] = weight
    return count + 1


@inner
def _choose_arc(graph: Graph, hottest: int) -> int:
    """Any arc, or one a short random walk from the hottest, as only those matter much in a large network."""
    if np.random.random() < min(0.7, 0.1 + 150 / len(graph.head)):
        return _below(len(graph.head))
    arc = hottest
    while np.random.random() < 0.75:
        node = graph.head[arc ^ (np.random.random() < 0.5)]
        arc = np.int64(
            graph.arc[graph.first[node] + _below(np.int64(graph.first[node + 1] - graph.first[node]))]
        )
        arc ^= np.random.random() < 0.5
    return arc


@inner
def _choose_weight(graph: Graph, forest: Forest, rules: Rules, metric: Ints, arc: int) -> int:
    now, kind = metric[arc] // rules.unit, np.random.random()
    if kind < 0.05:
        return int(math.exp(np.random.random() * math.log(rules.max_weight + 1.0)))
    if kind < 0.5:
        # Routes change only where two paths tie, so go to the nearest of a few ties, or just past it.
        nearest, node = UNREACHED, graph.head[arc ^ 1]
        for _ in range(1 + _below(4)):
            tree, rival = _below(len(forest.distance)), UNREACHED
            weight, distance = forest.weight[tree // forest.distance.shape[1]], forest.distance[tree]
            for other in graph.arc[graph.first[node] : graph.first[node + 1]]:
                if other != arc:
                    rival = min(rival, distance[graph.head[other]] + weight[other])
            tie = (rival - distance[graph.head[arc]]) // rules.unit
            if tie >= 1 and abs(tie - now) < abs(nearest - now):
                nearest = tie
        if nearest <= rules.max_weight:
            return nearest + (_below(3) - 1 if np.random.random() < 0.5 or nearest == now else 0)
    step = 1 + int(np.random.random() ** 2 * (1.5 + 0.25 * now))
    return int(now + step if np.random.random() < 0.5 else now - step)


@inner
def _below(limit: int) -> int:
    return int(np.random.random() * limit)


@inner
def _hottest(graph: Graph, load: Floats, per_capacity: Floats) -> tuple[int, float]:
    hottest, peak = 0, 0.0
    for arc in range(len(load)):
        used = (load[arc] + graph.shared * load[arc ^ 1]) * per_capacity[arc]
        if used > peak:
            hottest, peak = arc, used
    return hottest, peak


@inner
def _power_sum(graph: Graph, load: Floats, per_capacity: Floats, top: float, squarings: int) -> float:
    total, per_top = 0.0, 1.0 / top
    for arc in range(len(load)):
        # The floor keeps the powers clear of subnormal numbers, which are slow.
        used = max((load[arc] + graph.shared * load[arc ^ 1]) * per_capacity[arc] * per_top, 0.1)
        total += _power(used, squarings)
    return total


@inner
def _power(base: float, squarings: int) -> float:
    for _ in range(squarings):
        base *= base
    return base


@inner
def _excess_next_hops(graph: Graph, forest: Forest, split: int) -> int:
    excess, nodes = 0, forest.distance.shape[1]
    for target in range(nodes):
        for node in range(nodes):
            ways, here = 0, forest.distance[target, node]
            for arc in graph.arc[graph.first[node] : graph.first[node + 1]]:
                ways += forest.distance[target, graph.head[arc]] + forest.weight[0, arc] == here
            excess += max(0, ways - split)
    return excess


@inner
def _copy_rows(
    weight: Ints, to_weight: Ints, load: Floats, to_load: Floats, changed: Ints, states: int
) -> None:
    for state in range(states):
        for arc in changed:
            to_weight[state, arc] = weight[state, arc]
        for arc in range(load.shape[1]):
            to_load[state, arc] = load[state, arc]
