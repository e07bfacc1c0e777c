"""`min-mlu` by path generation, beside one LP with flows summed by source."""

from collections.abc import Iterator

from benchmarks.harness import Result, case, isolated
from planning import engine
from planning.progress import Progress
from planning.solvers.program import Program

_LEAST = {"rf6461_real_hard": 0.6982039, "synth100_opt_hard": 0.5721728, "rf1239_real_hard": 0.7680491}
_CAP = 30.0


def run() -> Iterator[Result]:
    for name, least in _LEAST.items():
        measured = isolated(_generated, name)
        objective, status, seconds = measured.value
        yield Result(
            f"{name}, min-mlu",
            f"{objective:.7f}, {status}, with routes, in {seconds:.1f} s and {measured.megabytes:.0f} MB",
            isolated(_one_lp, name).value if name == "rf6461_real_hard" else "",
            f"{least}",
            status == "optimal" and abs(objective - least) < 1e-6,
        )


def _generated(name: str) -> tuple[float, str, float]:
    plan = engine.solve(case(f"repetita/{name}.graph"), "min-mlu")
    return plan.objective or 0.0, plan.status, plan.seconds


def _one_lp(name: str) -> str:
    program = Program(engine.program(case(f"repetita/{name}.graph"), "min-mlu"))
    progress = Progress(_CAP)
    solved = program.solve(progress).outcome == "optimal"
    return (
        f"one LP by source: {'solved in' if solved else 'unsolved when capped at'} {progress.seconds:.1f} s"
    )
