"""A sweep's points on this machine, each worker being a thread that watches a solver process."""

import os
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait

from projects.runs.runner import run_model
from projects.runs.sweep_grid import Point
from projects.runs.sweep_point import Outcome, attempt

_POLL_SECONDS = 0.05


def usable_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_pool(
    model: str, points: Sequence[Point], workers: int, should_stop: Callable[[], bool]
) -> Generator[tuple[Point, Outcome], None, None]:
    """Yield each point as it ends. When the generator ends or is closed, no process is left."""
    over = threading.Event()

    def solve(point: Point) -> Outcome:
        return attempt(
            lambda heard: run_model(point.network, model, point.parameters, heard, over.is_set).plan
        )

    pool = ThreadPoolExecutor(workers, "sweep")
    try:
        futures = {pool.submit(solve, point): point for point in points}
        while futures and not should_stop():
            done = wait(futures, _POLL_SECONDS, FIRST_COMPLETED).done
            for future in sorted(done, key=lambda future: futures[future].index):
                yield futures.pop(future), future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        over.set()
        pool.shutdown()
