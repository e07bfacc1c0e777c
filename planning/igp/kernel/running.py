"""Compiling kernels once for a machine, and running them on every core."""

import hashlib
import sys
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import config, event
from platformdirs import user_cache_path

from planning.graph.arcs import Ints
from planning.machine import cores
from planning.progress import Progress

COMPILING = "Compiling the routing kernel for this machine. This happens once, and is not timed."

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")

_loaded: set[Callable[..., Any]] = set()
_numba: Any = numba
_config: Any = config


def inner(function: F) -> F:
    """Compile a function that only other kernels call. It is cached as part of them."""
    compiled = _jit(function, no_cpython_wrapper=True, forceinline=True)
    # Numba would compile it afresh for each constant, and each width of integer, that a caller passes.
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda types, named: resolve(tuple(map(_widened, types)), named)
    return cast(F, compiled)


def kernel(function: F) -> F:
    """Compile a function that Python calls, on first use, and keep the result on disk where possible."""
    if getattr(sys, "frozen", False):
        # A frozen module's path is relative, so numba would keep one cache for each working directory.
        path = Path(sys.executable).parent / Path(function.__code__.co_filename).name
        function.__code__ = function.__code__.replace(co_filename=str(path))
    usual, _config.CACHE_DIR = _config.CACHE_DIR, _cache_folder()
    try:
        return cast(F, _jit(function, cache=True))
    except RuntimeError:  # Nowhere is writable, so each process compiles for itself.
        return cast(F, _jit(function))
    finally:
        _config.CACHE_DIR = usual


def _widened(kind: object) -> object:
    return _numba.int64 if isinstance(kind, _numba.types.Integer) else _numba.types.unliteral(kind)


def _jit(function: Callable[..., Any], **options: bool) -> Any:
    # Without numba's runtime there is no reference counting, which would cost more than the loops do.
    return _numba.njit(nogil=True, _nrt=False, error_model="numpy", no_cfunc_wrapper=True, **options)(
        function
    )


@cache
def _cache_folder() -> str:
    """Named after all the kernels' source, since numba notices a change only in a kernel's own file.

    A frozen build has no source; numba then uses the user's cache and watches the executable.
    """
    if getattr(sys, "frozen", False):
        return ""
    here = Path(__file__).parent
    version = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(here.glob("*.py")))).hexdigest()
    for parent in (_config.CACHE_DIR or here / "__pycache__", user_cache_path("trunkline")):
        folder = Path(parent) / f"kernels-{version[:12]}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return ""


class _Announcer(event.Listener):
    """Numba starts this event only when it compiles, not when it finds a kernel on disk."""

    def __init__(self, progress: Progress) -> None:
        self._progress: Progress | None = progress

    def on_start(self, event: object) -> None:
        if self._progress:
            self._progress.log(COMPILING)
        self._progress = None

    def on_end(self, event: object) -> None:
        pass


def load(progress: Progress, function: Callable[..., Any], *arguments: object) -> None:
    """Have a kernel ready for arguments like these, off the clock, and say so if it has to be compiled."""
    if function not in _loaded:
        with progress.untimed(), event.install_listener("numba:compile", _Announcer(progress)):
            cast(Any, function).compile(tuple(map(_numba.typeof, arguments)))
        _loaded.add(function)


def call(progress: Progress, function: Callable[..., T], *arguments: object) -> T:
    """Run a short kernel here and now."""
    load(progress, function, *arguments)
    return function(*arguments)


def call_each(progress: Progress, function: Callable[..., T], jobs: Sequence[tuple[object, ...]]) -> list[T]:
    """Run a long kernel once for each tuple of arguments, on as many cores as there are.

    The kernel takes one more argument, `halt`, and returns soon after `halt[0]` is set.
    """
    halt: Ints = np.zeros(1, np.int64)
    load(progress, function, *jobs[0], halt)
    with ThreadPoolExecutor(min(cores(), len(jobs))) as pool:
        running = [pool.submit(function, *job, halt) for job in jobs]
        try:
            while wait(running, timeout=min(0.05, progress.remaining + 0.001)).not_done and not progress.over:
                pass
        finally:
            halt[0] = 1
    return [future.result() for future in running]
