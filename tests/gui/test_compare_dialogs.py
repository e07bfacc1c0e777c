"""Comparing runs and scenarios in the window."""

import pytest
from PySide6.QtCore import Qt

from gui import background
from gui.comparing.runs import CompareRunsDialog
from gui.comparing.scenarios import CompareScenariosDialog
from gui.document import Document
from projects.record import Scenario
from tests.networks import changed
from tests.projects.reports.runs import TRIANGLE, run_of

WAIT = 60_000
BIGGER = changed(TRIANGLE, "links", "A-C", capacity=20)


@pytest.fixture
def document(qtbot):
    made = Document()
    made.load((Scenario("Base", TRIANGLE), Scenario("Bigger", BIGGER)), (run_of(), run_of(BIGGER, number=2)))
    yield made
    qtbot.waitUntil(lambda: not background.busy(), timeout=WAIT)


def settled(dialog):
    return dialog.overview_task.settled and dialog.pair_task.settled


def test_two_runs_show_their_figures_links_and_map(document, qtbot):
    dialog = CompareRunsDialog(None, document)
    qtbot.addWidget(dialog)
    dialog.show()
    dialog.tabs.setCurrentWidget(dialog.map)
    qtbot.waitUntil(lambda: dialog.map.image is not None and settled(dialog), timeout=WAIT)
    assert ("Highest utilisation", "60%", "30%", "−30 points") in dialog.figures.table.rows
    assert [row[:3] for row in dialog.links.table.rows] == [("A-C", 0.6, 0.3)]

    dialog.run_list.item(0).setCheckState(Qt.CheckState.Unchecked)
    qtbot.waitUntil(lambda: settled(dialog), timeout=WAIT)
    assert (dialog.figures.table.rows, dialog.links.table.rows, dialog.map.image) == ((), (), None)


def test_two_scenarios_show_what_differs(document, qtbot):
    dialog = CompareScenariosDialog(None, document)
    qtbot.addWidget(dialog)
    qtbot.waitUntil(lambda: dialog.worker.settled, timeout=WAIT)
    assert dialog.summary.text() == "1 link changed."
    assert dialog.table.table.rows == (("Links", "A-C", "changed", "Capacity (Mbit/s)", "10", "20"),)
    dialog.before.setCurrentIndex(1)
    qtbot.waitUntil(lambda: dialog.summary.text() == "The networks are the same.", timeout=WAIT)
