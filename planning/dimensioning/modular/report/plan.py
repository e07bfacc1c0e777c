"""From a design to a plan: its capacities, states, figures and warnings."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from planning.dimensioning.modular.design import Design
from planning.dimensioning.modular.incumbent import Round
from planning.dimensioning.modular.minimums import unused_rows
from planning.dimensioning.modular.problem import Problem
from planning.dimensioning.modular.report import exhibits
from planning.dimensioning.modular.report.states import states_of
from planning.dimensioning.modular.report.wavelengths import Assignment, Request, assign
from planning.dimensioning.modular.routes import diagnosis
from planning.errors import listing
from planning.plan import BoundScope, Capacities, LightpathFlow, NewLink, Plan
from planning.wording import count, number, percent


def to_plan(design: Design, bound: float, scope: BoundScope) -> Plan:
    problem, parameters = design.problem, design.problem.parameters
    built = [e for e in range(len(design.modules)) if e < problem.own_links or design.modules[e]]
    network = replace(problem.network, links=tuple(problem.network.links[e] for e in built))
    system_size = parameters.ip_module * parameters.fiber_module
    capacities = Capacities(
        {problem.links.names[e]: float(design.modules[e] * parameters.ip_module) for e in built},
        {fiber.name: float(u * system_size) for fiber, u in zip(network.fibers, design.systems, strict=True)},
    )
    states = states_of(design, network, capacities)
    lightpaths = states[0].lightpaths
    channels = _assign_channels(design, lightpaths)
    carried = [state.carried for state in states]
    tables = (
        exhibits.totals(design, channels),
        exhibits.by_link(design, built),
        exhibits.by_fiber(design, channels),
        exhibits.by_site(design, lightpaths, channels),
        exhibits.survival(states, carried),
        exhibits.allocations(design),
        exhibits.wavelengths(network, lightpaths, channels),
    )
    return Plan(
        summary=_summary(design, carried),
        objective=design.value,
        bound=bound if math.isfinite(bound) else None,
        bound_scope=scope,
        metrics=_metrics(design, carried) | _channel_metrics(lightpaths, channels),
        warnings=tuple(_warnings(design, channels)),
        states=states,
        capacities=capacities,
        new_links=tuple(NewLink(e.name, e.source, e.target) for e in network.links[problem.own_links :]),
        tables=tuple(table for table in tables if table.rows),
        charts=(exhibits.occupancy(design, channels),) if design.channels.any() else (),
    )


def with_rounds(plan: Plan, problem: Problem, rounds: Sequence[Round]) -> Plan:
    """Add how the iterative method converged."""
    tables = (*plan.tables, exhibits.rounds_table(problem, rounds))
    return replace(plan, tables=tables, charts=(*plan.charts, *exhibits.rounds_charts(problem, rounds)))


def _assign_channels(design: Design, lightpaths: Sequence[LightpathFlow]) -> Assignment:
    problem, parameters = design.problem, design.problem.parameters
    place = problem.network.fiber_index
    requests = [
        Request(tuple(place[name] for name in path.fibers), round(path.volume / parameters.ip_module))
        for path in lightpaths
    ]
    return assign(requests, design.systems.astype(np.int64), parameters.fiber_module, problem.system_cost)


def _metrics(design: Design, carried: Sequence[float]) -> dict[str, object]:
    """`carried` is the traffic in each state."""
    problem, parameters = design.problem, design.problem.parameters
    modules, systems = int(design.modules.sum()), int(design.systems.sum())
    express = int(np.count_nonzero(design.modules[problem.own_links :]))
    return {
        "cost": design.cost,
        "throughput": carried[0],
        "worst_survival": min(1.0, round(min(carried) / carried[0], 9)) if carried[0] else 1.0,
        "fiber_systems": systems,
        "ip_modules": modules,
        "ip_fill": exhibits.fill(design.upper.peak(design.volumes).sum(), modules) or 0.0,
        "fiber_fill": exhibits.fill(design.channels.sum(), systems * parameters.fiber_module) or 0.0,
        "fiber_cost": float(problem.system_cost @ design.systems),
        "ip_cost": parameters.ip_module_cost * modules if parameters.ip_module_cost else None,
        "express_links": express if parameters.express_links else None,
    }


def _channel_metrics(lightpaths: Sequence[LightpathFlow], channels: Assignment) -> dict[str, object]:
    grants = [
        {
            "link": lightpaths[grant.request].link,
            "role": lightpaths[grant.request].role,
            "fibers": list(lightpaths[grant.request].fibers),
            "channels": [channel + 1 for channel in grant.channels],
            "count": grant.count,
        }
        for grant in channels.grants
    ]
    extra = int(channels.extra_systems.sum())
    return {"converters": channels.converters, "extra_systems": extra, "wavelengths": grants}


def _summary(design: Design, carried: list[float]) -> str:
    intact = min(carried) >= carried[0] * (1 - 1e-6)
    survives = "all" if intact else f"at least {percent(min(carried) / carried[0])}"
    fairly = ", shared fairly" if design.problem.parameters.objective == "fair" else ""
    return (
        f"{count(int(design.systems.sum()), 'fiber system')} and {count(int(design.modules.sum()), 'IP module')} "
        f"cost {number(design.cost, 5)} and carry {number(carried[0])} {design.problem.network.unit}{fairly}, "
        f"{survives} of which survives any one fiber cut"
    )


def _warnings(design: Design, channels: Assignment) -> Iterator[str]:
    problem, parameters, names = design.problem, design.problem.parameters, design.problem.links.names
    if unusable := [link for link in range(problem.own_links) if not problem.lightpaths[link]]:
        left_out = listing([names[link] for link in unusable])
        yield f"The design does without {left_out}. {diagnosis.unusable(problem, unusable[0])}"
    smallest = min((link.capacity for link in problem.network.links if link.capacity), default=0.0)
    if smallest >= 100 * parameters.ip_module:
        unit = problem.network.unit
        yield (
            f"The lightpath size (ip_module) is {number(parameters.ip_module)} {unit}, yet the smallest link "
            f"installed has {number(smallest)} {unit}. Check that it is the size you can buy."
        )
    if parameters.lower == "diversity":
        lone = [names[e] for e in np.flatnonzero((design.modules == 1) & problem.protected)]
        if lone:
            yield (
                f"A single lightpath has no diversity, so one cut takes all of {listing(lone)}. A smaller ip_module "
                "or a min_capacity of two modules would spread it."
            )
    if parameters.upper == "restricted" and parameters.lower in ("hot-standby", "restricted"):
        yield "The DWDM layer repairs every fiber cut, so the IP layer reroutes only for the SRLGs of links."
    if problem.owed is not None and not problem.owed.any():
        yield "No demand has a min, so with restore=min the IP layer restores nothing. Fill in that column."
    if problem.owed is not None and (unused := unused_rows(problem.network, problem.failures)):
        yield (
            f"The minimums that the failure table gives in {listing(unused)} are not used. A row counts only if it "
            "is the whole cut of one fiber or one SRLG."
        )
    if parameters.lower == "restricted":
        yield (
            "Detours are lit only after a cut, so Apply does not write them. An IGP simulation of the applied design "
            "shows the moment before they come up."
        )
    if channels.converters:
        yield (
            f"Not every lightpath can keep one channel. Add {count(channels.converters, 'wavelength converter')}, or "
            f"instead {count(int(channels.extra_systems.sum()), 'fiber system')} for "
            f"{number(float(problem.system_cost @ channels.extra_systems))}. Neither is in the cost."
        )
