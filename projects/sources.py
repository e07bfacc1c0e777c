"""Where a network can come from: a project, an importable file, an example or the topology library."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from planning.edits import fresh_name
from planning.errors import InputError
from planning.network import Network
from projects import examples, formats
from projects.database import ProjectChanged, is_project
from projects.record import Run, Scenario
from projects.store import Project

_SAVE_ATTEMPTS = 10


@dataclass(frozen=True)
class Source:
    network: Network
    notes: tuple[str, ...] = ()
    """What was assumed or left out."""
    scenario: str = ""
    """The key of the scenario, where the network is one, unchanged."""


def open_source(
    source: str,
    demands: Path | None = None,
    scenario: str | None = None,
    options: formats.ReadOptions | None = None,
) -> Source:
    options = options or formats.ReadOptions()
    kind, _, name = source.partition(":")
    if is_project(Path(source)):
        chosen = Project.open(source).scenario(scenario)
        found = Source(chosen.network, scenario=chosen.key)
    elif scenario is not None:
        raise InputError(f"{source} is not a project, so it has no scenarios.")
    elif kind == "example":
        found = Source(examples.load(name))
    elif kind == "topohub":
        from projects import library

        imported = library.read(name)
        found = Source(imported.network, imported.notes)
    else:
        imported = formats.read(Path(source), demands, options)
        return Source(imported.network, imported.notes)
    if demands is None:
        return found
    imported = formats.with_demands(found.network, demands, options)
    return Source(imported.network, (*found.notes, *imported.notes))


def save_runs(path: Path, source: Source, runs: Sequence[Run]) -> tuple[Run, ...]:
    """Add runs to a project, creating it if needed. A network that the project lacks becomes a new scenario."""
    attempts = 0
    while True:
        project = Project.open(path) if path.exists() else Project(())
        home = next((s for s in project.scenarios if s.key == source.scenario), None)
        home = home or next((s for s in project.scenarios if s.network == source.network), None)
        if home is None:
            taken = [scenario.name for scenario in project.scenarios]
            home = Scenario(
                fresh_name(source.network.name or "Imported", taken) if taken else "Base", source.network
            )
            project.scenarios = (*project.scenarios, home)
        added = tuple(project.add_run(replace(run, scenario=home.key)) for run in runs)
        try:
            project.save() if project.path else project.save_as(path, overwrite=False)
        except ProjectChanged:
            # Another script saved in between. Adding runs commutes with whatever it did, so go again.
            attempts += 1
            if attempts == _SAVE_ATTEMPTS:
                raise
        else:
            return added
