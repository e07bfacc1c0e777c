"""`modular`: its three methods side by side, on the four presets and both reference cases.

`direct` gets five minutes for each of the eight. Set TRUNKLINE_DIRECT_SECONDS for a shorter run.
"""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass

from benchmarks.harness import Result, case, isolated
from planning import engine
from planning.dimensioning.modular.entry import PRESETS
from planning.plan import OPTIMAL_GAP
from planning.progress import Event
from planning.wording import percent

BUDGETS = {"modular-polska": 120.0, "modular-60": 4000.0}
"""A little above the least cost of carrying the cases' volumes."""
BEST_KNOWN_POLSKA = 115.71


@dataclass(frozen=True)
class Run:
    value: float
    gap: float
    scope: str
    seconds: float
    sign: float
    """1 where lower is better, -1 where higher is."""
    history: tuple[tuple[float, float], ...]
    """Seconds, and the best value by then."""

    def reached(self, value: float, tolerance: float = OPTIMAL_GAP) -> float:
        """When it first did as well as `value`."""
        enough = self.sign * value + tolerance * abs(value)
        return next((seconds for seconds, best in self.history if self.sign * best <= enough), math.inf)

    def __str__(self) -> str:
        return f"{self.value:,.2f}, gap {percent(self.gap, 2)} on {self.scope}, {self.seconds:.1f} s"


def solve(name: str, preset: str, method: str, seconds: float) -> Run:
    least_cost = PRESETS[preset]["objective"] == "cost"
    values = {"preset": preset, "method": method, "fiber_module": 16, "time_limit": seconds}
    events: list[Event] = []
    plan = engine.solve(
        case(name),
        "modular",
        values | {"budget": None if least_cost else BUDGETS[name]},
        on_event=events.append,
    )
    if not plan.found or plan.objective is None or plan.gap is None:
        raise RuntimeError(f"{name}, {preset}, {method}: {plan.summary}")
    history = tuple((event.seconds, event.best) for event in events if event.best is not None)
    return Run(
        plan.objective, plan.gap, str(plan.bound_scope), plan.seconds, 1 if least_cost else -1, history
    )


def run() -> Iterator[Result]:
    polska = solve("modular-polska", "CM-HS", "auto", 30)
    met = polska.value <= BEST_KNOWN_POLSKA + 1e-9 and polska.seconds <= 30.5
    yield Result(
        "modular-polska, least cost",
        str(polska),
        f"best known {BEST_KNOWN_POLSKA}",
        "no dearer, in 30 s",
        met,
    )
    large = isolated(solve, "modular-60", "CM-HS", "auto", 60)
    met = large.value.gap <= 0.05 and large.value.seconds <= 60.5 and not large.megabytes > 2048
    measured = f"{large.value}, {large.megabytes:.0f} MB"
    yield Result("modular-60, least cost", measured, "its own bound", "gap of 5% in 60 s and 2 GB", met)
    limit = float(os.environ.get("TRUNKLINE_DIRECT_SECONDS", 300))
    for name, cheapest in (("modular-polska", polska), ("modular-60", large.value)):
        for preset in PRESETS:
            auto = cheapest if preset == "CM-HS" else solve(name, preset, "auto", 60)
            yield from side_by_side(name, preset, auto, limit)


def side_by_side(name: str, preset: str, auto: Run, limit: float) -> Iterator[Result]:
    iterative, direct = solve(name, preset, "iterative", 60), solve(name, preset, "direct", limit)
    best = min(auto.value, direct.value, iterative.value, key=lambda value: auto.sign * value)
    yield Result(
        f"{name}, {preset}, iterative",
        f"{iterative}; {percent(abs(iterative.value / best - 1), 2)} off the best",
    )
    level = auto.reached(direct.value)
    verdict = f"level with direct at {level:.1f} s" if math.isfinite(level) else "never level with direct"
    yield Result(
        f"{name}, {preset}, auto",
        f"{auto}; {verdict}",
        f"direct, given {limit:g} s: {direct}; its value came at {direct.reached(direct.value):.1f} s",
        "level in a tenth of the time that direct ran",
        10 * level <= direct.seconds,
    )
