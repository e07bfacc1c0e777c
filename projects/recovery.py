"""Copies of unsaved work, kept so that a crash loses none of it."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

from planning.errors import InputError
from projects.folders import home
from projects.record import Run, Scenario
from projects.store import Project


@dataclass(frozen=True)
class Recovered:
    scenarios: tuple[Scenario, ...]
    runs: tuple[Run, ...]
    origin: Project | None
    """The project that the edits belong to, unless there is none or someone has saved it since."""


class RecoveryCopy:
    """An ordinary project file in the user's own folder, so each update writes only what changed."""

    def __init__(self) -> None:
        self.path = home() / "recovery" / f"{uuid4().hex}.trunkline"
        self._copy = Project(())

    def update(
        self, scenarios: tuple[Scenario, ...], runs: tuple[Run, ...], origin: Path | None, revision: str
    ) -> None:
        copy = self._copy
        copy.scenarios, copy.runs = scenarios, runs
        copy.notes = {"origin": str(origin or ""), "origin_revision": revision}
        if copy.path:
            copy.save()
        else:
            copy.save_as(self.path)


def copies() -> list[Path]:
    """Newest first. Some may belong to windows that are still open."""
    dated = []
    for path in (home() / "recovery").glob("*.trunkline"):
        with suppress(OSError):
            dated.append((path.stat().st_mtime, path))
    return [path for _, path in sorted(dated, reverse=True)]


def recover(path: Path) -> Recovered:
    copy, origin = Project.open(path), None
    if copy.notes.get("origin"):
        with suppress(InputError):
            origin = Project.open(copy.notes["origin"])
    unchanged = origin is not None and origin.revision == copy.notes.get("origin_revision")
    return Recovered(copy.scenarios, copy.runs, origin if unchanged else None)


def discard(path: Path) -> None:
    for leftover in (path, path.with_name(f"{path.name}-journal")):
        with suppress(OSError):
            leftover.unlink()
