"""`tunnels` beside the published MILP, stated plainly in PuLP and solved by HiGHS."""

import time
from collections import defaultdict
from collections.abc import Iterator

import pulp

from benchmarks.harness import Result, case, isolated
from planning import engine
from planning.graph.arcs import demand_ends, link_arcs
from planning.graph.paths import k_shortest_paths
from planning.progress import Event

_SPEED_UP = 10
_NEAR = 0.995
_POLSKA = 17_670


def run() -> Iterator[Result]:
    auto = isolated(_auto)
    near, finished, gap = auto.value
    cap = 1.5 * _SPEED_UP * min(near, finished)
    seconds, proved = isolated(_plain_milp, cap).value
    yield Result(
        "tunnels-100, auto: time to 99.5% of the bound",
        f"{near:.1f} s with path search; done in {finished:.1f} s at a gap of {gap:.4%}",
        f"plain MILP: proved in {seconds:.0f} s"
        if proved
        else f"plain MILP: unproved when capped at {cap:.0f} s",
        f"{_SPEED_UP} times sooner",
        seconds >= _SPEED_UP * near,
    )
    yield Result(
        "tunnels-100, auto: peak memory", f"{auto.megabytes:.0f} MB", "", "under 1 GB", auto.megabytes < 1024
    )
    for method, within in (("auto", 0.001), ("subgradient", 0.03)):
        plan = engine.solve(case("tunnels-polska"), "tunnels", {"paths": 15, "method": method})
        yield Result(
            f"tunnels-polska, {method}",
            f"{plan.objective:,.0f}, bound {plan.bound:,.0f}, in {plan.seconds:.1f} s",
            f"optimum {_POLSKA:,}",
            f"within {within:.1%}",
            (plan.objective or 0.0) >= _POLSKA * (1 - within),
        )


def _auto() -> tuple[float, float, float | None]:
    """Seconds until the plan is near the bound known at that moment, seconds in all, and the last gap."""
    events: list[Event] = []
    plan = engine.solve(case("tunnels-100"), "tunnels", on_event=events.append)
    near = (e.seconds for e in events if e.best and e.bound and e.best >= _NEAR * e.bound)
    return next(near, float("inf")), plan.seconds, plan.gap


def _plain_milp(cap: float) -> tuple[float, bool]:
    """Constraints (1a) to (1g) as published. Only the solve is timed."""
    network = case("tunnels-100")
    arcs = link_arcs(network)
    ends = [(int(source), int(target)) for source, target in zip(*demand_ends(network), strict=True)]
    paths = dict(k_shortest_paths(arcs, ends, 5))
    program = pulp.LpProblem("plain", pulp.LpMaximize)
    revenue, loads, tunnels = [], defaultdict(list), defaultdict(list)
    for k, demand in enumerate(network.demands):
        shares = [program.add_variable(f"x_{k}_{m}", 0, demand.max_share) for m in range(len(paths[ends[k]]))]
        program += pulp.lpSum(shares) <= 1
        for m, (share, path) in enumerate(zip(shares, paths[ends[k]], strict=True)):
            is_up = program.add_variable(f"w_{k}_{m}", 0, 1, pulp.LpInteger)
            program += is_up <= demand.volume * share
            program += share <= is_up
            revenue.append(demand.revenue * demand.volume * share)
            for arc in path:
                loads[arc >> 1].append(demand.volume * share)
                tunnels[arc >> 1].append(is_up)
    for edge in loads:
        program += pulp.lpSum(loads[edge]) <= network.links[edge].capacity
        program += pulp.lpSum(tunnels[edge]) <= network.links[edge].max_tunnels
    program += pulp.lpSum(revenue)
    start = time.perf_counter()
    program.solve(pulp.HiGHS(msg=False, timeLimit=cap))
    return time.perf_counter() - start, program.sol_status == pulp.LpSolutionOptimal
