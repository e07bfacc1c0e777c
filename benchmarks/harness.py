"""What every benchmark shares: its result rows, the reference data, and timing in a fresh process."""

import multiprocessing
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from planning.network import Network
from projects.formats import load

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

T = TypeVar("T")


class Skipped(Exception):
    """A benchmark cannot run here, for the reason given."""


@dataclass(frozen=True)
class Result:
    """One line of the table. `met` is None for a figure that has no target."""

    subject: str
    measured: str
    baseline: str = ""
    target: str = ""
    met: bool | None = None


@dataclass(frozen=True)
class Measured(Generic[T]):
    value: T
    seconds: float
    megabytes: float


def case(name: str) -> Network:
    """A reference case by name, or any reference file by its path within the data."""
    path = DATA / (name if "/" in name else f"cases/{name}.json")
    if not path.exists():
        raise Skipped(f"the reference data is not beside the repository: {path.name}")
    return load(path)


def isolated(function: Callable[..., T], *arguments: Any) -> Measured[T]:
    """Call a module-level function in a new process, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, function, arguments).result()


def _measure(function: Callable[..., T], arguments: tuple[Any, ...]) -> Measured[T]:
    start = time.perf_counter()
    value = function(*arguments)
    return Measured(value, time.perf_counter() - start, _peak_megabytes())


def _peak_megabytes() -> float:
    if sys.platform == "win32":
        return float("nan")
    if sys.platform == "linux":
        # ru_maxrss would also count the parent's size at the moment of the fork.
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
