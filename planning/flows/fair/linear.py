"""The linear criteria, by path generation on one LP that stays loaded: throughput and max-min fairness."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import pulp

from planning.flows.fair.layer import Paths
from planning.flows.fair.sharing import Sharing
from planning.graph.arcs import Floats, Ints
from planning.progress import Progress
from planning.solvers.generation import Priced, generate
from planning.solvers.maxmin import Level, climb
from planning.solvers.program import Program, Solution

Watch = Callable[[Floats, float], tuple[float | None, float | None]]
"""Hears each round's flows and a bound on the LP over all paths, and says what value and bound to report."""

_GIVE = 1e-9


class SharingProgram:
    """Each allocation is `level` · its rate or more, within its bounds; flows are added as columns."""

    def __init__(self, problem: Sharing, solver: str, progress: Progress) -> None:
        self._problem, self._progress, self._round = problem, progress, 1
        self._size = size = np.where(problem.most > 0, problem.carried(problem.first), 1.0)
        """Each demand's flows and allocation are counted in this, since they can differ by many factors of ten."""
        self._pool_size = np.where(problem.capacity > 0, problem.capacity, 1.0)
        lp = pulp.LpProblem("fair_share", pulp.LpMaximize)
        level = lp.add_variable("level", 0)
        allocations = [lp.add_variable(f"allocation_{d}", 0) for d in range(len(size))]
        lp += 0 * level
        for d, allocation in enumerate(allocations):
            lp += allocation <= 0, f"carry_{d}"
            lp += level - allocation <= 0, f"reach_{d}"
        self.program = program = Program(lp, solver)
        program.options(primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-9)
        program.options(simplex_strategy=4)  # Primal: new columns leave the basis feasible.
        self._level, self._allocation = program.columns([level]), program.columns(allocations)
        self._carry = program.rows(f"carry_{d}" for d in range(len(size)))
        self._reach = program.rows(f"reach_{d}" for d in range(len(size)))
        program.set_row_bounds(self._reach, -math.inf, math.inf)
        self._pool = program.add_rows(
            -math.inf, problem.capacity / self._pool_size, [((), ())] * len(self._pool_size)
        )
        self._flow = np.empty(0, dtype=np.int64)
        self._lower, self._upper, self._gain = problem.least.copy(), problem.most.copy(), np.zeros(len(size))
        self._level_unit = 0.0
        self.flows = problem.first
        self.watch: Watch = lambda flows, bound: (None, None)
        self.level_number = 1

    def most_of(self, gain: Floats, phase: str) -> float | None:
        """Maximise gain · allocations."""
        self.aim(gain=gain)
        solution = self._generate(phase)
        return None if solution is None else float(gain @ self._problem.carried(self.flows))

    def stretch(self, wanted: Floats) -> float | None:
        """The largest fraction, up to 1, of `wanted` that every demand can have at once."""
        self._lower = np.zeros(len(wanted))
        self.aim(rate=wanted)
        self.program.set_bounds(self._level, 0.0, 1 / self._level_unit)
        solution = self._generate("lower bounds")
        self._lower = np.minimum(self._problem.least, self._problem.carried(self.flows))
        return None if solution is None else solution.objective * self._level_unit

    def max_min(self) -> bool:
        """Return whether every level was reached."""
        left = np.flatnonzero(self._problem.weight)
        for left in climb(self, left):  # noqa: B007, B020
            self.level_number += 1
        return len(left) == 0

    def lift(self, rising: Ints) -> Level | None:
        self.aim(rate=self._problem.weight * np.isin(np.arange(len(self._size)), rising))
        solution = self._generate("path generation")
        if solution is None:
            return None
        value = solution.objective * self._level_unit
        prices = (
            np.maximum(solution.duals[self._reach[rising]], 0.0) * self._rate[rising] / self._size[rising]
        )
        # A demand that is at its max blocks too, whatever its price.
        capped = self._upper[rising] <= value * self._rate[rising] * (1 + _GIVE)
        return Level(value, rising, np.where(capped, max(prices.max(), 1.0), prices))

    def freeze(self, members: Ints, value: float) -> None:
        self._lower[members] = np.maximum(self._lower, value * self._problem.weight)[members]
        self._lower = np.minimum(self._lower, self._problem.carried(self.flows))
        self._upper[members] = self._lower[members]

    def aim(self, gain: Floats | None = None, rate: Floats | None = None) -> None:
        """Maximise gain · allocations, or the level."""
        program, size = self.program, self._size
        self._rate = np.zeros(len(size)) if rate is None else rate
        self._gain = np.zeros(len(size)) if gain is None else gain
        rising = np.flatnonzero(self._rate)
        self._level_unit = float((size[rising] / self._rate[rising]).min()) if len(rising) else 0.0
        self.objective_unit = self._level_unit or float((self._gain * size).max())
        program.set_costs(self._allocation, self._gain * size / self.objective_unit)
        program.set_costs(self._level, float(len(rising) > 0))
        program.set_bounds(self._level, 0.0, math.inf if len(rising) else 0.0)
        program.set_bounds(self._allocation, self._lower / size, self._upper / size)
        program.set_row_bounds(self._reach, -math.inf, np.where(self._rate > 0, 0.0, math.inf))
        for d in rising:
            program.highs.changeCoeff(
                self._reach[d], self._level[0], self._rate[d] * self._level_unit / size[d]
            )
        self._add([])

    def _add(self, additions: Sequence[Paths]) -> None:
        layer = self._problem.layer
        for paths in additions:
            layer.add(paths)
        usage, entries = layer.usage, []
        for place in range(len(self._flow), len(layer)):
            owner, pools = (
                layer.paths.owner[place],
                usage.indices[usage.indptr[place] : usage.indptr[place + 1]],
            )
            entries.append(
                (
                    [self._carry[owner], *self._pool[pools]],
                    [-1.0, *(self._size[owner] / self._pool_size[pools])],
                )
            )
        self._flow = np.concatenate([self._flow, self.program.add_columns(0.0, 0.0, math.inf, entries)])

    def _generate(self, phase: str) -> Solution | None:
        def solve() -> Solution | None:
            solution = self.program.solve(self._progress)
            return solution if solution.outcome == "optimal" else None

        generated = generate(self._progress, phase, solve, self._price, self._add, first_round=self._round)
        self._round += generated.rounds
        return generated.solution if generated.complete else None

    def _price(self, solution: Solution) -> Priced[Paths]:
        problem, size, unit = self._problem, self._size, self.objective_unit
        owner = problem.layer.paths.owner
        self.flows = problem.layer.trimmed(
            problem.fitted(solution.values[self._flow] * size[owner]),
            (solution.values[self._allocation] * size)[None],
        )
        pool_price, value = solution.duals[self._pool] / self._pool_size, solution.duals[self._carry] / size
        quote = problem.quote(pool_price, value, self._progress)
        most = problem.most[quote.paths.owner]
        paths = quote.paths.take(quote.saving * most > _GIVE * max(solution.objective, 1.0))
        best, bound = self.watch(self.flows, (solution.objective + float(quote.saving @ most)) * unit)
        reduced_cost = float(quote.saving.max(initial=0.0)) * unit
        details = {"level": self.level_number, "paths": len(owner), "reduced_cost": reduced_cost}
        return Priced([paths] * (len(paths) > 0), best, bound, details)
