"""Background work of which only the latest request matters, such as a preview."""

from collections.abc import Callable
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QTimer

from gui.background import in_background
from planning.errors import TrunklineError
from projects import log

T = TypeVar("T")


def message_of(error: Exception) -> str:
    return str(error) if isinstance(error, TrunklineError) else log.record(error)


class LatestTask(QObject):
    """Runs one piece of work at a time. A request replaces any that has not yet started."""

    def __init__(self, parent: QObject, failed: Callable[[str], None], delay_ms: int = 0) -> None:
        super().__init__(parent)
        self._failed = failed
        self._waiting: tuple[Callable[[], Any], Callable[[Any], None]] | None = None
        self._working = False
        self._timer = QTimer(self, singleShot=True, interval=delay_ms)
        self._timer.timeout.connect(self._start)

    @property
    def settled(self) -> bool:
        """Whether the result on show is that of the last request."""
        return self._waiting is None and not self._working

    def request(self, work: Callable[[], T], done: Callable[[T], None]) -> None:
        self._waiting = work, done
        if not self._timer.isActive():
            self._timer.start()

    def cancel(self) -> None:
        self._waiting = None

    def _start(self) -> None:
        if self._waiting and not self._working:
            (work, done), self._waiting, self._working = self._waiting, None, True
            in_background(self, work, lambda result: self._end(done, result), self._fail)

    def _fail(self, error: Exception) -> None:
        self._end(self._failed, message_of(error))

    def _end(self, deliver: Callable[[T], None], outcome: T) -> None:
        self._working = False
        self._timer.start()
        deliver(outcome)
