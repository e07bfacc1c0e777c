"""The main window: it puts the panels together around one document."""

from functools import partial
from pathlib import Path
from typing import Any, get_args

from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QApplication, QDockWidget, QMainWindow, QProgressBar, QStackedWidget, QWidget

from gui import background, dialogs, workbench
from gui.actions import Actions
from gui.document import Document
from gui.drawer import Drawer
from gui.editor.view import MapView
from gui.files import Files
from gui.inspector import Inspector
from gui.pickers import OverlayBar
from gui.project_tree import ProjectTree
from gui.runs.flow import RunFlow
from gui.runs.live import LiveRouting
from gui.runs.panel import PlanPanel
from gui.settings import settings
from gui.start import StartPage
from gui.widgets import Notice, holding, label, stack
from planning import edits
from planning.columns import TABLES
from planning.errors import TrunklineError
from planning.network import Network
from planning.selection import Selection
from planning.wording import count
from projects import examples
from projects.maps.request import Layer

_Area = Qt.DockWidgetArea
_MOST_NOTES = 4


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.document = document = Document()
        self.files = Files(self, document)
        self.notice = Notice()
        self.map = MapView(document)
        self.live = LiveRouting(document)
        self.runs = RunFlow(self)
        self.sweeps: list[Any] = []
        self.tree, self.plan = ProjectTree(document), PlanPanel(document)
        self.inspector, self.drawer = Inspector(document), Drawer(document)
        self.overlay_bar = OverlayBar(document)
        self.start = StartPage(self.files.new, self.files.ask_to_open, partial(workbench.open_library, self))
        self._pages = QStackedWidget()
        self._pages.addWidget(self.start)
        self._pages.addWidget(holding(stack(self.notice, self.overlay_bar, self.map, spacing=0)))
        self._pages.widget(1).layout().setStretch(2, 1)  # type: ignore[union-attr]
        self.setCentralWidget(self._pages)
        panels = {
            "Project": self.tree,
            "Plan": self.plan,
            "Inspector": self.inspector,
            "Tables and results": self.drawer,
        }
        self.docks = [_dock(title, panel) for title, panel in panels.items()]
        self.commands = Actions(self)
        self._build_status_bar()
        self._connect()
        self.resize(1340, 720)
        self.restoreGeometry(_stored("geometry"))
        self.reset_layout()
        self._show_workspace(False)
        self.show_job(None)

    @property
    def has_project(self) -> bool:
        return self._pages.currentWidget() is not self.start

    def open_source(self, source: str) -> None:
        """Open what the command line names: a file, `example:NAME` or `topohub:NAME`."""
        kind, _, name = source.partition(":")
        example = next((e for e in examples.EXAMPLES if (kind, name) == ("example", e.name)), None)
        if example is not None:
            self.open_example(example)
        elif kind in ("example", "topohub"):
            from projects.sources import open_source

            try:
                found = dialogs.wait_for(self, "Opening…", partial(open_source, source))
                self.files.open_network(found.network, found.notes)
            except TrunklineError as error:
                dialogs.complain(self, str(error))
        else:
            self.files.open_path(Path(source))

    def open_example(self, example: examples.Example) -> None:
        if self.files.open_network(examples.load(example.name)):
            self.plan.choose(example.model, example.values)

    def close_project(self) -> None:
        if self.files.open_network(Network()):
            self._show_workspace(False)

    def in_focus(self, command: str) -> None:
        """Send an edit command to the panel that has the focus, or else to the map."""
        widget: QWidget | None = QApplication.focusWidget() or self.focusWidget()
        while widget is not None and not hasattr(widget, command):
            widget = widget.parentWidget()
        getattr(widget or self.map, command)()

    def delete_in_focus(self) -> None:
        self.tree.delete() if self.tree.hasFocus() else self.delete_selection()

    def delete_selection(self) -> None:
        chosen = self.document.selection.within(self.document.network)
        also = edits.casualties(self.document.network, chosen) - chosen
        if chosen and (not also or dialogs.choose(self, f"Deleting {chosen} also deletes {also}.", "Delete")):
            self.document.delete(chosen)

    def next_layer(self) -> None:
        layers = get_args(Layer)
        self.document.set_layer(layers[(layers.index(self.document.layer) + 1) % len(layers)])

    def next_panel(self) -> None:
        """Move the keyboard's focus to the next panel in sight."""
        project, plan, inspector, drawer = self.docks
        doors: dict[QWidget, QWidget] = {
            self.map: self.map,
            drawer: self.drawer,
            plan: self.plan.chooser,
            inspector: self.inspector,
            project: self.tree,
        }
        panels, focus = [panel for panel in doors if panel.isVisible()], self.focusWidget()
        here = next((place for place, panel in enumerate(panels) if focus and panel.isAncestorOf(focus)), -1)
        self.setAttribute(Qt.WidgetAttribute.WA_KeyboardFocusChange)
        doors[panels[(here + 1) % len(panels)]].setFocus(Qt.FocusReason.TabFocusReason)

    def show_job(self, text: str | None) -> None:
        running = text is not None
        self._job.setText(self.fontMetrics().elidedText(text or "", Qt.TextElideMode.ElideRight, 520))
        self._spinner.setVisible(running)
        self.plan.set_running(running)
        self.commands.run.setEnabled(self.has_project and not running)
        self.commands.stop.setEnabled(running)

    def reset_layout(self) -> None:
        project, plan, inspector, drawer = self.docks
        self.setCorner(Qt.Corner.BottomRightCorner, _Area.RightDockWidgetArea)
        areas = (
            _Area.LeftDockWidgetArea,
            _Area.RightDockWidgetArea,
            _Area.RightDockWidgetArea,
            _Area.BottomDockWidgetArea,
        )
        for dock, area in zip(self.docks, areas, strict=True):
            dock.setFloating(False)
            self.addDockWidget(area, dock)
            dock.show()
        self.resizeDocks([project, plan], [176, 324], Qt.Orientation.Horizontal)
        heights = [int(self.height() * share) for share in (0.58, 0.3, 0.35)]
        self.resizeDocks([plan, inspector, drawer], heights, Qt.Orientation.Vertical)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() != Qt.Key.Key_Escape:
            super().keyPressEvent(event)
            return
        self.document.set_tool("select")
        self.document.select(Selection())
        self.notice.hide()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        # Opening may ask a question, and the program that the file came from waits until this returns.
        path = next(Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile())
        QTimer.singleShot(0, self, partial(self.files.open_path, path))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.files.may_close():
            event.ignore()
            return
        settings().setValue("geometry", self.saveGeometry())
        self._remember_layout()
        self.files.autosave.discard()
        background.wait_for_all()

    def _connect(self) -> None:
        self.files.is_running, self.files.before_closing = self._has_jobs, self._end_jobs
        self.files.opened.connect(self._opened)
        self.files.changed.connect(self._show_status)
        self.document.refused.connect(lambda text: self.notice.say(text, "error"))
        self.document.network_changed.connect(self.notice.hide)
        self.start.example_chosen.connect(self.open_example)
        self.start.path_chosen.connect(self.files.open_path)
        self.map.delete_requested.connect(self.delete_selection)
        self.overlay_bar.dismiss.clicked.connect(self._clear_map)
        self.plan.run_requested.connect(self.runs.start)
        self.plan.stop_requested.connect(self.runs.controller.stop)
        self.plan.sweep_requested.connect(partial(workbench.sweep, self))
        self.plan.help_requested.connect(partial(workbench.open_manual, self))
        self.drawer.summary.report_requested.connect(partial(workbench.report, self))
        self.drawer.summary.noted.connect(self.notice.say)
        self.tree.parameters_wanted.connect(lambda plan: self.plan.choose(plan.model, plan.parameters))
        self.drawer.problems.revealed.connect(self.map.reveal)
        for panel in self.drawer.tables.values():
            panel.delete_requested.connect(self.delete_selection)
            panel.noted.connect(self.notice.say)

    def _build_status_bar(self) -> None:
        self._counts, self._job, self._saved = label(), label(), label()
        self._spinner = QProgressBar(maximum=0, textVisible=False)
        self._spinner.setFixedSize(90, 10)
        self.statusBar().addWidget(self._counts)
        for part in (self._job, self._spinner, self._saved):
            self.statusBar().addPermanentWidget(part)

    def _opened(self, notes: tuple[str, ...]) -> None:
        self._show_workspace(True)
        if self.document.runs:
            run = self.document.runs[-1]
            self.document.show_run(run)
            if self.document.is_outdated(run):
                self.document.show(None)
            if self.plan.chooser.findData(run.plan.model) >= 0:
                self.plan.choose(run.plan.model)
        self.drawer.setCurrentWidget(
            self.drawer.summary if self.document.runs else self.drawer.tables["links"]
        )
        self.map.setFocus()
        if notes:
            more = (
                f"\n…and {count(len(notes) - _MOST_NOTES, 'more note')}." if len(notes) > _MOST_NOTES else ""
            )
            self.notice.say("\n".join(notes[:_MOST_NOTES]) + more)

    def _show_workspace(self, shown: bool) -> None:
        if not shown:
            self._remember_layout()
        entering = shown and not self.has_project
        self._pages.setCurrentIndex(int(shown))
        if entering and not self.restoreState(_stored("panels")):
            self.reset_layout()
        for dock in self.docks:
            dock.toggleViewAction().setEnabled(shown)
            if not shown:
                dock.hide()
        for part in (self.commands.toolbar, self.statusBar()):
            part.setVisible(shown)
        for action in self.commands.needing_a_project:
            action.setEnabled(shown)
        self._show_status()

    def _remember_layout(self) -> None:
        if self.has_project:
            settings().setValue("panels", self.saveState())

    def _show_status(self) -> None:
        network, files = self.document.network, self.files
        self._counts.setText(
            " · ".join(count(len(network.rows(t)), t[:-1]) for t in TABLES if network.rows(t))
        )
        self._saved.setText(
            "Unsaved changes" if files.modified else "Saved" if files.path else "Not saved yet"
        )
        self.setWindowTitle(
            f"{files.title.replace('[*]', '[*][*]')}[*] – Trunkline" if self.has_project else "Trunkline[*]"
        )
        self.setWindowModified(files.modified)

    def _clear_map(self) -> None:
        self.live.switch(False)
        self.document.show(None)

    def _has_jobs(self) -> bool:
        return self.runs.controller.job is not None or any(dialog.running for dialog in self.sweeps)

    def _end_jobs(self) -> None:
        self.runs.controller.finish_now()
        while self.sweeps:
            dialog = self.sweeps.pop()
            dialog.stop()
            dialog.close()


def _dock(title: str, panel: QWidget) -> QDockWidget:
    dock = QDockWidget(title)
    dock.setObjectName(title)
    dock.setWidget(panel)
    if isinstance(panel, Drawer):
        dock.setTitleBarWidget(QWidget())  # Its tabs are title enough, and the map needs the height.
    return dock


def _stored(key: str) -> QByteArray:
    value = settings().value(key)
    return value if isinstance(value, QByteArray) else QByteArray()
