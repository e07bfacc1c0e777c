"""From modules to a plan: what to buy, why, and when."""

import math
from collections.abc import Iterator
from dataclasses import astuple, dataclass

import numpy as np

from planning.dimensioning.upgrade.study import ROUNDING, Answer, Study
from planning.errors import listing
from planning.exhibits import PERCENT, Cell, Chart, Heading, Series, Table
from planning.graph.arcs import Floats
from planning.network import BANDWIDTH
from planning.plan import NORMAL, Plan
from planning.wording import count, number, percent

_LINKS_CHARTED = 20
_YEARS_FORESEEN = 100


@dataclass(frozen=True, slots=True)
class _Purchase:
    link: str
    modules: int
    cost: float
    forced_by: str
    year: int


def make_plan(study: Study, answer: Answer) -> Plan:
    network, parameters, modules = study.network, study.parameters, answer.stages[-1].modules
    igp, scheduled = parameters.routing == "igp", len(answer.stages) > 1
    # What each pool would have to hold, in its worst state, to be exactly full.
    strain = (study.pool_loads(answer.states) / np.where(study.left > 0, study.left, math.inf)).max(axis=0)
    after = _utilisation(study, strain, modules)
    # Under optimal routing the loads depend on what is bought, so there are none to show without it.
    before = _utilisation(study, strain, np.zeros_like(modules)) if igp else None
    purchases = list(_purchases(study, answer))
    cost, failures = float(study.price @ modules), {failure.name for failure in study.failures[1:]}
    tables = [
        _purchase_table(purchases, scheduled),
        _link_table(study, modules, before, after),
    ]
    charts = [_utilisation_chart(study, before, after)]
    metrics: dict[str, Cell] = {
        "modules": int(modules.sum()),
        "links_upgraded": int(np.count_nonzero(modules)),
        "capacity_added": float(modules.sum() * study.module),
        "utilization_after": float(after.max()),
        "modules_for_failures": sum(p.modules for p in purchases if p.forced_by in failures),
        "traffic_factor": parameters.factors[-1],
    }
    if before is not None and math.isfinite(before.max()):
        metrics["utilization_before"] = float(before.max())
    if scheduled:
        schedule = _schedule(study, answer)
        tables[1:1] = [schedule, _first_overloads(study, answer, before)]
        charts.insert(0, _spending_chart(schedule))
        metrics |= {"first_purchase_year": purchases[0].year} if purchases else {}
    return Plan(
        summary=_summary(study, modules, cost),
        objective=cost,
        bound=answer.bound,
        bound_scope="all paths",
        metrics=metrics,
        warnings=tuple(_warnings(study, answer, purchases)),
        states=tuple(answer.states),
        capacities=study.capacities(modules),
        weights={link.name: link.weights for link in network.links} if igp else None,
        waypoints={d.name: d.waypoints for d in network.demands if d.waypoints} if igp else None,
        tables=tuple(table for table in tables if table.rows),
        charts=tuple(charts),
    )


def _utilisation(study: Study, strain: Floats, modules: Floats) -> Floats:
    """By link; infinite where there is load but no capacity."""
    capacity = study.capacity(modules)
    unlit = np.where(strain > ROUNDING * strain.max(), math.inf, 0.0)
    return study.by_link(np.divide(strain, capacity, out=unlit, where=capacity > 0))


def _summary(study: Study, modules: Floats, cost: float) -> str:
    parameters, failures = study.parameters, len(study.failures) - 1
    goal = f"within {percent(parameters.max_utilization)}"
    goal += f" through {count(failures, 'failure')}" if failures else ""
    if len(parameters.factors) > 1:
        goal += f" for {count(parameters.horizon, 'year')} of {percent(parameters.yearly_growth)} growth"
    elif parameters.growth != 1:
        goal += f" at {number(parameters.growth)} times today's traffic"
    if not modules.any():
        return f"Nothing need be bought: every link stays {goal}"
    bought = f"{count(int(modules.sum()), 'module')} of {number(study.module)} {study.network.unit}"
    links = count(int(np.count_nonzero(modules)), "link")
    return f"Adding {bought} to {links}, at a cost of {number(cost)}, keeps every link {goal}"


def _purchases(study: Study, answer: Answer) -> Iterator[_Purchase]:
    """A link's first modules are put down to the normal state if it needs them, and the rest to a failure."""
    owned = np.zeros(len(study.price))
    for year, stage in enumerate(answer.stages):
        for link in np.argsort(-(stage.modules - owned) * study.price, kind="stable").tolist():
            forcing, done = int(stage.forcing[link]), owned[link]
            reasons = [
                (min(stage.unfailed[link], stage.modules[link]), NORMAL.name),
                (stage.modules[link] if forcing >= 0 else 0, study.failures[forcing].name),
                (study.fewest[link], "its min_capacity"),
                (stage.modules[link], ""),
            ]
            for total, reason in reasons:
                if (more := int(total - done)) > 0:
                    yield _Purchase(
                        study.arcs.names[link], more, more * float(study.price[link]), reason, year
                    )
                    done = total
        owned = stage.modules


