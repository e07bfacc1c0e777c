"""The search for link weights: several annealing chains, of which the weakest gives way to the strongest."""

import math

import numpy as np

from planning.graph.arcs import Ints
from planning.igp.freedom import fitted, limits_changes
from planning.igp.kernel.anneal import Chain, Rules, anneal
from planning.igp.kernel.running import call_each
from planning.igp.problem import Outcome, Setting
from planning.igp.search import Search, Watched
from planning.progress import Progress

_CHAINS = 4
"""Fixed, so that a plan does not depend on the machine's cores."""
_EPOCHS = 48
_WORK_PER_ARC_AND_NODE = 2_500
_LEAST_WORK, _MOST_WORK = 400_000, 60_000_000
"""For one chain. A unit of work is about one distance or flow changed."""
_HOTTEST, _COLDEST = 0.5, 0.01
"""Temperatures, before they are divided by the number of arcs: on a large network one weight matters less."""
_SQUARINGS = (4, 7)
_TYPICAL_WEIGHT = 12
"""Large enough to be nudged, and small enough for paths to tie, which is what splits traffic."""
_MOST_WATCHED, _MOST_WATCHED_FLOWS = 48, 8_000_000


def search_weights(search: Search, start: Outcome, seed: int, effort: float, warm: bool = False) -> Outcome:
    """Better weights for the waypoints of `start`, or `start` itself. A `warm` search stays near it."""
    problem, progress, rules = search.problem, search.progress, search.freedom.weights
    assert rules is not None
    best = start if search.is_better(start, None) else None
    if rules.max_changes == 0 or not rules.free.any():
        return start
    random, size = np.random.default_rng(seed), problem.arcs.node_count * len(problem.arcs)
    watched = Watched(start, min(_MOST_WATCHED, _MOST_WATCHED_FLOWS // size), with_normal=rules.split > 0)
    work = effort * _WORK_PER_ARC_AND_NODE * size * min(3, len(problem.failures))
    work = min(max(work, effort * _LEAST_WORK), effort * _MOST_WORK)
    metrics = (
        [start.setting.metric.copy() for _ in range(_CHAINS)]
        if warm
        else _starts(search, rules, start, random)
    )
    pace = _Pace(progress)
    while not (progress.over or search.reaches_bound(best)) and (stage := pace.next_stage()) is not None:
        stage = 0.4 + 0.6 * stage if warm else stage
        temperature = _HOTTEST * (_COLDEST / _HOTTEST) ** stage / len(problem.arcs)
        squarings = round(_SQUARINGS[0] + stage * (_SQUARINGS[1] - _SQUARINGS[0]))
        jobs, chains = [], []
        for number, metric in enumerate(metrics):
            forest, journal = problem.planted(Setting(metric, start.setting.via), watched.states, progress)
            trial = np.zeros((2, 4), np.int64)
            chains.append(
                Chain(metric, metric.copy(), trial[0], trial[1], forest.weight.copy(), forest.load.copy())
            )
            settings = (temperature * 1.6 ** (number - 1), squarings, int(work / _EPOCHS) + 1, _seed(random))
            jobs.append(
                (
                    problem.graph,
                    forest,
                    journal,
                    problem.per_capacity[watched.states],
                    rules,
                    chains[-1],
                    *settings,
                )
            )
        lowest = call_each(progress, anneal, jobs)
        leader, laggard = int(np.argmin(lowest)), int(np.argmax(lowest))
        if lowest[leader] < (best.value * (1 - 1e-9) if best else math.inf):
            outcome = search.measure(Setting(chains[leader].best, start.setting.via))
            if outcome is not None:
                watched.learn(outcome)
                best = outcome if search.is_better(outcome, best) else best
        if stage > 0.25 and pace.epoch % 3 == 0:
            metrics[laggard] = metrics[leader].copy()
        search.report("weights")
    return best or start


def restore_weights(search: Search) -> None:
    """Give back to today's value each weight of the best plan that can go back at no cost."""
    rules = search.freedom.weights
    assert rules is not None and search.best is not None
    plainest = search.freedom.nearest_to_today(search.problem).metric
    width = 1 + rules.symmetric
    size = search.problem.arcs.node_count * len(plainest) * (1 + len(search.problem.failures) // 8)
    for _ in range(2):
        changed = np.unique(np.flatnonzero(search.best.setting.metric != plainest) // width) * width
        for arc in changed[: 40_000_000 // size].tolist():
            metric = search.best.setting.metric.copy()
            metric[arc : arc + width] = plainest[arc : arc + width]
            if search.progress.over or not search.measure(Setting(metric, search.best.setting.via)):
                return


def _starts(search: Search, rules: Rules, start: Outcome, random: np.random.Generator) -> list[Ints]:
    """Today's weights, and if all may change, today's and the usual defaults at a scale that suits the search."""
    metric = start.setting.metric
    if limits_changes(rules) or not rules.free.all():
        return [metric.copy() for _ in range(_CHAINS)]
    typical = min(_TYPICAL_WEIGHT, (rules.max_weight + 1) / 2)
    thinness = np.sqrt(search.problem.per_capacity[0])
    thinness[thinness == 0] = thinness.max() or 1.0
    shapes = [metric, thinness, metric, np.ones(len(metric))]
    starts = [shape * (typical / np.median(shape)) for shape in shapes]
    if rules.split:  # Equal weights make ties everywhere.
        starts = [
            values * random.uniform(1, 2 + 3 * number, len(metric)) for number, values in enumerate(starts)
        ]
    return [fitted(rules, values) for values in starts]


def _seed(random: np.random.Generator) -> int:
    return int(random.integers(2**31))


class _Pace:
    """How far the cooling has come, from 0 to 1.

    It counts epochs, so that a seed gives one plan. Only when they plainly cannot fit the time limit does it
    follow the clock to the end instead, since a search that is cut off while hot is a poor one.
    """

    def __init__(self, progress: Progress) -> None:
        self._progress, self._seconds = progress, progress.remaining
        self._hurried = False
        self.epoch = 0

    def next_stage(self) -> float | None:
        counted, spent = self.epoch / (_EPOCHS - 1), 1 - self._progress.remaining / self._seconds
        self._hurried |= spent > counted + 0.2
        self.epoch += 1
        return spent if self._hurried else counted if counted <= 1 else None
