"""The window's occasional jobs. Each loads its dialog and its libraries only when it is asked for."""

from collections.abc import Callable
from importlib.metadata import PackageNotFoundError, version
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QDialog, QMessageBox

from gui import dialogs
from gui.manual import Manual
from gui.results.figure import PICTURE_FILTERS
from planning.errors import TrunklineError

if TYPE_CHECKING:
    from gui.window import MainWindow


def open_library(window: "MainWindow") -> None:
    from gui.importing import LibraryDialog

    dialog = LibraryDialog(window)
    if dialog.exec() and dialog.network is not None:
        window.files.open_network(dialog.network, dialog.notes)
    dialog.deleteLater()


def report(window: "MainWindow") -> None:
    from gui.reporting.dialog import ReportDialog

    if _needs(window, bool(window.document.runs), "A report is about runs. Run a model first."):
        _show(ReportDialog(window, window.document))


def compare_runs(window: "MainWindow") -> None:
    from gui.comparing.dialog import CompareRunsDialog

    if _needs(
        window, len(window.document.runs) > 1, "Comparing takes two runs. Run another model or scenario."
    ):
        _show(CompareRunsDialog(window, window.document))


def compare_scenarios(window: "MainWindow") -> None:
    from gui.comparing.dialog import CompareScenariosDialog

    if _needs(
        window, len(window.document.scenarios) > 1, "Comparing takes two scenarios. Duplicate this one first."
    ):
        _show(CompareScenariosDialog(window, window.document))


def sweep(window: "MainWindow") -> None:
    from gui.sweeps.dialog import SweepDialog

    dialog = SweepDialog(window, window.document, window.plan.model, window.plan.form.values())
    window.sweeps.append(dialog)
    dialog.show()


def export_map(window: "MainWindow") -> None:
    request = window.map.request()

    def write() -> None:
        from projects.maps.figure import map_figure
        from projects.reports.charts import save_figure

        assert path is not None
        save_figure(map_figure(request, 10, 7), path)

    if path := dialogs.file_to_write(window, "Export the map", window.files.title, PICTURE_FILTERS):
        _export(window, write)


def export_model(window: "MainWindow") -> None:
    from projects.runs.export import export_program

    job = (window.document.network, window.plan.model.name, window.plan.form.values())
    if path := dialogs.file_to_write(
        window, "Export the model", job[1], {"LP file": [".lp"], "MPS file": [".mps"]}
    ):
        _export(window, lambda: export_program(*job, path))


def open_manual(window: "MainWindow", page: str) -> None:
    if (manual := window.findChild(Manual)) is None:
        manual = Manual(window)
        manual.file_chosen.connect(window.files.open_path)
    manual.open_page(page)


def about(window: "MainWindow") -> None:
    try:
        release = version("trunkline")
    except PackageNotFoundError:
        release = ""
    QMessageBox.about(
        window,
        "About Trunkline",
        f"<b>Trunkline {release}</b><p>A planner for IP/MPLS-over-DWDM backbones, under the MIT licence.</p>"
        "<p>Built on Qt for Python (LGPL 3), HiGHS and Clarabel. Country outlines are from Natural Earth. "
        "The manual's Notices page has the rest.</p>",
    )


def _needs(window: "MainWindow", met: bool, otherwise: str) -> bool:
    if not met:
        window.notice.say(otherwise)
    return met


def _show(dialog: QDialog) -> None:
    dialog.exec()
    dialog.deleteLater()


def _export(window: "MainWindow", write: Callable[[], None]) -> None:
    try:
        dialogs.wait_for(window, "Exporting…", write)
    except TrunklineError as error:
        window.notice.say(str(error), "error")
    else:
        window.statusBar().showMessage("Exported.", 5000)
