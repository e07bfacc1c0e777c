"""Re-checks an availability plan from its tables and states alone."""

from collections.abc import Iterator
from statistics import fmean

from planning.audit import exceeds, objective_check
from planning.availability.entry import MINUTES_A_YEAR, AvailabilityParameters
from planning.model import Check
from planning.network import Network
from planning.plan import Plan


def audit(network: Network, parameters: AvailabilityParameters, plan: Plan) -> Iterator[Check]:
    figures = {
        str(row[0]): [float(cell or 0.0) for cell in row[1:5]] for row in plan.table("availability").rows
    }
    missing = (
        f'Demand "{name}" has no availability.' for name in network.demand_index if name not in figures
    )
    yield Check("Every demand has an availability", missing)
    unordered = (
        f'The downtime of "{name}" does not agree with its bounds or its availability.'
        for name, (up, downtime, low, high) in figures.items()
        if not 0 <= low <= downtime <= high <= MINUTES_A_YEAR
        or abs(1 - up - downtime / MINUTES_A_YEAR) > 1e-12
    )
    yield Check("Each downtime lies between its bounds", unordered)
    longest = {name: row[-1] for name, row in figures.items()}
    yield Check(
        "Each downtime covers the single failures that cut the demand off", _understated(plan, longest)
    )
    volumes = [demand.volume for demand in network.demands]
    yield objective_check(
        plan, fmean([figures[d.name][0] for d in network.demands], volumes if any(volumes) else None)
    )


def _understated(plan: Plan, longest: dict[str, float]) -> Iterator[str]:
    """The states come from routing the traffic, which knows nothing of the probabilities."""
    up = {str(row[0]): float(row[3] or 0.0) for row in plan.table("rates").rows}
    survives = {name: float(name not in plan.states[0].unserved) for name in longest}
    for state in plan.states[1:]:
        for name in state.unserved:
            survives[name] *= up.get(state.name, 1.0)
    for name, chance in survives.items():
        if exceeds((1 - chance - 1e-12) * MINUTES_A_YEAR, longest[name]):
            yield f'Single failures alone take "{name}" down for longer than its stated downtime.'
