"""How close `weights`, `joint` and `waypoints` come to the least possible utilisation, and how soon."""

from collections.abc import Iterator, Mapping

from benchmarks.harness import Result, case, isolated
from planning import engine

WITHIN_20_SECONDS = {
    "igp-abilene": (0.0401086, {"weights": 1.005, "joint": 1.005}),
    "igp-geant": (0.1225924, {"weights": 1.11, "joint": 1.005}),
    "igp-germany50": (11.736722, {"weights": 1.015, "joint": 1.005}),
}
"""The least possible utilisation, and the most that each model may be of it."""

SRTE_LS = {
    "rf1755_real_hard": (0.7606892, ((0.7775, 3), (0.7613, 5))),
    "rf3967_real_hard": (0.6787899, ((0.7030, 2), (0.7039, 4))),
    "rf6461_real_hard": (0.6982039, ((0.7932, 6), (0.6983, 8))),
    "synth100_opt_hard": (0.5721728, ((0.7700, 5), (0.7151, 9))),
    "rf1239_real_hard": (0.7680491, ((0.7680, 16), (0.7680, 25))),
}
"""The bound, then srte-ls's recorded utilisation and seconds with one waypoint and with two."""

_MOST_MEGABYTES = 2000


def run() -> Iterator[Result]:
    for name, (least, targets) in WITHIN_20_SECONDS.items():
        for model, most in targets.items():
            value, seconds = isolated(_solve, name, model, {"time_limit": 19.5}).value
            measured = f"{value / least:.4f} of the least possible, in {seconds:.1f} s"
            met = value <= most * least and seconds <= 20
            yield Result(f"`{model}` {name}", measured, f"`min-mlu` {least}", f"{most} within 20 s", met)
    for name, (bound, rows) in SRTE_LS.items():
        for waypoints, (theirs, their_seconds) in enumerate(rows, 1):
            run = isolated(_solve, f"repetita/{name}.graph", "waypoints", {"waypoints": waypoints})
            value, seconds = run.value
            at_bound = theirs <= 1.001 * bound
            low_enough = value <= 1.001 * bound if at_bound else value < theirs - 5e-5
            yield Result(
                f"`waypoints` {name}, W = {waypoints}",
                f"{value:.4f} in {seconds:.1f} s, {run.megabytes:,.0f} MB",
                f"srte-ls, as recorded: {theirs:.4f} in {their_seconds} s",
                f"{'within 0.1% of the bound' if at_bound else 'lower'}, no slower, under 2 GB",
                low_enough and seconds <= their_seconds and not run.megabytes >= _MOST_MEGABYTES,
            )


def _solve(name: str, model: str, values: Mapping[str, object]) -> tuple[float, float]:
    """The time includes the bound and the loading of numba, but not first-run compilation."""
    plan = engine.solve(case(name), model, values)
    assert plan.found and plan.objective is not None, plan.reason
    return plan.objective, plan.seconds
