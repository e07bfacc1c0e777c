"""A sweep's points on this machine, in solver processes that are kept from one point to the next."""

import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from functools import partial

from planning.plan import Plan
from planning.progress import Event
from projects.runs.process import SolverProcess
from projects.runs.runner import POLL_SECONDS, run_model
from projects.runs.sweep_grid import Point
from projects.runs.sweep_point import Outcome, attempt

_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "RAYON")}
"""The workers fill the cores already."""


def in_pool(
    model: str, points: Sequence[Point], workers: int, should_stop: Callable[[], bool]
) -> Generator[tuple[Point, Outcome], None, None]:
    """Yield each point as it ends. When the generator ends or is closed, no process is left."""
    over = threading.Event()
    processes: dict[int, SolverProcess] = {}

    def solve(point: Point, heard: Callable[[Event], None]) -> Plan:
        worker = threading.get_ident()
        if worker not in processes or processes[worker].closed:
            processes[worker] = SolverProcess(_ONE_THREAD)
        return run_model(
            point.network, model, point.parameters, heard, over.is_set, kept=processes[worker]
        ).plan

    pool = ThreadPoolExecutor(workers, "sweep")
    try:
        futures = {pool.submit(attempt, partial(solve, point)): point for point in points}
        while futures and not should_stop():
            done = wait(futures, POLL_SECONDS, FIRST_COMPLETED).done
            for future in sorted(done, key=lambda future: futures[future].index):
                yield futures.pop(future), future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        over.set()
        pool.shutdown()
        for process in processes.values():
            process.close()
