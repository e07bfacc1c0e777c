"""Solvers other than in-process HiGHS, reached through PuLP."""

import math
import warnings
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import pulp
from numpy.typing import NDArray

from planning.errors import InputError, TrunklineError
from planning.graph.arcs import Floats

HIGHS = "highs"
_OUTCOMES = {
    pulp.LpSolutionOptimal: "optimal",
    pulp.LpSolutionIntegerFeasible: "feasible",
    pulp.LpSolutionInfeasible: "infeasible",
    pulp.LpSolutionUnbounded: "unbounded",
}


@cache
def available() -> Mapping[str, str]:
    """Each installed solver's short name, with PuLP's name for it."""
    with warnings.catch_warnings(action="ignore"):
        names = pulp.listSolvers(onlyAvailable=True)
    short = {
        name.lower().removeprefix("pulp_").removesuffix("_cmd").removesuffix("_py"): name for name in names
    }
    return {**short, HIGHS: "HiGHS"}


def installed(solver: str) -> str:
    """The short name of a solver given by either name, if it is installed."""
    wanted = solver.lower()
    if wanted == HIGHS:
        return HIGHS
    for short, name in available().items():
        if wanted in (short, name.lower()):
            return short
    raise InputError(f'The solver "{solver}" is not installed. Choose from {", ".join(available())}.')


def from_highs(
    lp: Any,
    name: str,
    maximise: bool,
    integer: NDArray[np.bool_],
    column_names: Mapping[int, str],
    row_names: Mapping[int, str],
) -> pulp.LpProblem:
    """Restate a row-wise HiGHS model. `numbering` remembers each variable's column and each constraint's row."""
    problem = pulp.LpProblem(name, pulp.LpMaximize if maximise else pulp.LpMinimize)
    variables = [
        problem.add_variable(
            column_names.get(column, f"column_{column}"),
            None if math.isinf(lower) else lower,
            None if math.isinf(upper) else upper,
            pulp.LpInteger if integer[column] else pulp.LpContinuous,
        )
        for column, (lower, upper) in enumerate(zip(lp.col_lower_, lp.col_upper_, strict=True))
    ]
    problem += pulp.LpAffineExpression(zip(variables, map(float, lp.col_cost_), strict=True), lp.offset_)
    starts, indices, values = lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_
    rows: list[list[pulp.LpConstraint]] = []
    for row, (lower, upper) in enumerate(zip(lp.row_lower_, lp.row_upper_, strict=True)):
        terms = [(variables[indices[k]], values[k]) for k in range(starts[row], starts[row + 1])]
        terms = terms or [(variable, 0.0) for variable in variables[:1]]
        sides = [(pulp.LpConstraintGE, lower), (pulp.LpConstraintLE, upper)]
        sides = (
            [(pulp.LpConstraintEQ, lower)] if lower == upper else [s for s in sides if math.isfinite(s[1])]
        )
        rows.append([])
        for suffix, (sense, limit) in zip(("", "_upper"), sides, strict=False):
            label = row_names.get(row, f"row_{row}") + suffix
            rows[-1].append(pulp.LpConstraint(pulp.LpAffineExpression(terms), sense, label, limit))
            problem += rows[-1][-1]
    problem.numbering = variables, rows
    return problem


def solve(
    problem: pulp.LpProblem, solver: str, seconds: float, gap: float, start: Floats | None
) -> tuple[Any, ...]:
    """Solve a problem from `from_highs`, and return the fields of a `Solution`."""
    variables, rows = problem.numbering
    is_milp = bool(problem.isMIP())
    # Solvers disagree on the sign of a maximisation's duals, but not on a minimisation's.
    sign = -1.0 if problem.sense == pulp.LpMaximize else 1.0
    problem.sense, problem.objective = pulp.LpMinimize, sign * problem.objective
    options: dict[str, Any] = {
        "msg": False,
        "timeLimit": max(1.0, seconds) if math.isfinite(seconds) else None,
    }
    if is_milp:
        options |= {"gapRel": gap, "warmStart": start is not None}
        for variable, value in zip(variables, () if start is None else start, strict=False):
            variable.varValue = float(value)
    try:
        with warnings.catch_warnings(action="ignore"):
            problem.solve(pulp.getSolver(available()[solver], **options))
    except pulp.PulpSolverError as error:
        raise TrunklineError(f'The solver "{solver}" failed: {error}. Try solver=highs.') from error
    outcome = "infeasible" if problem.status == pulp.LpStatusInfeasible else _OUTCOMES.get(problem.sol_status)
    if outcome not in ("optimal", "feasible"):
        return (outcome or "unsolved",)
    values = np.array([variable.varValue or 0.0 for variable in variables])
    objective = sign * (
        sum(c * (v.varValue or 0.0) for v, c in problem.objective.items()) + problem.objective.constant
    )
    if outcome != "optimal":
        return outcome, objective, None, values
    if is_milp:
        # PuLP does not pass on a dual bound, so all that is proved is the gap that was asked for.
        return outcome, objective, objective - sign * gap * abs(objective) * (1 - 1e-9), values
    duals = np.array([sign * sum(side.pi or 0.0 for side in sides) for sides in rows])
    return outcome, objective, objective, values, duals
