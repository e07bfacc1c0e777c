"""What the optimisers share: the best plan so far, its bound, and the failures that a search watches."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from planning.errors import NoPlan
from planning.igp.bounds import Bound
from planning.igp.freedom import Freedom
from planning.igp.plans import build_plan
from planning.igp.problem import Outcome, Problem, Setting
from planning.plan import OPTIMAL_GAP, Plan
from planning.progress import Progress

_SAME = 1e-9
_CLOSE_ENOUGH = 0.9 * OPTIMAL_GAP
_SECONDS_TO_WRAP_UP = 0.7
_STATES_AT_FIRST, _STATES_LEARNT_AT_ONCE = 5, 3


class Search:
    """One run of an optimiser. Every setting that it tries goes through `measure`, which keeps the best."""

    def __init__(self, problem: Problem, freedom: Freedom, progress: Progress) -> None:
        self.problem, self.freedom, self.progress = problem, freedom, progress
        self.today = problem.outcome(problem.today, progress)
        self.best: Outcome | None = None
        self.bound: Bound | None = None
        self.hurried = False
        """Whether the time limit has cut any stage short."""
        self._step = 0

    @property
    def lowest_possible(self) -> float:
        return self.bound.value if self.bound else 0.0

    @property
    def goal(self) -> float:
        """A plan this low counts as optimal."""
        return self.lowest_possible * (1 + _CLOSE_ENOUGH)

    def reaches_bound(self, outcome: Outcome | None) -> bool:
        return outcome is not None and outcome.value <= self.goal

    @contextmanager
    def stage(self, share: float) -> Iterator[None]:
        """Give one stage at most this share of the time that is left."""
        with self.progress.within(share * self.progress.remaining):
            yield
            self.hurried |= self.progress.remaining == 0

    def start(self) -> Outcome:
        """Where every search begins. Unless it breaks the limit on next hops, it is the first plan."""
        setting = self.freedom.nearest_to_today(self.problem)
        if setting.same_as(self.today.setting):  # There may be no time for a second sweep.
            return self._consider(replace(self.today, setting=setting))
        return self._consider(self.problem.outcome(setting, self.progress))

    def measure(self, setting: Setting) -> Outcome | None:
        """Route a setting in every state, and keep it if it is the best allowed. None if time runs out."""
        try:
            clock = Progress(_SECONDS_TO_WRAP_UP) if self.progress.over else self.progress
            outcome = self.problem.outcome(setting, clock)
        except NoPlan:
            return None
        return self._consider(outcome)

    def is_better(self, outcome: Outcome, other: Outcome | None) -> bool:
        """Allowed, and lower; or as low, with fewer demands steered and then fewer weights changed."""
        if other is not None:
            tied = abs(outcome.value - other.value) <= _SAME * other.value
            wins = self._upheaval(outcome) < self._upheaval(other) if tied else outcome.value < other.value
            if not wins:
                return False
        return self.freedom.allows(self.problem, outcome)

    def report(self, phase: str) -> None:
        self._step += 1
        self.progress.report(phase, self._step, self.best.value if self.best else None, self.lowest_possible)

    def plan(self) -> Callable[[], Plan]:
        assert self.best is not None
        return partial(
            build_plan, self.problem, self.best, self.progress, self.lowest_possible, self.today, self.freedom
        )

    def _consider(self, outcome: Outcome) -> Outcome:
        if self.is_better(outcome, self.best):
            self.best = outcome
            self.progress.offer(self.plan())
            if self.bound:
                self.bound.tighten(outcome)
        return outcome

    def _upheaval(self, outcome: Outcome) -> tuple[int, int]:
        setting = outcome.setting
        return len(setting.steered), int((setting.metric != self.problem.today.metric).sum())


class Watched:
    """The few states that a search routes at each trial. A state joins when it proves hotter than them."""

    def __init__(self, start: Outcome, most: int, with_normal: bool = False) -> None:
        self._most, self._first = max(2, most), [0] * with_normal
        self.states: list[int] = []
        self._keep(start.hottest(_STATES_AT_FIRST))

    def learn(self, outcome: Outcome) -> bool:
        """Take in the states that were wrongly left out, and say whether there were any."""
        seen = outcome.mlu[self.states].max() * (1 + _SAME)
        missed = [state for state in outcome.hottest(_STATES_LEARNT_AT_ONCE) if outcome.mlu[state] > seen]
        if missed:
            # The hottest go first, since a trial ends at the first state that is too hot.
            self._keep(missed + sorted(self.states, key=lambda state: -outcome.mlu[state]))
        return bool(missed)

    def _keep(self, states: list[int]) -> None:
        self.states = list(dict.fromkeys(self._first + states))[: self._most]
