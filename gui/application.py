"""Starting Qt, and the last line of defence against unexpected errors."""

import gc
import signal
import sys
from types import TracebackType

from PySide6.QtCore import QEvent, QObject, QThread, QTimer
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication

from gui import background, dialogs, theme
from gui.window import MainWindow
from planning.errors import TrunklineError
from projects import log


def main(source: str | None = None) -> int:
    application = QApplication(sys.argv[:1])
    prepare(application)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    window = show_window()
    sys.excepthook = ErrorDialog(window)
    if sys.platform == "darwin":
        application.installEventFilter(_FinderRequests(window))
    QTimer.singleShot(0, window, lambda: _begin(window, source))
    status = application.exec()
    background.wait_for_all()
    return status


def prepare(application: QApplication) -> None:
    application.setApplicationName("Trunkline")
    application.setDesktopFileName("trunkline")
    application.setWindowIcon(theme.application_icon())
    application.setStyle("Fusion")
    theme.apply_theme()
    application.styleHints().colorSchemeChanged.connect(theme.apply_theme)
    # Each call into Qt gives up the interpreter lock, and waits this long to get it back from a busy thread.
    sys.setswitchinterval(0.0002)
    # At the usual 700, a third of the time of editing 100,000 rows goes on searching them for cycles.
    gc.set_threshold(10_000)


def show_window() -> MainWindow:
    window = MainWindow()
    window.show()
    # The libraries' objects live for ever, and a full collection that visits them all is a visible stall.
    gc.freeze()
    return window


def _begin(window: MainWindow, source: str | None) -> None:
    if not window.files.offer_recovery() and source:
        window.open_source(source)


class _FinderRequests(QObject):
    """macOS names a double-clicked project in an event, not on the command line."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent) and event.file().endswith(".trunkline"):
            self._window.open_source(event.file())
            return True
        return False


class ErrorDialog:
    """Shows what no other code caught, and leaves the project open."""

    def __init__(self, window: MainWindow) -> None:
        self._window = window
        self._showing = False

    def __call__(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        known = isinstance(error, TrunklineError)
        message = (
            str(error) if known else f"{log.record(error)}\nYour project is still open; save it to be safe."
        )
        # An error while painting comes again for as long as the dialog is up.
        if not self._showing and QThread.isMainThread():
            self._showing = True
            QTimer.singleShot(0, self._window, lambda: self._show(message))

    def _show(self, message: str) -> None:
        dialogs.complain(self._window, message)
        self._showing = False
