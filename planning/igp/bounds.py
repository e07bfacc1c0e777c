"""Lower bounds on the highest utilisation over all states, valid for any routing at all."""

import numpy as np

from planning.flows.bound import utilisation_bound
from planning.graph.arcs import Floats
from planning.igp.problem import Outcome, Problem
from planning.progress import Progress

_SHARE_OF_TIME = 0.25
_STATES_AT_LAST = 40


class Bound:
    """The least utilisation of any one state bounds them all, so states are solved only as they matter."""

    def __init__(self, problem: Problem, today: Outcome, progress: Progress) -> None:
        self._problem, self._progress = problem, progress
        self._seconds = _SHARE_OF_TIME * progress.remaining
        self._unsolved = np.ones(len(problem.failures), bool)
        at_nodes = node_bounds(problem, today)
        self.value = float(at_nodes.max())
        self._solve(int(at_nodes.argmax()), today)

    def tighten(self, outcome: Outcome, states: int = 1) -> None:
        """Solve `min-mlu` for those of a plan's hottest states that have not been solved yet."""
        for state in outcome.hottest(states):
            self._solve(state, outcome)

    def finish(self, outcome: Outcome) -> None:
        """Tighten as far as is worth while, for the final plan."""
        self.tighten(outcome, _STATES_AT_LAST)

    def _solve(self, state: int, outcome: Outcome) -> None:
        progress = self._progress
        # A state that some plan keeps down to the bound cannot raise it.
        may_raise = self._unsolved[state] and outcome.mlu[state] > self.value
        if may_raise and self._seconds > 0 and not progress.over:
            self._unsolved[state], start = False, progress.seconds
            with progress.within(self._seconds):
                least = utilisation_bound(self._problem.network, progress, self._problem.failures[state])
            self.value = max(self.value, least)
            self._seconds -= progress.seconds - start


def node_bounds(problem: Problem, outcome: Outcome) -> Floats:
    """For each state: what starts or ends at a node must fit the links of that node."""
    arcs, nodes = problem.arcs, problem.arcs.node_count

    def traffic(volume: Floats) -> Floats:
        sent = np.bincount(problem.source, volume, nodes)
        received = np.bincount(problem.target, volume, nodes)
        return np.concatenate([sent + received] * 2 if arcs.shared else [sent, received]).astype(float)

    bounds, whole = np.zeros(len(problem.failures)), traffic(problem.volume)
    for state, (capacity, cut_off) in enumerate(zip(problem.capacity, outcome.cut_off, strict=True)):
        needed = whole
        if len(cut_off):
            served = problem.volume.copy()
            served[cut_off] = 0.0
            needed = traffic(served)
        room = np.concatenate([np.bincount(ends, capacity, nodes) for ends in (arcs.tail, arcs.head)])
        bounds[state] = (needed[room > 0] / room[room > 0]).max(initial=0.0)
    return bounds
