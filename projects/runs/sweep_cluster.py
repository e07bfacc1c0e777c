"""A sweep's points on a Dask cluster. Each of its workers needs Trunkline installed."""

import time
from collections.abc import Callable, Generator, Sequence
from functools import partial
from typing import Any

from planning import engine
from planning.errors import InputError, TrunklineError
from projects.runs.runner import POLL_SECONDS
from projects.runs.sweep_grid import Point
from projects.runs.sweep_point import Outcome, attempt, failure

CONNECT_SECONDS = 10.0


def on_cluster(
    model: str, points: Sequence[Point], address: str, should_stop: Callable[[], bool]
) -> Generator[tuple[Point, Outcome], None, None]:
    """Yield each point as it ends. When the generator ends or is closed, the cluster drops the rest."""
    with _connect(address) as client:
        # As an argument, a point would have every row of its network searched for Dask's own objects.
        futures = {
            client.submit(partial(_solve_on_worker, model, point), pure=False): point for point in points
        }
        while futures and not should_stop():
            if client.status != "running":
                raise TrunklineError(
                    f"The Dask scheduler at {address} was lost. Run the sweep again to resume."
                )
            done = [future for future in futures if future.done()]
            for future in done:
                yield futures.pop(future), _outcome(future)
            if not done:
                time.sleep(POLL_SECONDS)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A sweep on a cluster needs Dask. Install Trunkline\'s "cluster" extra.') from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, ImportError, RuntimeError):
        raise InputError(
            f'No Dask scheduler answers at "{address}". Give its address as tcp://HOST:PORT, or leave it out '
            "to run on this machine."
        ) from None
    return client


def _solve_on_worker(model: str, point: Point) -> Outcome:
    from distributed import get_worker

    worker = get_worker()
    key = worker.get_current_task()

    def cancelled() -> bool:
        # Dask cannot interrupt a task that runs. It only marks it, and the model has to look.
        return getattr(worker.state.tasks.get(key), "state", "") == "cancelled"

    return attempt(
        lambda heard: engine.solve(
            point.network, model, point.parameters, on_event=heard, should_stop=cancelled
        )
    )


def _outcome(future: Any) -> Outcome:
    try:
        outcome: Outcome = future.result()
    except Exception as error:  # The worker died, or lacks Trunkline.
        return failure(f"The cluster could not solve this point: {type(error).__name__}: {error}")
    return outcome
