"""The run of `fair-share`, from the network to the plan."""

import math

import numpy as np
import pulp

from planning.errors import InputError, NoPlan, listing
from planning.exhibits import Chart, Heading, Series, Table
from planning.flows.fair.curved import alpha_fair
from planning.flows.fair.entry import FairShareParameters
from planning.flows.fair.linear import SharingProgram
from planning.flows.fair.sharing import Sharing, sharing
from planning.graph.arcs import Floats
from planning.loads import build_state
from planning.network import BANDWIDTH, Network
from planning.plan import Flow, Plan
from planning.progress import Progress
from planning.solvers.concave import utility
from planning.wording import count, percent, quantity

_DUST = 1e-8


class _Run:
    """The best flows and bound so far, with the objective in the network's own unit."""

    def __init__(self, network: Network, problem: Sharing, alpha: float | None, progress: Progress) -> None:
        self.network, self.problem, self.alpha, self.progress = network, problem, alpha, progress
        self.flows: Floats | None = None
        self.bound, self.most_throughput = math.inf, 0.0

    def objective(self, flows: Floats) -> float:
        weighted = self.problem.weight > 0
        weight, allocations = (
            self.problem.weight[weighted],
            self.problem.carried(flows)[weighted] * self.problem.unit,
        )
        with np.errstate(divide="ignore", over="ignore"):
            return float(
                (allocations / weight).min()
                if self.alpha is None
                else weight @ utility(allocations, self.alpha)
            )

    def watch(self, flows: Floats, bound: float) -> tuple[float | None, float | None]:
        unit, value = self.problem.unit, self.objective(flows)
        if self.alpha == 1:
            bound += float(self.problem.weight.sum()) * math.log(unit)
        else:
            bound *= unit ** (1 - (self.alpha or 0.0))
        self.bound = float(np.fmin(self.bound, bound))
        best = -math.inf if self.flows is None else self.objective(self.flows)
        # Later rounds improve on what the objective hardly sees, so one that is as good but for rounding wins.
        if (
            math.isfinite(value)
            and self.problem.meets_least(flows)
            and value >= best - 1e-6 * (abs(best) + (self.alpha == 1))
        ):
            self.flows, best = flows, value
            self.progress.offer(lambda: _plan(self, flows, finished=False))
        return best, max(best, self.bound)


def solve(network: Network, parameters: FairShareParameters, progress: Progress) -> Plan:
    problem, alpha = sharing(network), parameters.exponent
    run, lp = _Run(network, problem, alpha, progress), SharingProgram(problem, parameters.solver, progress)
    start = _meet_lower_bounds(problem, lp, needs_all=bool(alpha and alpha >= 1))
    run.watch(start, math.inf)
    with progress.within(progress.remaining / 2):
        most = lp.most_of(np.ones(len(problem.weight)), "most throughput")
    run.most_throughput = (most or 0.0) * problem.unit
    lp.watch = run.watch
    if alpha is None:
        lp.watch = lambda flows, bound: run.watch(flows, bound if lp.level_number == 1 else math.inf)
        finished = lp.max_min()
    elif alpha == 0:
        finished = lp.most_of(problem.weight, "path generation") is not None
    else:
        finished = alpha_fair(problem, alpha, start, run.watch, progress) is not None
    if run.flows is None:
        raise NoPlan(
            "The utility is too large a number to hold. Use a smaller alpha, or a smaller unit of bandwidth."
        )
    return _plan(run, run.flows, finished)


def program(network: Network, parameters: FairShareParameters) -> pulp.LpProblem:
    """The LP of the throughput or of the first max-min level, on the paths that it generates."""
    if parameters.exponent:
        raise InputError("Only fairness=throughput and fairness=max-min are LPs, so there is none to export.")
    problem = sharing(network)
    lp = SharingProgram(problem, "highs", Progress(parameters.time_limit))
    _meet_lower_bounds(problem, lp, needs_all=False)
    if parameters.exponent is None:
        lp.lift(np.flatnonzero(problem.weight))
    else:
        lp.most_of(problem.weight, "path generation")
    exported = lp.program.to_pulp()
    exported.objective *= lp.objective_unit * problem.unit
    return exported


