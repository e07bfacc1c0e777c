"""The points of a sweep as a table, as charts and in a sentence."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from planning.exhibits import Cell, Chart, Heading, Series, Table
from planning.parameters import Form, Parameters, parse
from planning.wording import cell_text, count, quantity
from projects.record import Run
from projects.reports.figures import SECONDS, distinct, figures, model_of, objective_heading
from projects.runs.sweep_grid import Value, variables


@dataclass(frozen=True)
class Study:
    """Some or all of one sweep's points."""

    runs: tuple[Run, ...]

    @staticmethod
    def of(runs: Sequence[Run]) -> "Study":
        """Where a point was tried again, the later run stands."""
        latest = {tuple(sorted(_values(run).items())): run for run in runs}
        return Study(tuple(sorted(latest.values(), key=lambda run: run.point.index if run.point else 0)))

    @property
    def unit(self) -> str:
        return self.runs[0].network.unit

    @cached_property
    def keys(self) -> tuple[str, ...]:
        return tuple(_values(self.runs[0]))

    @cached_property
    def metrics(self) -> dict[str, Heading]:
        """The numbers that can be charted, by key, the objective first."""
        readings = (reading for run in self.runs for reading in distinct(figures(run.plan)))
        numeric = {r.key: r.heading for r in readings if not isinstance(r.value, str | bool)}
        own = {key: heading for key, heading in numeric.items() if key not in ("bound", "gap")}
        return {**own, **{key: h for key, h in numeric.items() if key not in own}, "seconds": SECONDS}

    def heading(self, key: str) -> Heading:
        form = self._forms.get(key)
        return Heading(form.title, form.unit, form.help) if form else Heading(key)

    def value(self, run: Run, metric: str) -> float | None:
        """None for a point with no valid plan, so that it leaves a hole in a chart."""
        if metric == "seconds":
            return run.plan.seconds if run.plan.found else None
        value = next((reading.value for reading in figures(run.plan) if reading.key == metric), None)
        return value if isinstance(value, int | float) else None

    def varies(self, metric: str) -> bool:
        return len({f"{v:.5g}" for run in self.runs if (v := self.value(run, metric)) is not None}) > 1

    def table(self, most_metrics: int | None = None) -> Table:
        metrics = list(self.metrics)[:most_metrics]
        reasons = any(not run.plan.found for run in self.runs) and most_metrics is None
        rows = tuple(
            (
                *(self._shown(key, _values(run)[key]) for key in self.keys),
                *(self.value(run, metric) for metric in metrics),
                run.plan.status,
                *[None if run.plan.found else run.plan.reason] * reasons,
            )
            for run in sorted(self.runs, key=self._place)
        )
        headings = (*map(self.heading, self.keys), *(self.metrics[metric] for metric in metrics))
        return Table("points", "Points", (*headings, Heading("Status"), *[Heading("Reason")] * reasons), rows)

    def chart(self, metric: str, heat: bool = False, along: str | None = None) -> Chart:
        """`along` is the key on the x axis, by default the one with the most values. The rest make the series."""
        along = along or max(reversed(self.keys), key=lambda key: len(self._levels[key]))
        others = [key for key in self.keys if key != along]
        lines: dict[str, dict[Value, float | None]] = {}
        for run in sorted(self.runs, key=self._place):
            name = self.where(run, others) or self.metrics[metric].label
            lines.setdefault(name, {})[_values(run)[along]] = self.value(run, metric)
        levels = self._levels[along]
        series = tuple(Series(name, tuple(map(line.get, levels))) for name, line in lines.items())
        x, y = self.heading(along), self.metrics[metric]
        shown = [self._shown(along, level) for level in levels]
        ticks = tuple(cell_text(tick) if isinstance(tick, bool | None) else tick for tick in shown)
        unordered = all(isinstance(tick, str) for tick in ticks)
        title = (
            f"{y.label} against {' and '.join(self.heading(key).label.lower() for key in (along, *others))}"
        )
        return Chart(metric, title, "heat" if heat else "bars" if unordered else "lines", x, y, ticks, series)

    def where(self, run: Run, keys: Sequence[str] | None = None) -> str:
        """Such as `tunnel limit 20, capacity scale 2`."""
        return ", ".join(
            f"{self.heading(key).label.lower()} "
            f"{quantity(self._shown(key, _values(run)[key]), self.heading(key).unit, self.unit)}"
            for key in (self.keys if keys is None else keys)
        )

    def ranked(self) -> list[Run]:
        """The points that have an objective, best first. Among equals, the earliest leads."""
        solved = [
            run
            for run in sorted(self.runs, key=self._place)
            if run.plan.found and run.plan.objective is not None
        ]
        model = model_of(self.runs[0].plan)
        rising = not (solved and model) or model.maximises(
            parse(model.parameters, solved[0].plan.parameters, model.name)
        )
        return sorted(solved, key=lambda run: float(f"{run.plan.objective:.6g}"), reverse=rising)

    def finding(self) -> str:
        ranked, points = self.ranked(), count(len(self.runs), "point")
        lost = sum(not run.plan.found for run in self.runs)
        if not ranked:
            return f"No valid plan was found at any of {points}." if lost else f"The sweep has {points}."
        heading = objective_heading(ranked[0].plan)
        best, worst = (
            quantity(run.plan.objective, heading.unit, self.unit) for run in (ranked[0], ranked[-1])
        )
        failed = f" No valid plan was found at {count(lost, 'point')}." * bool(lost)
        if best == worst:
            return f"{heading.label} is {best} at every point with a plan.{failed}"
        return (
            f"Over {points}, {heading.label[0].lower()}{heading.label[1:]} runs from {worst} "
            f"({self.where(ranked[-1])}) to {best} at best ({self.where(ranked[0])}).{failed}"
        )

    @cached_property
    def _forms(self) -> dict[str, Form]:
        model = model_of(self.runs[0].plan)
        return {form.name: form for form in variables(model.parameters if model else Parameters)}

    @cached_property
    def _levels(self) -> dict[str, list[Value]]:
        """Each key's values: numbers rising, then words in the order given."""
        seen = {key: dict.fromkeys(_values(run)[key] for run in self.runs) for key in self.keys}
        return {
            key: sorted(values, key=lambda v: (1, 0) if isinstance(v, str | None) else (0, v))
            for key, values in seen.items()
        }

    def _place(self, run: Run) -> list[int]:
        return [self._levels[key].index(_values(run)[key]) for key in self.keys]

    def _shown(self, key: str, value: Value) -> Cell:
        return self._forms[key].empty if value is None and key in self._forms else value


def _values(run: Run) -> dict[str, Value]:
    return run.point.values if run.point else {}
