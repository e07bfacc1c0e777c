"""A PuLP problem kept loaded in one HiGHS instance, so that a loop pushes only what changes."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import highspy
import numpy as np
import pulp
from numpy.typing import ArrayLike

from planning.graph.arcs import Floats, Ints
from planning.progress import Progress
from planning.solvers import choice

Outcome = Literal["optimal", "feasible", "infeasible", "unbounded", "unsolved"]
Entries = tuple[Sequence[int] | Ints, Sequence[float] | Floats]
"""The rows and coefficients of a new column, or the columns and coefficients of a new row."""

_Status = highspy.HighsModelStatus
_OUTCOMES: dict[Any, Outcome] = {
    _Status.kOptimal: "optimal",
    _Status.kInfeasible: "infeasible",
    _Status.kUnboundedOrInfeasible: "infeasible",
    _Status.kUnbounded: "unbounded",
}


@dataclass(frozen=True, slots=True)
class Solution:
    outcome: Outcome
    objective: float = math.nan
    bound: float | None = None
    """Proved: an LP's optimum, or a MILP's dual bound."""
    values: Floats = field(default_factory=lambda: np.empty(0))
    duals: Floats = field(default_factory=lambda: np.empty(0))
    """For an optimal LP, how much the objective rises with each row's limit, whichever its sense."""

    @property
    def found(self) -> bool:
        return self.outcome in ("optimal", "feasible")


