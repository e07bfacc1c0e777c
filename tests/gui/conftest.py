import pytest

from gui import background, theme
from gui.window import MainWindow
from tests.gui.user import User


@pytest.fixture
def launch(qtbot, qapp):
    """Opens a main window each time that it is called, and returns its user."""
    windows = []

    def open_window():
        if not windows:
            theme.apply_theme()
        windows.append(window := MainWindow())
        window.resize(1366, 740)
        window.show()
        user = User(qtbot, window)
        user.settle()
        return user

    yield open_window
    for window in windows:
        window.runs.controller.finish_now()
        window.files.autosave.discard()
        window.hide()
        background.wait_for_all()
        window.deleteLater()
    qapp.setStyleSheet("")


@pytest.fixture
def user(launch):
    return launch()
