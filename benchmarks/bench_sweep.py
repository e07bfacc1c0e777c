"""A sweep on two workers against the same sweep on one."""

import time
from collections.abc import Iterator

from benchmarks.harness import Result, Skipped, case
from projects.runs.sweep import Sweep, read_variation, run_sweep
from projects.runs.sweep_pool import usable_cores

SPEED_UP = 1.6


def run() -> Iterator[Result]:
    if usable_cores() < 2:
        raise Skipped("this machine has one core")
    # The subgradient method ends on a count, so each point is the same work however busy the machine is.
    varied = [read_variation("max_tunnels", "10..40:10"), read_variation("capacity_scale", "1..2.5:0.5")]
    sweep = Sweep(case("tunnels-polska"), "tunnels", varied, {"method": "subgradient", "paths": 15})
    seconds, objectives = [], []
    for workers in (1, 2):
        start = time.perf_counter()
        runs = run_sweep(sweep, workers=workers)
        seconds.append(time.perf_counter() - start)
        objectives.append([point.plan.objective for point in runs])
    same = objectives[0] == objectives[1] and None not in objectives[0]
    yield Result(
        f"Sweep of tunnels-polska, {sweep.size} points, two workers",
        f"{seconds[1]:.1f} s, {seconds[0] / seconds[1]:.2f} times as fast, {'equal' if same else 'UNEQUAL'} results",
        f"{seconds[0]:.1f} s on one worker",
        f"{SPEED_UP} times as fast",
        same and seconds[0] / seconds[1] >= SPEED_UP,
    )
