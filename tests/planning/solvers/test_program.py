import math

import pulp
import pytest
from pytest import approx

from planning.errors import InputError
from planning.progress import Progress
from planning.solvers.program import Program

solvers = pytest.mark.parametrize("solver", ["highs", "cbc"])


def textbook(category=pulp.LpContinuous):
    """The LP optimum is 21 at (3, 1.5), with prices 0.75 and 0.5; the integer optimum is 20 at (4, 0)."""
    problem = pulp.LpProblem("textbook", pulp.LpMaximize)
    x, y = (problem.add_variable(name, 0, None, category) for name in "xy")
    problem += 5 * x + 4 * y
    problem += 6 * x + 4 * y <= 24, "first"
    problem += x + 2 * y <= 6, "second"
    return problem, (x, y)


@solvers
def test_duals_are_the_gain_from_one_more_unit(solver):
    problem, variables = textbook()
    program = Program(problem, solver)
    solution = program.solve(Progress())
    assert (solution.objective, solution.bound) == approx((21, 21))
    assert solution.values[program.columns(variables)] == approx([3, 1.5])
    assert solution.duals[program.rows(["first", "second"])] == approx([0.75, 0.5])


@solvers
def test_changes_reach_the_next_solve(solver):
    program = Program(textbook()[0], solver)
    program.solve(Progress())
    added = program.add_columns(10, 0, math.inf, [(program.rows(["second"]), [1.0])])
    assert program.solve(Progress()).objective == approx(60)
    program.set_bounds(added, 7, 7)
    assert program.solve(Progress()).outcome == "infeasible"


@solvers
def test_a_milp_is_solved_in_whole_numbers_with_a_valid_bound(solver):
    solution = Program(textbook(pulp.LpInteger)[0], solver).solve(Progress())
    assert solution.objective == approx(20)
    assert 20 - 1e-9 <= solution.bound <= 20 * (1 + 1e-4)


def test_an_unknown_solver_is_refused_with_the_installed_ones():
    with pytest.raises(InputError, match=r'"magic" is not installed.*highs'):
        Program(textbook()[0], "magic")
