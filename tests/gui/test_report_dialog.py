"""The report dialog, from ticking runs to the exported file."""

import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt

from gui import background, dialogs
from gui.document import Document
from gui.reporting.dialog import ReportDialog
from projects.record import Scenario
from tests.projects.reports.runs import TRIANGLE, run_of, sweep_of

WAIT = 60_000


@pytest.fixture
def dialog(qtbot):
    document = Document()
    document.load((Scenario("Base", TRIANGLE),), (*sweep_of(demand_scale="1,2,3"), run_of(number=4)))
    made = ReportDialog(None, document)
    for key, box in made.sections.items():
        box.setChecked(key == "summary")
    qtbot.addWidget(made)
    made.show()
    yield made
    made.reject()
    qtbot.waitUntil(lambda: not background.busy(), timeout=WAIT)


def test_the_preview_and_the_export_follow_the_choices(dialog, qtbot, tmp_path, monkeypatch):
    assert [run.number for run in dialog.run_list.runs] == [4]
    qtbot.keyClicks(dialog.title, "Core 2030")
    dialog.paper.setCurrentText("Letter")
    qtbot.waitUntil(lambda: dialog.previewer.settled, timeout=WAIT)
    (page,) = dialog.preview.pages
    assert page.width() / page.height() == pytest.approx(8.5 / 11)

    monkeypatch.setattr(dialogs, "file_to_write", lambda *_: tmp_path / "r.pdf")
    qtbot.mouseClick(dialog.export_button, Qt.MouseButton.LeftButton)
    qtbot.waitUntil(lambda: dialog.notice.text.startswith("Wrote"), timeout=WAIT)
    assert PdfReader(tmp_path / "r.pdf").metadata.title == "Core 2030"


def test_a_sweep_is_ticked_whole_and_nothing_ticked_exports_nothing(dialog):
    dialog.run_list.item(1).setCheckState(Qt.CheckState.Unchecked)
    assert not dialog.export_button.isEnabled()
    dialog.run_list.item(0).setCheckState(Qt.CheckState.Checked)
    assert [run.number for run in dialog.run_list.runs] == [1, 2, 3]


def test_a_failed_export_says_why(dialog, qtbot, tmp_path):
    dialog.export_to(tmp_path / "missing" / "r.pdf")
    qtbot.waitUntil(dialog.export_button.isEnabled, timeout=WAIT)
    assert "cannot be written" in dialog.notice.text
