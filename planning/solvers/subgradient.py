"""The subgradient loop: move the multipliers of a Lagrangian relaxation until its bound meets the plans."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from planning.graph.arcs import Floats
from planning.progress import Progress

MOST_ITERATIONS = 1000
_FIRST_PACE = 2.0
_PATIENCE = 40
"""The pace, ρ in the papers, is halved after this many iterations with no better value."""
_LEAST_PACE = 1e-3


@dataclass(frozen=True, slots=True)
class Relaxed:
    """The relaxation solved at one set of multipliers."""

    value: float
    """The Lagrangian, which sizes the step. It may come from a heuristic, so it is never reported."""
    violations: Sequence[Floats]
    """For each family of multipliers, how far each relaxed constraint is broken; negative if slack."""
    best: float
    """The best feasible plan so far."""
    bound: float
    """The best valid bound so far."""


def follow_subgradients(
    progress: Progress,
    relax: Callable[[Sequence[Floats]], Relaxed | None],
    multipliers: Sequence[Floats],
    maximise: bool,
    gap: float,
) -> None:
    """Take Polyak steps, one size for each family of multipliers, and report their length as `step`.

    `relax` keeps the best plan itself, and returns None if it was cut short.
    """
    sign = 1.0 if maximise else -1.0
    pace, tightest, stalled = _FIRST_PACE, math.inf, 0
    for iteration in range(1, MOST_ITERATIONS + 1):
        if progress.over or (relaxed := relax(multipliers)) is None:
            return
        stalled = 0 if sign * relaxed.value < tightest - 1e-6 * abs(relaxed.value) else stalled + 1
        tightest = min(tightest, sign * relaxed.value)
        if stalled == _PATIENCE:
            pace, stalled = pace / 2, 0
        # A multiplier at 0 cannot fall, so its slack must not shorten the step of the others.
        directions = [
            np.where((now > 0) | (broken > 0), broken, 0.0)
            for now, broken in zip(multipliers, relaxed.violations, strict=True)
        ]
        reach = pace * abs(relaxed.value - relaxed.best)
        steps = [reach / norm if (norm := float(way @ way)) > 1e-12 else 0.0 for way in directions]
        progress.report("subgradient", iteration, relaxed.best, relaxed.bound, step=math.hypot(*steps))
        proved = sign * (relaxed.bound - relaxed.best) <= gap * abs(relaxed.best)
        if proved or pace < _LEAST_PACE or not any(steps):
            return
        multipliers = [
            np.maximum(now + step * way, 0.0)
            for now, step, way in zip(multipliers, steps, directions, strict=True)
        ]
