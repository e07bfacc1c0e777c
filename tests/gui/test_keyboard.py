"""The window with no mouse."""

from collections import Counter

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from projects.store import Project
from tests.networks import sketch

TRIANGLE = sketch("A-B B-C A-C", {"A-C": 8.0}, capacity=10.0)


def test_no_key_has_two_meanings_on_any_desktop(user):
    keys = Counter(
        key.toString() for action in user.window.findChildren(QAction) for key in action.shortcuts()
    )
    assert max(keys.values()) == 1
    # X11 would add Ctrl+D, which this platform's own keys cannot show.
    delete = next(action for action in user.window.findChildren(QAction) if action.text() == "&Delete")
    assert [key.toString() for key in delete.shortcuts()] == ["Del"]


def test_a_dialog_opens_ready_for_typing(user):
    def type_a_name(dialog):
        QTest.keyClicks(dialog.focusWidget(), "Growth")
        QTest.keyClick(dialog.focusWidget(), Qt.Key.Key_Return)

    user.window.files.open_network(TRIANGLE)
    user.expect(type_a_name)
    user.press("Ctrl+D")
    assert user.document.scenario.name == "Growth"


def test_f8_goes_round_the_panels_and_tab_goes_through_the_parameters_to_run(user):
    window = user.window
    window.files.open_network(TRIANGLE)
    window.plan.choose("tunnels")
    user.settle()
    user.press("F8")
    assert window.drawer.isAncestorOf(window.focusWidget())
    user.press("F8")
    visited = []
    while window.focusWidget() is not window.plan.run_button:
        user.press("Tab")
        visited.append(window.focusWidget())
    assert visited[1:-1] == [control for control in window.plan.form.controls if control.isVisible()]
    for _ in range(3):
        user.press("F8")
    assert window.map.hasFocus()


def test_saving_takes_the_value_still_being_typed(user, tmp_path):
    path = Project.create(tmp_path / "net.trunkline", TRIANGLE).path
    user.window.files.open_path(path)
    grid = user.tab(user.window.drawer.tables["links"]).grid
    user.cell(grid, 0, 3)
    user.press("F2")
    QTest.keyClicks(QApplication.focusWidget(), "25")
    user.press("Ctrl+S")
    assert Project.open(path).network.links[0].capacity == 25 and grid.hasFocus()


def test_escape_on_the_map_dismisses_a_notice(user):
    user.window.files.open_network(TRIANGLE, ("Something was assumed.",))
    user.press("Esc")
    assert not user.window.notice.text
