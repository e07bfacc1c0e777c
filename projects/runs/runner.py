"""Runs a model in a process of its own, so that a solver's crash costs one run and nothing else."""

import math
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import IO

from planning import catalog
from planning.network import Network
from planning.parameters import parse
from planning.plan import Plan
from planning.progress import Event
from projects.record import Run
from projects.runs.messages import Kind, receive, send, unpack

WORKER_FLAG = "--solver-process"
"""Makes a standalone build, which has no `python -m`, act as the solver process."""

GRACE_SECONDS = 1.4
"""How long a model has to wrap up after Stop, before its process is ended."""

Answers = SimpleQueue[tuple[Kind, bytes] | None]


def run_model(
    network: Network,
    model: str,
    values: Mapping[str, object] | None = None,
    on_event: Callable[[Event], None] | None = None,
    should_stop: Callable[[], bool] = lambda: False,
    on_start: Callable[[int], None] | None = None,
) -> Run:
    """Block until the run ends. Bad input raises; a crash gives a run that says so. `on_start` gets the pid."""
    values = dict(values or {})
    parameters = parse(catalog.find(model).parameters, values, model).resolved(network)
    run = Run(network, Plan(model, parameters.model_dump(mode="json")))
    history: list[Event] = []
    draft: bytes | None = None
    began, give_up_at = time.monotonic(), math.inf
    with _solver_process((network, model, values)) as (process, answers, stop):
        if on_start:
            on_start(process.pid)
        while time.monotonic() < give_up_at:
            if not stop.is_set() and should_stop():
                stop.set()
                give_up_at = time.monotonic() + GRACE_SECONDS
            try:
                answer = answers.get(timeout=0.03)
            except Empty:
                continue
            if answer is None:
                break
            kind, body = answer
            if kind is Kind.ERROR:
                raise unpack(body)
            if kind is Kind.PLAN:
                plan = unpack(body)
                if plan.status == "stopped" and not plan.found and draft:
                    plan = unpack(draft)
                return replace(run, plan=plan, history=tuple(history))
            if kind is Kind.DRAFT:
                draft = body
            else:
                history.append(unpack(body))
                if on_event:
                    on_event(history[-1])
        stopped = stop.is_set()
    plan = _cut_short(run.plan, unpack(draft) if draft else None, None if stopped else process.returncode)
    return replace(run, plan=replace(plan, seconds=time.monotonic() - began), history=tuple(history))


def _cut_short(empty: Plan, draft: Plan | None, exit_code: int | None) -> Plan:
    """What is left of a run whose process was ended after Stop (no exit code) or died by itself."""
    if exit_code is None:
        reason = "Stopped before any plan was found."
        return draft or replace(empty, status="stopped", reason=reason, summary=reason)
    how = "was killed, perhaps for want of memory" if exit_code == -9 else f"crashed (exit code {exit_code})"
    reason = f"The solver process {how}. The network is untouched."
    if draft is None:
        return replace(empty, status="failed", reason=reason, summary=reason)
    warning = f"{reason} This is the best plan that it had sent."
    return replace(draft, reason=reason, warnings=(warning, *draft.warnings))


@contextmanager
def _solver_process(job: object) -> Iterator[tuple["subprocess.Popen[bytes]", Answers, threading.Event]]:
    # Not multiprocessing: that imports the caller's main script again, and leaves a tracker process behind.
    frozen = getattr(sys, "frozen", False)
    process = subprocess.Popen(
        [sys.executable, *([WORKER_FLAG] if frozen else ["-P", "-m", "projects.runs.worker"])],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=None if frozen else {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    assert process.stdin and process.stdout
    answers, stop = Answers(), threading.Event()
    threads = [
        threading.Thread(target=_give_orders, args=(process.stdin, job, stop), daemon=True),
        threading.Thread(target=_collect, args=(process.stdout, answers), daemon=True),
    ]
    try:
        for thread in threads:
            thread.start()
        yield process, answers, stop
    finally:
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()
        stop.set()
        for thread, pipe in zip(threads, (process.stdin, process.stdout), strict=True):
            thread.join()
            with suppress(OSError):
                pipe.close()


def _give_orders(pipe: IO[bytes], job: object, stop: threading.Event) -> None:
    with suppress(OSError):
        send(pipe, Kind.JOB, job)
        stop.wait()
        send(pipe, Kind.STOP)


def _collect(pipe: IO[bytes], answers: Answers) -> None:
    while (answer := receive(pipe)) is not None:
        answers.put(answer)
    answers.put(None)
