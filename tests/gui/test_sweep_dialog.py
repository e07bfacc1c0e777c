"""The sweep dialog: points arrive, are kept, and are not solved twice."""

import pytest
from PySide6.QtCore import Qt

from gui import background
from gui.document import Document
from gui.sweeps.dialog import SweepDialog
from gui.sweeps.form import SweepForm
from planning import catalog
from projects.record import Scenario
from projects.runs.sweep_grid import read_variation
from tests.networks import sketch
from tests.projects.runs.moody import MOODY, moody  # noqa: F401

pytestmark = pytest.mark.usefixtures("moody")
WAIT = 60_000
LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def document():
    made = Document()
    made.load((Scenario("Base", sketch("A-B", {"A-B": 4}, capacity=10)),))
    return made


@pytest.fixture
def dialog(qtbot, document):
    made = SweepDialog(None, document, MOODY, {"level": 10})
    made.form.workers.setValue(1)
    qtbot.addWidget(made)
    made.show()
    yield made
    made.stop()
    qtbot.waitUntil(lambda: not background.busy(), timeout=WAIT)


def sweep(dialog, qtbot, key, values):
    dialog.form.rows[0].choose(key, values)
    qtbot.mouseClick(dialog.run_button, LEFT)
    qtbot.waitUntil(lambda: not dialog.running and dialog.results.worker.settled, timeout=WAIT)


def test_points_are_charted_kept_and_resumed(dialog, document, qtbot):
    sweep(dialog, qtbot, "demand_scale", "1, 2")
    sweep(dialog, qtbot, "demand_scale", "1..3")
    assert [run.plan.objective for run in document.runs] == [40, 80, 120]
    assert {run.scenario for run in document.runs} == {document.scenario.key}
    assert [row[:2] for row in dialog.results.table.table.rows] == [(1, 40), (2, 80), (3, 120)]
    qtbot.waitUntil(lambda: dialog.results.chart.image is not None, timeout=WAIT)

    grid = dialog.results.table.grid
    second = grid.visualRect(grid.model().index(1, 0)).center()
    qtbot.mouseClick(grid.viewport(), LEFT, pos=second)
    qtbot.mouseDClick(grid.viewport(), LEFT, pos=second)
    assert document.run is document.runs[1]

    again = SweepDialog(None, document, MOODY, {})
    qtbot.addWidget(again)
    assert again.points == list(document.runs)
    assert again.form.rows[0].values.text() == "1..3"


def test_stop_keeps_the_finished_points(dialog, document, qtbot):
    dialog.form.rows[0].choose("mood", "fine, linger")
    qtbot.mouseClick(dialog.run_button, LEFT)
    qtbot.waitUntil(lambda: len(document.runs) == 1, timeout=WAIT)
    qtbot.mouseClick(dialog.stop_button, LEFT)
    qtbot.waitUntil(lambda: not dialog.running, timeout=WAIT)
    assert dialog.notice.text == "Stopped after 1 of 2 points. Run resumes it."
    assert len(document.runs) == 1


def test_points_on_their_way_do_not_land_in_another_project(dialog, document, qtbot):
    dialog.form.rows[0].choose("level", "1..50")
    dialog.run()
    document.load((Scenario("Other", sketch("X-Y")),))
    qtbot.waitUntil(lambda: not dialog.running, timeout=WAIT)
    assert document.runs == ()


def test_a_bad_value_is_named_and_nothing_runs(dialog, document, qtbot):
    sweep(dialog, qtbot, "level", "1, high")
    assert '"level" must be a whole number, not "high"' in dialog.notice.text
    assert document.runs == ()


def test_a_design_is_first_swept_over_its_budget_or_its_traffic(qtbot):
    typed = SweepForm(catalog.find("dimension"), {"budget": "200"}).variations
    assert typed == (read_variation("budget", "100, 150, 200, 300, 400"),)
    assert SweepForm(catalog.find("upgrade"), {}).variations[0].key == "demand_scale"
