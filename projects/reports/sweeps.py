"""The points of a sweep as a table, as charts and in a sentence."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from planning.exhibits import Cell, Chart, Heading, Series, Table
from planning.parameters import Form, Parameters, parse
from planning.wording import cell_text, count, quantity
from projects.record import Run
from projects.reports.figures import (
    SECONDS,
    Reading,
    distinct,
    figures,
    model_of,
    objective_heading,
    within_sentence,
)
from projects.runs.sweep_grid import Value, variables

ABOUT_THE_SEARCH = ("bound", "gap", "seconds")
"""Figures that say how a plan was found, and not what it does."""


def by_sweep(runs: Iterable[Run]) -> dict[str, list[Run]]:
    """The points among `runs`, under the key of their sweep."""
    sweeps: dict[str, list[Run]] = {}
    for run in runs:
        if run.point:
            sweeps.setdefault(run.point.sweep, []).append(run)
    return sweeps


@dataclass(frozen=True)
class Study:
    """Some or all of one sweep's points, in the order of their values."""

    runs: tuple[Run, ...]
    levels: Mapping[str, Sequence[Value]]
    """Each varied key's values: numbers rising, then words in the order given."""

    @staticmethod
    def of(runs: Sequence[Run]) -> "Study":
        """Where a point was tried again, the later run stands."""
        latest = {frozenset(_values(run).items()): run for run in runs}
        kept = sorted(latest.values(), key=lambda run: run.point.index if run.point else 0)
        levels = {
            key: sorted(
                dict.fromkeys(_values(run)[key] for run in kept),
                key=lambda value: (1, 0) if isinstance(value, str | None) else (0, value),
            )
            for key in _values(kept[0])
        }
        kept.sort(key=lambda run: [known.index(_values(run)[key]) for key, known in levels.items()])
        return Study(tuple(kept), levels)

    @property
    def unit(self) -> str:
        return self.runs[0].network.unit

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(self.levels)

    @cached_property
    def metrics(self) -> dict[str, Heading]:
        """The numbers that can be charted, by key, the objective first."""
        found = {key: r.heading for readings in self._readings.values() for key, r in readings.items()}
        ordered = sorted(found.items(), key=lambda item: item[0] in ABOUT_THE_SEARCH)
        return dict(ordered) or {"objective": objective_heading(self.runs[0].plan)}

    def heading(self, key: str) -> Heading:
        form = self._forms.get(key)
        return Heading(form.title, form.unit, form.help) if form else Heading(key)

    def value(self, run: Run, metric: str) -> float | None:
        """None for a point with no valid plan, so that it leaves a hole in a chart."""
        reading = self._readings[run].get(metric)
        return reading.value if reading and isinstance(reading.value, int | float) else None

    def varies(self, metric: str) -> bool:
        return len({f"{v:.5g}" for run in self.runs if (v := self.value(run, metric)) is not None}) > 1

    def table(self, most_metrics: int | None = None) -> Table:
        """A row for each of `runs`. With every metric, it also gives the reason why a point failed."""
        metrics = list(self.metrics)[:most_metrics]
        headings = (*map(self.heading, self.keys), *(self.metrics[m] for m in metrics), Heading("Status"))
        rows = [
            (
                *(self._shown(key, _values(run)[key]) for key in self.keys),
                *(self.value(run, metric) for metric in metrics),
                run.plan.status,
            )
            for run in self.runs
        ]
        reasons = [None if run.plan.found else run.plan.reason for run in self.runs]
        if most_metrics is None and any(reasons):
            headings += (Heading("Reason"),)
            rows = [(*row, reason) for row, reason in zip(rows, reasons, strict=True)]
        return Table("points", "Points", headings, tuple(rows))

    def chart(self, metric: str, heat: bool = False, along: str | None = None) -> Chart:
        """`along` is the key on the x axis, by default the one with the most values. The rest make the series."""
        along = along or max(self.keys, key=lambda key: len(self.levels[key]))
        others = [key for key in self.keys if key != along]
        x, y = self.heading(along), self.metrics[metric]
        lines: dict[str, dict[Value, float | None]] = {}
        for run in self.runs:
            lines.setdefault(self.where(run, others) or y.label, {})[_values(run)[along]] = self.value(
                run, metric
            )
        series = tuple(Series(name, tuple(map(line.get, self.levels[along]))) for name, line in lines.items())
        shown = [self._shown(along, level) for level in self.levels[along]]
        ticks = tuple(cell_text(tick) if isinstance(tick, bool | None) else tick for tick in shown)
        unordered = all(isinstance(tick, str) for tick in ticks)
        title = f"{y.label} against {self.names([along, *others])}"
        return Chart(metric, title, "heat" if heat else "bars" if unordered else "lines", x, y, ticks, series)

    def names(self, keys: Sequence[str]) -> str:
        """Such as `tunnel limit and capacity scale`."""
        return " and ".join(within_sentence(self.heading(key).label) for key in keys)

    def where(self, run: Run, keys: Sequence[str] | None = None) -> str:
        """Such as `tunnel limit 20, capacity scale 2`."""

        def setting(key: str) -> str:
            value = self._shown(key, _values(run)[key])
            # In full, or two close values would get one name.
            text = f"{value:,.12g}" if isinstance(value, float) else cell_text(value)
            unit = self.heading(key).unit
            return f"{self.names([key])} {quantity(value, unit, self.unit) if unit else text}"

        return ", ".join(map(setting, self.keys if keys is None else keys))

    @cached_property
    def ranked(self) -> Sequence[Run]:
        """The points that have an objective, best first. Among equals, the earliest leads."""
        solved = [run for run in self.runs if run.plan.found and run.plan.objective is not None]
        model = model_of(self.runs[0].plan)
        if not solved or model is None:
            return solved
        rising = model.maximises(parse(model.parameters, solved[0].plan.parameters, model.name))
        return sorted(solved, key=lambda run: float(f"{run.plan.objective:.6g}"), reverse=rising)

    def finding(self) -> str:
        ranked, points = self.ranked, count(len(self.runs), "point")
        lost = sum(not run.plan.found for run in self.runs)
        failed = f" No valid plan was found at {count(lost, 'point')}." if lost else ""
        if not ranked:
            return f"The sweep has {points}.{failed}"
        heading = objective_heading(ranked[0].plan)
        best, worst = (
            quantity(run.plan.objective, heading.unit, self.unit) for run in (ranked[0], ranked[-1])
        )
        if best == worst:
            place = "every point with a plan" if ranked[1:] else self.where(ranked[0])
            return f"{heading.label} is {best} at {place}.{failed}"
        return (
            f"Over {points}, {within_sentence(heading.label)} runs from {worst} ({self.where(ranked[-1])}) "
            f"to {best} at best ({self.where(ranked[0])}).{failed}"
        )

    @cached_property
    def _forms(self) -> dict[str, Form]:
        model = model_of(self.runs[0].plan)
        return {form.name: form for form in variables(model.parameters if model else Parameters)}

    @cached_property
    def _readings(self) -> dict[Run, dict[str, Reading]]:
        def numbers(run: Run) -> dict[str, Reading]:
            readings = (*distinct(figures(run.plan)), Reading("seconds", SECONDS, run.plan.seconds))
            return {r.key: r for r in readings if run.plan.found and not isinstance(r.value, str | bool)}

        return {run: numbers(run) for run in self.runs}

    def _shown(self, key: str, value: Value) -> Cell:
        return self._forms[key].empty if value is None and key in self._forms else value


def _values(run: Run) -> dict[str, Value]:
    return run.point.values if run.point else {}
