"""The pattern LP: solved by generation for a bound, then rounded by diving for a plan."""

import math
from collections.abc import Callable

import numpy as np

from planning.graph.arcs import Floats
from planning.mpls.streams.entry import StreamParameters
from planning.mpls.streams.patterns import Master, Pattern, patterns_of
from planning.mpls.streams.problem import REFUSED, ROUNDING, Placement, Problem
from planning.mpls.tunnels.incumbent import Incumbent
from planning.progress import Progress
from planning.solvers.generation import Priced, generate
from planning.solvers.program import Solution

_PATTERNS_PER_TUNNEL = 3
_MOST_ROUNDS = 150
_DIVING_ROUNDS = 3
_DIVING_PACE = 0.06
"""The part of the fractional patterns that one step of a dive settles."""


def typical_score(problem: Problem, best: Incumbent[Placement]) -> float:
    """That of one stream, which the solver sees as 1."""
    return float(max(abs(best.value), 1e-3 * abs(best.bound)) / len(problem.revenue)) or 1.0


class PatternLp:
    def __init__(self, problem: Problem, parameters: StreamParameters, best: Incumbent[Placement]) -> None:
        self.master = Master(problem, parameters, typical_score(problem, best))
        self.master.add(patterns_of(problem, best.solution))
        self._problem, self._best = problem, best

    def relax(self, progress: Progress) -> Solution | None:
        """Generate patterns, and tighten the bound with each round."""

        def price(solution: Solution) -> Priced[Pattern]:
            pricing = self.master.price(solution.duals, progress, _PATTERNS_PER_TUNNEL)
            self._best.tighten(self._problem.stated(pricing.bound))
            return Priced(
                [] if self._best.proved else self._new(pricing.patterns), self._best.value, self._best.bound
            )

        return self._generate(progress, "generating patterns", price, _MOST_ROUNDS)

    def dive(self, solution: Solution, progress: Progress) -> Placement:
        """Settle the fullest fractional patterns and solve again, until none is fractional.

        The placement keeps within the links' limits, but may fall short of the least revenue.
        """
        settled = np.full(len(self._problem.revenue), REFUSED)

        def price(solution: Solution) -> Priced[Pattern]:
            pricing = self.master.price(solution.duals, progress, _PATTERNS_PER_TUNNEL, settled=settled)
            return Priced(self._new(pricing.patterns), self._best.value, self._best.bound)

        while self._settle(solution.values, settled) and not progress.over:
            if (following := self._generate(progress, "rounding", price, _DIVING_ROUNDS)) is None:
                break
            solution = following
        return self.master.placement(solution.values)

    def _settle(self, values: Floats, settled: Placement) -> bool:
        """Fix some fractional patterns at 1, or at 0 if they no longer fit. False if there are none."""
        problem, program = self._problem, self.master.program
        fractional = [
            (-round(values[column], 6), column, pattern)
            for pattern, column in self.master.column_of.items()
            if column < len(values) and 1e-5 < values[column] <= 1 - 1e-5
        ]
        capacity, slots = problem.left(settled)
        capacity += ROUNDING * problem.capacity
        touched: set[int] = set()
        for _, column, (number, tunnel, streams) in sorted(fractional):
            pair = problem.pairs[number]
            pools, rate = list(pair.pools[tunnel]), pair.rate[list(streams)].sum()
            if capacity[pools].min() < rate:
                program.set_bounds(column, 0.0, 0.0)
            elif (
                number not in touched
                and len(touched) < _DIVING_PACE * len(fractional)
                and slots[pools].min() >= 1
            ):
                program.set_bounds(column, 1.0, math.inf)
                settled[problem.streams(number)][list(streams)] = tunnel
                capacity[pools] -= rate
                slots[pools] -= 1
                touched.add(number)
        return bool(fractional)

    def _new(self, patterns: list[Pattern]) -> list[Pattern]:
        return [pattern for pattern in patterns if pattern not in self.master.column_of]

    def _generate(
        self, progress: Progress, phase: str, price: Callable[[Solution], Priced[Pattern]], rounds: int
    ) -> Solution | None:
        def solve() -> Solution | None:
            solution = self.master.program.solve(progress)
            return solution if solution.outcome == "optimal" else None

        return generate(
            progress, phase, solve, price, self.master.add, len(self.master.column_of), rounds
        ).solution