def _meet_lower_bounds(problem: Sharing, lp: SharingProgram, needs_all: bool) -> Floats:
    """Flows within the bounds. If the utility `needs_all`, each demand with weight gets something."""
    if problem.meets_least(problem.first):
        return problem.first
    fraction = lp.stretch(np.maximum(problem.least, 1e-5 * needs_all * problem.carried(problem.first)))
    if fraction is None:
        raise NoPlan("The time limit ended the run before any flows met the min bounds. Allow more time.")
    if fraction < 1 - 1e-7:
        cause = f"can carry only {percent(fraction)} of each demand's min"
        cause = "is filled by the min bounds, leaving other demands nothing" if fraction > 0.9999 else cause
        raise NoPlan(f"The capacity {cause}. Add capacity, or lower the bounds.", proved=True)
    return lp.flows


def _plan(run: _Run, flows: Floats, finished: bool) -> Plan:
    network, problem, layer = run.network, run.problem, run.problem.layer
    flows = layer.widened(flows)
    flows = np.where(flows > _DUST * problem.carried(flows)[layer.paths.owner], flows, 0.0)
    allocations = problem.carried(flows) * problem.unit
    routed = [
        Flow(
            network.demands[layer.paths.owner[p]].name,
            layer.arcs.path_names(arc for arc in layer.paths.arcs[p].tolist() if arc >= 0),
            float(flows[p] * problem.unit),
        )
        for p in sorted(np.flatnonzero(flows), key=lambda p: layer.paths.owner[p])
    ]
    weighted, throughput = problem.weight > 0, float(allocations.sum())
    shares = allocations[weighted]
    revenue = float(problem.weight[weighted] @ np.log(shares)) if shares.all() else None
    unserved = [network.demands[place].name for place in np.flatnonzero(problem.cut_off)]
    metrics = {
        "throughput": throughput,
        "least_allocation": float(shares.min()),
        "jain_index": float(shares.sum() ** 2 / (len(shares) * shares @ shares)) if shares.any() else 1.0,
    }
    total, least = (
        quantity(metrics[key], BANDWIDTH, network.unit) for key in ("throughput", "least_allocation")
    )
    summary = (
        f"The network carries {total}, and gives each of {count(len(shares), 'demand')} at least {least}"
    )
    if run.most_throughput:
        most = max(run.most_throughput, throughput)
        metrics |= {"most_throughput": most, "price_of_fairness": round(1 - throughput / most, 7)}
        summary += f", for {percent(metrics['price_of_fairness'])} less than the most throughput" * (
            metrics["price_of_fairness"] > 0
        )
    warnings = []
    if unserved:
        warnings.append(
            f"No path with any capacity joins the ends of {listing(unserved)}, so they are left out."
        )
    if not finished and run.alpha is None:
        warnings.append(
            "The search ended before the last max-min level, so the larger allocations could still grow."
        )
    table = _allocations(network, problem, allocations)
    ticks, values = tuple(str(row[0]) for row in table.rows), tuple(sorted(allocations.tolist()))
    chart = Chart(
        "allocations",
        "Allocations",
        "bars" if len(ticks) <= 20 else "steps",
        table.headings[0],
        table.headings[1],
        ticks,
        (Series("Allocation", values),),
    )
    return Plan(
        status="feasible" if finished or run.alpha is not None else "stopped",
        summary=summary,
        objective=run.objective(flows),
        bound=run.bound,
        bound_scope="all paths",
        metrics=metrics,
        warnings=tuple(warnings),
        states=(build_state(network, routed, revenue=revenue, unserved=unserved),),
        tables=(table,),
        charts=(chart,),
    )


def _allocations(network: Network, problem: Sharing, allocations: Floats) -> Table:
    rows = []
    for place in np.argsort(allocations, kind="stable"):
        demand, has = network.demands[place], float(allocations[place])
        at_max = demand.max is not None and has >= demand.max * (1 - 1e-6)
        at_min = demand.min > 0 and has <= demand.min * (1 + 1e-6)
        reason = (
            "no path"
            if problem.cut_off[place]
            else "its max"
            if at_max
            else "its min"
            if at_min
            else "capacity"
        )
        rows.append(
            (
                demand.name,
                has,
                demand.weight,
                demand.min,
                demand.max,
                reason if demand.weight else "no weight",
            )
        )
    figures = (
        Heading("Allocation", BANDWIDTH),
        Heading("Weight"),
        Heading("Least", BANDWIDTH),
        Heading("Most", BANDWIDTH),
    )
    return Table(
        "allocations",
        "Allocations",
        (Heading("Demand"), *figures, Heading("Set by")),
        tuple(rows),
        subject="demands",
    )
