"""The searches for waypoints under fixed weights: the greedy baseline and the local search."""

import numpy as np

from planning.errors import InputError
from planning.graph.arcs import Ints
from planning.igp.kernel.board import Board
from planning.igp.kernel.running import call_each
from planning.igp.kernel.segments import Segments, list_segments
from planning.igp.kernel.steer import Cycle, steer, steer_greedily
from planning.igp.kernel.trees import NO_WAYPOINT, UNREACHED
from planning.igp.problem import Outcome, Problem, Setting
from planning.igp.search import CHAINS, Search, Watched
from planning.progress import Progress

_MOST_ENTRIES = 120_000_000
"""Of the table of segments, at 12 bytes each."""
_MOST_WATCHED, _MOST_WATCHED_PAIRS = 48, 1_200_000
_LEAST_WORK = 400_000
"""For one chain in one round. A cycle is always finished, so this matters only on small networks."""
_ROUNDS, _PATIENCE = 12, 3
_SOFT, _SHARP, _PASSES, _MEMORY = 40.0, 3000.0, 30, 0.1


def search_waypoints(search: Search, start: Outcome, seed: int, effort: float) -> Outcome:
    """Better waypoints for the weights of `start`, or `start` itself. It is never worse than `greedy`."""
    if not search.freedom.waypoints or not len(search.freedom.routers):
        return start
    table, random = _Table(search, start), np.random.default_rng(seed)
    best = _greedy(search, start, table)
    via, idle, rounds = start.setting.via, 0, 0
    while (
        rounds < _ROUNDS * effort
        and idle < _PATIENCE * effort
        and table.segments
        and not search.progress.over
    ):
        if search.reaches_bound(best) and (rounds or not len(best.setting.steered)):
            break
        cycle = Cycle(_SOFT, _SHARP, _PASSES, _MEMORY)
        found = [via.copy() for _ in range(CHAINS)]
        jobs = [
            (*table.arguments(via), cycle, into, via.copy(), _LEAST_WORK, int(random.integers(2**31)))
            for into in found
        ]
        lowest = call_each(search.progress, steer, jobs)
        ranks = [
            (round(top / (min(lowest) or 1), 9), (v[:, 0] != NO_WAYPOINT).sum())
            for top, v in zip(lowest, found, strict=True)
        ]
        via = found[ranks.index(min(ranks))]
        outcome = search.measure(Setting(start.setting.metric, via))
        if outcome is None:
            break
        idle = 0 if outcome.value < best.value * (1 - 1e-4) else idle + 1
        best = outcome if search.is_better(outcome, best) else best
        rounds += 1
        if table.learn(outcome):
            idle, rounds = 0, rounds - 0.75
        search.report("waypoints")
    return best


def greedy_waypoints(search: Search, start: Outcome) -> Outcome:
    """Steer the largest demand first, each through what lowers the highest utilisation most."""
    return _greedy(search, start, _Table(search, start)) if search.freedom.waypoints else start


def _greedy(search: Search, start: Outcome, table: "_Table") -> Outcome:
    best = start
    plain = np.full_like(start.setting.via, NO_WAYPOINT)
    # A pass that overlooked a failure is made again with that failure in view.
    for _ in range(_MOST_WATCHED):
        if not table.segments:
            break
        segments, demands, *rest = table.arguments(plain)
        call_each(search.progress, steer_greedily, [(segments, demands, *rest)])
        outcome = search.measure(Setting(start.setting.metric, demands.via))
        search.report("greedy waypoints")
        if outcome is not None and search.is_better(outcome, best):
            best = outcome
        if outcome is None or search.progress.over or not table.learn(outcome):
            break
    return best


class _Table:
    """The segments of the watched states. They are None if time ran out while they were being listed."""

    def __init__(self, search: Search, start: Outcome) -> None:
        self._search, self._setting = search, start.setting
        problem = search.problem
        self._watched = Watched(start, min(_MOST_WATCHED, _MOST_WATCHED_PAIRS // problem.arcs.node_count**2))
        self._order = np.argsort(-problem.volume, kind="stable")
        self.segments = segment_table(problem, self._setting, self._watched.states, search.progress)

    def learn(self, outcome: Outcome) -> bool:
        search, missed = self._search, self._watched.learn(outcome)
        if missed:
            self.segments = None  # Let go of the old table first, as it may be large.
            self.segments = segment_table(
                search.problem, self._setting, self._watched.states, search.progress
            )
        return missed

    def arguments(self, via: Ints) -> tuple:
        """The first arguments of a steering kernel, with a board and lists of its own."""
        problem = self._search.problem
        rows = len(self._watched.states) * problem.arcs.pool_count
        used, price, bias, rise = np.zeros((4, rows))
        lists = np.full((2, via.shape[1]), NO_WAYPOINT, np.int64)
        board = Board(used, price, bias, rise, np.zeros(rows + 1, np.uint32), lists, np.zeros(1, np.int64))
        return self.segments, problem.demands(via.copy()), self._order, self._search.freedom.routers, board


def segment_table(
    problem: Problem, setting: Setting, states: list[int], progress: Progress
) -> Segments | None:
    forest, _ = problem.planted(setting, states, progress)
    nearest_first, joined = np.argsort(forest.distance, axis=1), forest.distance < UNREACHED
    per_capacity = problem.per_capacity[states, :: 1 + problem.arcs.shared].ravel()
    # Pages that are never written take no memory, so the first guess is generous.
    room = min(40 * joined.size + len(per_capacity), _MOST_ENTRIES)
    while True:
        span = np.zeros((*joined.shape, 2), np.uint32)
        segments = Segments(span, joined, np.empty(room, np.uint32), np.empty(room))
        job = (problem.graph, forest, nearest_first, segments, np.zeros(len(per_capacity)))
        if call_each(progress, list_segments, [job])[0]:
            size = int(span.max())
            segments.rise[:size] *= per_capacity[segments.row[:size]]
            return segments
        if progress.over:
            return None
        if room == _MOST_ENTRIES:
            raise InputError(
                f"The shortest paths between {problem.arcs.node_count:,} nodes are too many to steer among. "
                "Plan the core on its own, or optimise the weights instead."
            )
        room = min(4 * room, _MOST_ENTRIES)
