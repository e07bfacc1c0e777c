"""`trunkline sweep`: run one model over a range of values."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from planning.wording import count
from projects.database import is_project
from projects.record import Run
from projects.runs.sweep import Sweep, Variation, read_variation, run_sweep
from projects.sources import Source, save_runs
from projects.store import Project
from trunkline import api
from trunkline.commands import inputs
from trunkline.commands.printing import print_table

_WORK_PER_SAVING = 10
"""Points are saved as they arrive, but a large project is not reopened for every one of them."""
_PRINTED_METRICS = 4

Varied = Annotated[
    list[str],
    typer.Option(
        "--vary",
        metavar="KEY=V1,V2...",
        help="A parameter, or capacity_scale, demand_scale, share_scale or max_tunnels. 10..50:10 is a range.",
    ),
]


def sweep(
    source: inputs.Input,
    model: inputs.ModelName,
    varied: Varied,
    settings: inputs.Settings = None,
    demands: inputs.Demands = None,
    scenario: inputs.ScenarioName = None,
    as_json: inputs.AsJson = False,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Points to run at once; one a core by default.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    save: Annotated[
        Path | None, typer.Option(help="Keep the points in this project, and resume from it.")
    ] = None,
    pdf: Annotated[Path | None, typer.Option(help="Write a report.")] = None,
    decimal: inputs.Decimal = None,
    encoding: inputs.Encoding = None,
) -> None:
    """Run a model for every combination of some values. Ctrl+C stops it and keeps the finished points."""
    values, variations = inputs.key_values(settings), _variations(varied)
    inputs.require_pdf_name(pdf)
    inputs.require_writable(save, project=True)
    inputs.require_writable(pdf)
    found = inputs.read_input(source, demands, scenario, decimal, encoding)
    known, home = _known_runs(save or Path(source), found)
    asked = Sweep(found.network, model, variations, values, home)
    recorder = _Recorder(save, found, len(asked.points()))
    try:
        with inputs.interruptible() as stop:
            runs = run_sweep(
                asked, known, workers=workers, scheduler=scheduler, on_point=recorder.add, should_stop=stop
            )
    except BaseException:
        recorder.save()
        raise
    # Files come first, since a reader such as `head` may close the pipe.
    try:
        recorder.save()
        if pdf and any(run.plan.found for run in runs):
            api.report(runs, pdf)
    finally:
        _print(runs, as_json)
    if len(runs) < recorder.total:
        resume = "Run the same command to resume." if save else "With --save, a sweep can be resumed."
        inputs.tell(f"Stopped after {len(runs):,} of {count(recorder.total, 'point')}. {resume}")
    if not any(run.plan.found for run in runs):
        raise typer.Exit(1)


def _variations(varied: Sequence[str]) -> list[Variation]:
    return [read_variation(*pair) for text in varied for pair in inputs.key_values([text], "--vary").items()]


def _known_runs(path: Path, source: Source) -> tuple[tuple[Run, ...], str]:
    """A project's runs, and the key of its scenario that is being swept."""
    if not (path.exists() and is_project(path)):
        return (), ""
    project = Project.open(path)
    keys = [scenario.key for scenario in project.scenarios if scenario.network == source.network]
    return project.runs, source.scenario if source.scenario in keys else next(iter(keys), "")


class _Recorder:
    """Tells of each point as it arrives, and keeps it in the project."""

    def __init__(self, path: Path | None, source: Source, total: int) -> None:
        self.total = total
        self._path, self._source = path, source
        self._unsaved: list[Run] = []
        self._heard = 0
        self._next_save_at = 0.0

    def add(self, run: Run, new: bool) -> None:
        assert run.point
        self._heard += 1
        if new:
            self._unsaved.append(run)
        if time.monotonic() >= self._next_save_at:
            self.save()
        where = " ".join(
            f"{key}={'none' if value is None else value}" for key, value in run.point.values.items()
        )
        inputs.tell(
            f"[{self._heard}/{self.total}] {where}{'' if new else ' (from the project)'}: {run.plan.summary}"
        )

    def save(self) -> None:
        if self._path and self._unsaved:
            began = time.monotonic()
            save_runs(self._path, self._source, self._unsaved)
            self._unsaved = []
            self._next_save_at = began + _WORK_PER_SAVING * (time.monotonic() - began)


def _print(runs: Sequence[Run], as_json: bool) -> None:
    from projects.reports.sweeps import Study

    if as_json:
        inputs.print_json([{"point": run.point.values, **run.plan.to_dict()} for run in runs if run.point])
    elif runs:
        study = Study.of(runs)
        print(study.finding())
        print_table(study.table(_PRINTED_METRICS), study.unit)
