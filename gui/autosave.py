"""Keeps a recovery copy of unsaved work up to date, and finds the copies that crashed windows left."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING

from PySide6.QtCore import QLockFile, QObject, QTimer

from gui.background import in_background
from gui.document import Document
from projects.folders import home

if TYPE_CHECKING:
    from projects.recovery import RecoveryCopy

_DELAY_MS = 1000


class Autosave(QObject):
    def __init__(self, document: Document, origin: Callable[[], tuple[Path | None, str]]) -> None:
        """`origin` gives the project's file and the revision that the edits build on."""
        super().__init__()
        self._document, self._origin = document, origin
        self._copy: RecoveryCopy | None = None
        self._claim: QLockFile | None = None
        self._writing = Lock()
        self._complained = False
        self._soon = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._soon.timeout.connect(self.write)

    def schedule(self) -> None:
        if not self._soon.isActive():
            self._soon.start()

    def write(self, then: Callable[[], object] = lambda: None) -> None:
        from projects.recovery import RecoveryCopy

        if self._writing.locked():
            self._soon.start()
            return
        if self._copy is None:
            self._copy = RecoveryCopy()
            self._claim = _claim(self._copy.path)
        copy, work = self._copy, (self._document.scenarios, self._document.runs, *self._origin())
        self._writing.acquire()

        def update() -> None:
            try:
                copy.update(*work)
            finally:
                self._writing.release()

        in_background(self, update, lambda _: then(), self._failed)

    def discard(self) -> None:
        """The work is saved, or the user has let it go."""
        self._soon.stop()
        if self._copy is not None:
            from projects.recovery import discard

            with self._writing:
                discard(self._copy.path)
        if self._claim is not None:
            self._claim.unlock()
        self._copy = self._claim = None

    def _failed(self, error: Exception) -> None:
        if not self._complained:
            self._complained = True
            self._document.refused.emit(
                f"Unsaved edits are not protected against a crash, so save often. {error}"
            )


def orphans() -> Iterator[tuple[Path, QLockFile]]:
    """Each copy whose window is gone, locked so that no other window offers it too."""
    if any((home() / "recovery").glob("*.trunkline")):
        from projects.recovery import copies

        for path in copies():
            if (claim := _claim(path)) is not None:
                yield path, claim


def release(path: Path, claim: QLockFile) -> None:
    from projects.recovery import discard

    discard(path)
    claim.unlock()


def _claim(path: Path) -> QLockFile | None:
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
    claim = QLockFile(f"{path}.lock")
    # A lock is then stale only when its process is gone, however old it is.
    claim.setStaleLockTime(0)
    return claim if claim.tryLock(0) else None