def _purchase_table(purchases: list[_Purchase], scheduled: bool) -> Table:
    headings = tuple(map(Heading, ("Link", "Modules", "Cost", "Forced by", "Year")))[: 4 + scheduled]
    rows = tuple(astuple(purchase)[: len(headings)] for purchase in purchases)
    total = ("Total", sum(p.modules for p in purchases), sum(p.cost for p in purchases), None, None)
    note = "Without the module, the limit cannot be kept in the state that forces it."
    return Table("modules", "Modules to buy", headings, rows, note, "links", total[: len(headings)])


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _link_table(study: Study, modules: Floats, before: Floats | None, after: Floats) -> Table:
    installed = study.installed.reshape(len(modules), -1)[:, 0]
    rows = tuple(
        (
            study.arcs.names[link],
            float(installed[link]),
            int(modules[link]),
            float(installed[link] + modules[link] * study.module),
            float(after[link]),
            *(() if before is None else (_finite(before[link]),)),
        )
        for link in np.lexsort((-after, -modules)).tolist()
    )
    headings = (
        Heading("Link"),
        Heading("Installed", BANDWIDTH),
        Heading("Modules"),
        Heading("New capacity", BANDWIDTH),
        Heading("Worst utilisation", PERCENT),
        Heading("Without the upgrade", PERCENT),
    )
    return Table("upgraded_links", "Links after the upgrade", headings[: len(rows[0])], rows, subject="links")


def _schedule(study: Study, answer: Answer) -> Table:
    rows: list[tuple[Cell, ...]] = []
    owned = np.zeros(len(study.price))
    for year, (stage, factor) in enumerate(zip(answer.stages, study.parameters.factors, strict=True)):
        added, owned = stage.modules - owned, stage.modules
        spent, so_far = float(study.price @ added), float(study.price @ owned)
        rows.append((year, factor, int(added.sum()), int(np.count_nonzero(added)), spent, so_far))
    headings = tuple(map(Heading, ("Year", "Traffic factor", "Modules", "Links", "Cost", "Cost so far")))
    note = "Year 0 is now. A year's modules must be in service by the time its traffic is reached."
    return Table("schedule", "Schedule of purchases", headings, tuple(rows), note)


def _first_overloads(study: Study, answer: Answer, before: Floats | None) -> Table:
    """Under IGP routing loads grow in proportion, so the year follows even beyond the horizon."""
    parameters, names = study.parameters, study.arcs.names
    rows: list[tuple[Cell, ...]]
    if before is None:
        needed = np.array([stage.modules > study.fewest for stage in answer.stages])
        years = sorted((int(needed[:, link].argmax()), link) for link in np.flatnonzero(needed[-1]).tolist())
        rows, note = [(names[link], year) for year, link in years], "The year of its first module."
    else:
        growth = (1 + parameters.yearly_growth) ** (np.arange(_YEARS_FORESEEN + 1.0) - parameters.horizon)

        def first_year(link: int, level: float) -> int | None:
            over = before[link] * growth * (1 - ROUNDING) > level
            return int(over.argmax()) if over.any() else None

        order = np.argsort(-before, kind="stable").tolist()
        rows = [(names[e], first_year(e, parameters.max_utilization), first_year(e, 1.0)) for e in order]
        rows = [row for row in rows if row[1] is not None]
        note = "With nothing bought, in the link's worst state."
    headings = tuple(map(Heading, ("Link", "Over the limit in year", "Over 100% in year")))
    title = "When each link would first overload"
    return Table("first_overload", title, headings[: 2 + (before is not None)], tuple(rows), note, "links")


def _utilisation_chart(study: Study, before: Floats | None, after: Floats) -> Chart:
    links = np.argsort(-(after if before is None else before), kind="stable")[:_LINKS_CHARTED].tolist()
    named = {"Without the upgrade": before, "With the upgrade": after}
    return Chart(
        "upgrade",
        "Worst utilisation of the busiest links",
        "bars",
        Heading("Link"),
        Heading("Utilisation", PERCENT),
        tuple(study.arcs.names[link] for link in links),
        tuple(
            Series(name, tuple(map(_finite, used[links]))) for name, used in named.items() if used is not None
        ),
        limit=study.parameters.max_utilization,
    )


def _spending_chart(schedule: Table) -> Chart:
    series = Series("Cost", tuple(float(row[4] or 0.0) for row in schedule.rows))
    years = tuple(str(row[0]) for row in schedule.rows)
    return Chart("spending", "Spending by year", "bars", Heading("Year"), Heading("Cost"), years, (series,))


def _warnings(study: Study, answer: Answer, purchases: list[_Purchase]) -> Iterator[str]:
    if new := [link.name for link in study.network.links if link.capacity is None]:
        yield f"No capacity is given for {listing(new)}, so nothing is taken to be installed there."
    if stranded := answer.states[0].unserved:
        yield f"No path carries {listing(stranded)}, and capacity cannot help. Add a link."
    if cutting := [state.name for state in answer.states[1:] if len(state.unserved) > len(stranded)]:
        yield f"Some demands are cut off by {listing(cutting, 3)}. Capacity cannot help, so they are left out there."
    if unexplained := list(dict.fromkeys(purchase.link for purchase in purchases if not purchase.forced_by)):
        yield f"The run ended before a failure was found to force the modules on {listing(unexplained)}."