class Program:
    """State a problem in PuLP, load it here, then change and re-solve it by column and row number.

    HiGHS holds the one copy of the problem. For another solver, or to export it, it is read back into PuLP.
    """

    def __init__(
        self, problem: pulp.LpProblem, solver: str = "highs", gap: float = 1e-4, seed: int = 0
    ) -> None:
        self._solver = choice.installed(solver)
        self._name = problem.name
        self._gap = gap
        self._maximise = problem.sense == pulp.LpMaximize
        variables, constraints = problem.variables(), problem.constraints()
        self._column_of = {variable.name: column for column, variable in enumerate(variables)}
        self._row_of = {row.name: number for number, row in enumerate(constraints) if row.name}
        self._integer = np.zeros(0, dtype=bool)
        self.highs: Any = highspy.Highs()
        self.options(output_flag=False, random_seed=seed, mip_rel_gap=gap, mip_abs_gap=1e-9)
        self.options(mip_feasibility_tolerance=1e-7)
        self.add_columns(
            0.0,
            [-math.inf if v.lowBound is None else v.lowBound for v in variables],
            [math.inf if v.upBound is None else v.upBound for v in variables],
            [((), ())] * len(variables),
            integer=[v.cat == pulp.LpInteger for v in variables],
        )
        self.add_rows(
            [-math.inf if row.sense == pulp.LpConstraintLE else -row.constant for row in constraints],
            [math.inf if row.sense == pulp.LpConstraintGE else -row.constant for row in constraints],
            [([self._column_of[v.name] for v in row.expr], list(row.expr.values())) for row in constraints],
        )
        if problem.objective is not None:
            self.set_costs(self.columns(problem.objective), list(problem.objective.values()))
            self.highs.changeObjectiveOffset(problem.objective.constant)
        self.set_sense(self._maximise)

    @property
    def column_count(self) -> int:
        return len(self._integer)

    @property
    def row_count(self) -> int:
        return int(self.highs.getNumRow())

    def columns(self, variables: Iterable[pulp.LpVariable]) -> Ints:
        return np.array([self._column_of[variable.name] for variable in variables], dtype=np.int64)

    def rows(self, names: Iterable[str]) -> Ints:
        return np.array([self._row_of[name] for name in names], dtype=np.int64)

    def options(self, **options: object) -> None:
        """Set HiGHS's own options. Other solvers ignore them."""
        for name, value in options.items():
            _accepted(self.highs.setOptionValue(name, value), f"the option {name}")

    def set_sense(self, maximise: bool) -> None:
        self._maximise = maximise
        self.highs.changeObjectiveSense(
            highspy.ObjSense.kMaximize if maximise else highspy.ObjSense.kMinimize
        )

    def set_costs(self, columns: ArrayLike, costs: ArrayLike) -> None:
        _accepted(self.highs.changeColsCost(*_aligned(columns, costs)), "new costs")

    def set_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        _accepted(self.highs.changeColsBounds(*_aligned(columns, lower, upper)), "new bounds")

    def set_row_bounds(self, rows: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        _accepted(self.highs.changeRowsBounds(*_aligned(rows, lower, upper)), "new row limits")

    def set_integer(self, columns: ArrayLike, integer: ArrayLike) -> None:
        size, numbers, flags = _aligned(columns, integer)
        self._integer[numbers] = flags > 0
        _accepted(self.highs.changeColsIntegrality(size, numbers, flags.astype(np.uint8)), "integrality")

    def add_columns(
        self,
        costs: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
        entries: Sequence[Entries],
        integer: ArrayLike = False,
    ) -> Ints:
        """Add one column for each of `entries`, and return their numbers. The basis is kept."""
        added = np.arange(self.column_count, self.column_count + len(entries), dtype=np.int64)
        size, _, *figures = _aligned(added, costs, lower, upper)
        _accepted(self.highs.addCols(size, *figures, *_packed(entries)), "new columns")
        self._integer = np.concatenate([self._integer, np.zeros(size, dtype=bool)])
        if np.any(integer):
            self.set_integer(added, integer)
        return added

    def add_rows(self, lower: ArrayLike, upper: ArrayLike, entries: Sequence[Entries]) -> Ints:
        added = np.arange(self.row_count, self.row_count + len(entries), dtype=np.int64)
        size, _, *figures = _aligned(added, lower, upper)
        _accepted(self.highs.addRows(size, *figures, *_packed(entries)), "new rows")
        return added

    def solve(
        self,
        progress: Progress,
        start: Floats | None = None,
        watch: Callable[[float | None, float | None, Floats | None], None] | None = None,
    ) -> Solution:
        """Solve until `progress` is over.

        A MILP may be given a `start`. `watch` hears its best value and bound a few times a second, and
        each better solution too.
        """
        if self._solver != choice.HIGHS:
            return Solution(*choice.solve(self.to_pulp(), self._solver, progress.remaining, self._gap, start))
        if self.column_count == 0:
            return self._without_columns()
        is_milp = bool(self._integer.any())
        if start is not None:
            self.highs.setSolution(
                len(start), np.arange(len(start), dtype=np.int32), np.asarray(start, float)
            )
        self._listen(progress, is_milp, watch)
        # Callbacks end a solve; this limit covers presolve, which calls none. An LP's clock adds up.
        self.options(time_limit=progress.remaining + 0.05 + (0.0 if is_milp else self.highs.getRunTime()))
        try:
            self.highs.run()
        finally:
            self.highs.clearCallbacks()
        return self._solution(is_milp)

    def to_pulp(self) -> pulp.LpProblem:
        """The problem as it now stands."""
        self.highs.ensureRowwise()
        lp = self.highs.getLp()
        column_names = {column: name for name, column in self._column_of.items()}
        row_names = {row: name for name, row in self._row_of.items()}
        return choice.from_highs(lp, self._name, self._maximise, self._integer, column_names, row_names)

    def _listen(
        self,
        progress: Progress,
        is_milp: bool,
        watch: Callable[[float | None, float | None, Floats | None], None] | None,
    ) -> None:
        next_word = 0.0

        def interrupt(event: Any) -> None:
            event.interrupt(progress.over)

        def tell(event: Any, values: Floats | None = None) -> None:
            nonlocal next_word
            if watch and (values is not None or progress.seconds >= next_word):
                next_word = progress.seconds + 0.25
                best = (
                    event.data_out.mip_primal_bound
                    if values is None
                    else event.data_out.objective_function_value
                )
                watch(_finite(best), _finite(event.data_out.mip_dual_bound), values)

        if is_milp:
            self.highs.cbMipInterrupt.subscribe(tell)
            self.highs.cbMipInterrupt.subscribe(interrupt)
            self.highs.cbMipImprovingSolution.subscribe(lambda e: tell(e, np.array(e.data_out.mip_solution)))
        else:
            self.highs.cbSimplexInterrupt.subscribe(interrupt)
            self.highs.cbIpmInterrupt.subscribe(interrupt)

    def _solution(self, is_milp: bool) -> Solution:
        info = self.highs.getInfo()
        feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        outcome = _OUTCOMES.get(self.highs.getModelStatus(), "feasible" if feasible else "unsolved")
        bound = _finite(info.mip_dual_bound) if is_milp and outcome != "infeasible" else None
        if outcome not in ("optimal", "feasible"):
            return Solution(outcome, bound=bound)
        found, objective = self.highs.getSolution(), info.objective_function_value
        if is_milp or outcome != "optimal":
            return Solution(outcome, objective, bound, np.array(found.col_value))
        return Solution(outcome, objective, objective, np.array(found.col_value), np.array(found.row_dual))

    def _without_columns(self) -> Solution:
        lp = self.highs.getLp()
        if any(lower > 0 for lower in lp.row_lower_) or any(upper < 0 for upper in lp.row_upper_):
            return Solution("infeasible")
        return Solution("optimal", lp.offset_, lp.offset_, np.empty(0), np.zeros(self.row_count))


def _aligned(numbers: ArrayLike, *figures: ArrayLike) -> tuple[Any, ...]:
    """A count, row or column numbers, and one value of each figure for each, as HiGHS takes them."""
    indices = np.atleast_1d(np.asarray(numbers, dtype=np.int32))
    spread = (np.ascontiguousarray(np.broadcast_to(np.asarray(f, float), indices.shape)) for f in figures)
    return len(indices), indices, *spread


def _packed(entries: Sequence[Entries]) -> tuple[int, Any, Any, Any]:
    starts = np.cumsum([0, *(len(indices) for indices, _ in entries)], dtype=np.int32)
    size = int(starts[-1])
    indices = np.fromiter((index for part, _ in entries for index in part), np.int32, size)
    return size, starts[:-1], indices, np.fromiter((x for _, part in entries for x in part), float, size)


def _accepted(status: Any, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS refused {what}.")


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
