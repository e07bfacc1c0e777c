"""A sweep on two workers against the same sweep on one."""

import time
from collections.abc import Iterator

from benchmarks.harness import Result, Skipped, case
from planning.machine import cores
from projects.runs.sweep import Sweep, read_variation, run_sweep

SPEED_UP = 1.6


def run() -> Iterator[Result]:
    if cores() < 2:
        raise Skipped("this machine has one core")
    # Revenue against budget: no point ends on the clock, so both sweeps do the same work.
    sweep = Sweep(
        case("dimension-polska"), "dimension", [read_variation("budget", "500..2450:50")], {"levels": 1}
    )
    seconds, objectives = [], []
    for workers in (1, 2):
        start = time.perf_counter()
        runs = run_sweep(sweep, workers=workers)
        seconds.append(time.perf_counter() - start)
        objectives.append([point.plan.objective for point in runs])
    same = objectives[0] == objectives[1] and None not in objectives[0]
    yield Result(
        f"Sweep of dimension-polska, {sweep.size} points, two workers",
        f"{seconds[1]:.1f} s, {seconds[0] / seconds[1]:.2f} times as fast, {'equal' if same else 'UNEQUAL'} results",
        f"{seconds[0]:.1f} s on one worker",
        f"{SPEED_UP} times as fast",
        same and seconds[0] / seconds[1] >= SPEED_UP,
    )
