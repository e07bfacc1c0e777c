"""Runs side by side: their figures, their parameters, and a map of what changes."""

import math
from collections.abc import Callable, Sequence

from planning.comparison import link_changes
from planning.exhibits import PERCENT, Cell, Heading, Table
from planning.plan import NORMAL, Plan
from planning.wording import cell_text, heading_text, number
from projects.maps import MapRequest
from projects.maps.request import Comparison, Layer
from projects.record import Run
from projects.reports import findings
from projects.reports.figures import SECONDS, Reading, distinct, figures, model_title, parameters, run_label

_UTILISATIONS = (
    Heading("Utilisation, nothing failed", PERCENT),
    Heading("Utilisation, worst failure", PERCENT),
)


def labels(runs: Sequence[Run]) -> list[str]:
    """Runs that are in no project have no number, and go by their place."""
    numbers = [run.number for run in runs]
    if all(numbers) and len(set(numbers)) == len(numbers):
        return [run_label(run) for run in runs]
    return [f"Run {place}" for place in range(1, len(runs) + 1)]


def options_table(runs: Sequence[Run]) -> Table:
    """Each run as an option: what it finds, what it costs and what it risks."""
    rows = tuple(
        (
            f"{label}: {model_title(run.plan)}",
            run.plan.summary,
            *_cost_and_risk(run, runs[0], labels(runs)[0]),
        )
        for label, run in zip(labels(runs), runs, strict=True)
    )
    return Table("options", "The options", tuple(map(Heading, ("Option", "Finding", "Cost", "Risk"))), rows)


def figures_side_by_side(runs: Sequence[Run]) -> Table:
    """Figures are matched by label, so that different models meet where they measure the same thing."""
    alike = len({(run.plan.model, figures(run.plan)[0].heading) for run in runs if figures(run.plan)}) <= 1

    def readings(plan: Plan) -> tuple[Reading, ...]:
        # A bound and a gap mean nothing beside those of another objective.
        own = (reading for reading in figures(plan) if alike or reading.key not in ("bound", "gap"))
        return distinct((*own, *_common_figures(plan)))

    with_change = len(runs) == 2 and runs[0].network.unit == runs[1].network.unit
    headings = (Heading("Figure"), *map(Heading, labels(runs)), Heading("Change"))
    rows: list[tuple[Cell, ...]] = [
        ("Model", *(model_title(run.plan) for run in runs), None),
        ("Status", *(run.plan.status for run in runs), None),
    ]
    matched = _matched(runs, readings)
    for place, (heading, values) in enumerate(matched):
        if heading in _UTILISATIONS and any(values == earlier for _, earlier in matched[:place]):
            continue  # The models give it already, in their own words.
        rows.append((*_row(runs, heading, values), _change(heading, *values) if with_change else None))
    if not with_change:
        headings, rows = headings[:-1], [row[:-1] for row in rows]
    return Table("compared_figures", "Figures side by side", headings, tuple(rows))


def parameters_side_by_side(runs: Sequence[Run], differing: bool = False) -> Table:
    """Those that differ come first. With `differing`, they are the only ones."""

    def differ(values: Sequence[Cell]) -> bool:
        return len(set(values) - {None}) > 1  # None is a parameter that the run's model does not take.

    matched = sorted(_matched(runs, parameters), key=lambda match: not differ(match[1]))
    rows = tuple(
        _row(runs, heading, values) for heading, values in matched if differ(values) or not differing
    )
    title = "Parameters that differ" if differing else "Parameters side by side"
    return Table("compared_parameters", title, (Heading("Parameter"), *map(Heading, labels(runs))), rows)


def changes_table(before: Run, after: Run, worst: bool = False) -> Table:
    return link_changes((before.network, before.plan), (after.network, after.plan), worst)


def change_map(
    before: Run, after: Run, compare: Comparison, worst: bool = False, layer: Layer = "ip"
) -> MapRequest:
    state = None if worst else NORMAL.name
    return MapRequest(
        after.network,
        after.plan,
        state,
        layer,
        baseline_network=before.network,
        baseline_plan=before.plan,
        compare=compare,
    )


def capacities_differ(before: Run, after: Run) -> bool:
    def sizes(run: Run) -> dict[str, float | None]:
        designed = run.plan.capacities.links if run.plan.capacities else {}
        return {link.name: link.capacity for link in run.network.links} | dict(designed)

    return sizes(before) != sizes(after)


def _cost_and_risk(run: Run, first: Run, first_label: str) -> tuple[str, str]:
    if not run.plan.found:
        return "No valid plan.", "No valid plan."
    cost = findings.cost(run.network, run.plan)
    # A purchase that was applied to a scenario is no cost of the runs made on it, but it is one of the option.
    ours, theirs = (sum(link.capacity or 0.0 for link in each.network.links) for each in (run, first))
    if run.network.unit == first.network.unit and not math.isclose(ours, theirs):
        size = f"{number(abs(ours - theirs))} {run.network.unit} {'more' if ours > theirs else 'less'}"
        cost += f" Its network starts with {size} link capacity than that of {first_label}."
    return cost, findings.risk(run.network, run.plan)


def _common_figures(plan: Plan) -> tuple[Reading, ...]:
    """What every plan has, whatever its model measures."""
    if not plan.found:
        return ()
    in_failures = max((state.mlu for state in plan.states[1:] if state.mlu is not None), default=None)
    return (
        Reading("normal_mlu", _UTILISATIONS[0], plan.states[0].mlu),
        Reading("failure_mlu", _UTILISATIONS[1], in_failures),
        Reading("seconds", SECONDS, round(plan.seconds, 2)),
    )


def _matched(
    runs: Sequence[Run], read: Callable[[Plan], Sequence[Reading]]
) -> list[tuple[Heading, list[Cell]]]:
    """Each heading with its value in each run; those that the most runs have come first."""
    found: dict[Heading, list[Cell]] = {}
    for place, run in enumerate(runs):
        for reading in read(run.plan):
            if reading.value is not None:
                heading = Heading(reading.heading.label, reading.heading.unit)
                found.setdefault(heading, [None] * len(runs))[place] = reading.value
    return sorted(found.items(), key=lambda match: match[1].count(None))


def _row(runs: Sequence[Run], heading: Heading, values: Sequence[Cell]) -> tuple[Cell, ...]:
    """A row mixes units with the rows around it, so a percentage or an unlike unit goes into the cell as text."""
    if heading.unit == PERCENT or len({run.network.unit for run in runs}) > 1:
        texts = (Reading("", heading, v).text(run.network.unit) for run, v in zip(runs, values, strict=True))
        return (heading.label, *texts)
    return (heading_text(heading, runs[0].network.unit), *values)


def _change(heading: Heading, before: Cell, after: Cell) -> str | None:
    if isinstance(before, str | bool | None) or isinstance(after, str | bool | None):
        return None
    if cell_text(before, heading.unit) == cell_text(after, heading.unit):
        return None
    sign, size = "+" if after > before else "−", abs(after - before)
    if heading.unit == PERCENT:
        return f"{sign}{number(100 * size, 3)} points"
    share = f" ({sign}{number(100 * size / before, 3)}%)" if before > 0 else ""
    return f"{sign}{number(size)}{share}"
