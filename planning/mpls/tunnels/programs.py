"""The tunnel problem and its relaxations, in PuLP.

A tunnel's `fill` is its traffic as a fraction of the most that it could carry, and each limit is divided by
its own size, so every number is near 1 whatever the unit of bandwidth.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pulp

from planning.graph.arcs import Floats
from planning.mpls.routes import limit_tunnels, members
from planning.mpls.tunnels.candidates import Candidates
from planning.mpls.tunnels.entry import TunnelParameters
from planning.progress import Progress
from planning.solvers.program import Program, Solution

Variables = Sequence[pulp.LpVariable]
T = TypeVar("T")


class OutOfTime(Exception):
    """The run ended while a program was being stated, which takes many seconds on the largest networks."""


def tunnel_program(
    candidates: Candidates, money: float, progress: Progress
) -> tuple[pulp.LpProblem, Variables, Variables]:
    """Maximise revenue, in units of `money`, when each link can hold only so many tunnels."""
    problem = pulp.LpProblem("tunnels", pulp.LpMaximize)
    fill = _fractions(problem, "fill", candidates)
    is_up = _fractions(problem, "is_up", candidates, pulp.LpInteger)
    revenue = _weighted(fill, candidates.gain * candidates.most / money)
    problem += revenue - _weighted(is_up, candidates.setup_cost / money)
    _limit_traffic(problem, candidates, fill, progress)
    _limit_tunnels(problem, candidates, is_up)
    for t, least in _in_time(enumerate(least_fill(candidates).tolist()), progress):
        problem += fill[t] <= is_up[t], f"most_share_{t}"
        if least > 0:
            problem += fill[t] >= least * is_up[t], f"least_flow_{t}"
    return problem, fill, is_up


def least_fill(candidates: Candidates) -> Floats:
    return np.minimum(candidates.min_flow / candidates.most, 1.0)


@dataclass(frozen=True)
class Relaxation:
    """An LP with one column for each tunnel, from 0 to 1, that is solved again and again."""

    program: Program
    candidates: Candidates
    slot_rows: Mapping[int, int]
    """Each pool's tunnel limit, for those that have one here."""

    def maximise(self, earnings: Floats, progress: Progress, upper: Floats | None = None) -> Solution | None:
        """The optimum, in true money, or None if `progress` ran out first."""
        columns, money = np.arange(len(earnings)), self.candidates.money
        self.program.set_costs(columns, earnings / money)
        if upper is not None:
            self.program.set_bounds(columns, 0.0, upper)
        found = self.program.solve(progress)
        if found.outcome != "optimal":
            return None
        best = found.objective * money
        return Solution("optimal", best, best, np.clip(found.values, 0.0, 1.0))


def relaxation(
    candidates: Candidates, parameters: TunnelParameters, progress: Progress, *, traffic: bool, tunnels: bool
) -> Relaxation:
    """The limits on `traffic`, on the number of `tunnels`, or both.

    With both it is the LP relaxation of the whole problem, in which a tunnel is up as far as it is filled.
    """
    problem = pulp.LpProblem("relaxed_tunnels", pulp.LpMaximize)
    fill = _fractions(problem, "fill", candidates)
    problem += pulp.lpSum(fill)
    if traffic:
        _limit_traffic(problem, candidates, fill, progress)
    limited = _limit_tunnels(problem, candidates, fill) if tunnels else {}
    program = Program(problem, parameters.solver, seed=parameters.seed)
    slot_rows = dict(zip(limited, program.rows(limited.values()).tolist(), strict=True))
    return Relaxation(program, candidates, slot_rows)


def _limit_traffic(
    problem: pulp.LpProblem, candidates: Candidates, fill: Variables, progress: Progress
) -> None:
    for limit, using in _in_time(members(tunnel.limits for tunnel in candidates.tunnels).items(), progress):
        parts = candidates.most[using] / candidates.room[limit]
        if parts.sum() > 1:
            problem += _weighted([fill[t] for t in using], parts) <= 1, candidates.limit_name(limit)


def _limit_tunnels(problem: pulp.LpProblem, candidates: Candidates, is_up: Variables) -> dict[int, str]:
    return limit_tunnels(problem, (tunnel.pools for tunnel in candidates.tunnels), is_up, candidates.slots)


def _in_time(items: Iterable[T], progress: Progress) -> Iterator[T]:
    for number, item in enumerate(items):
        if number % 100 == 0 and progress.over:
            raise OutOfTime
        yield item


def _fractions(
    problem: pulp.LpProblem, name: str, candidates: Candidates, kind: str = pulp.LpContinuous
) -> Variables:
    # PuLP orders columns by name, so padded numbers keep them in the order of the tunnels.
    return [problem.add_variable(f"{name}_{t:07}", 0, 1, kind) for t in range(len(candidates.tunnels))]


def _weighted(variables: Variables, weights: Floats) -> pulp.LpAffineExpression:
    return pulp.LpAffineExpression(zip(variables, weights.tolist(), strict=True))
