"""The menus, the toolbar and their shortcuts."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QToolBar, QToolButton

from gui import settings, theme, workbench
from gui.document import Tool
from gui.pickers import LayerPicker, StatePicker
from gui.widgets import caption

if TYPE_CHECKING:
    from gui.window import MainWindow

Key = QKeySequence.StandardKey

_TOOLS: dict[Tool, tuple[str, str, str]] = {
    "select": ("&Select", "cursor-default-outline", "Ctrl+1"),
    "node": ("Add &node", "plus-circle-outline", "Ctrl+2"),
    "link": ("Add &link", "vector-line", "Ctrl+3"),
    "fiber": ("Add &fiber", "sine-wave", "Ctrl+4"),
}


class Actions:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window
        self.needing_a_project: list[QAction] = []
        self._file_menu()
        self._edit_menu()
        self._view_menu()
        self._plan_menu()
        self._help_menu()
        self.toolbar = self._toolbar()

    def _add(
        self,
        menu: QMenu,
        text: str,
        act: Callable[[], object],
        keys: str | Key = "",
        symbol: str = "",
        always: bool = False,
    ) -> QAction:
        action = menu.addAction(text)
        action.triggered.connect(lambda: act())
        self._dress(action, keys, symbol)
        if not always:
            self.needing_a_project.append(action)
        return action

    def _dress(self, action: QAction, keys: str | Key, symbol: str) -> None:
        if symbol:
            action.setIcon(theme.icon(symbol))
        if keys:
            action.setShortcuts(
                [QKeySequence(keys)] if isinstance(keys, str) else QKeySequence.keyBindings(keys)
            )
            shown = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
            action.setToolTip(f"{action.iconText()} ({shown})")

    def _file_menu(self) -> None:
        window, files = self._window, self._window.files
        menu = window.menuBar().addMenu("&File")
        self.new = self._add(menu, "&New", files.new, Key.New, "file-plus-outline", always=True)
        self.open = self._add(menu, "&Open…", files.ask_to_open, Key.Open, "folder-open-outline", always=True)
        recent = menu.addMenu("Open &recent")
        recent.aboutToShow.connect(lambda: self._list_recent(recent))
        self._add(menu, "Topology &library…", partial(workbench.open_library, window), always=True)
        menu.addSeparator()
        self.save = self._add(menu, "&Save", files.save, Key.Save, "content-save-outline")
        self._add(menu, "Save &as…", files.save_as, "Ctrl+Shift+S")
        menu.addSeparator()
        self._add(menu, "&Import into this scenario…", files.import_into_scenario, "Ctrl+I")
        self._add(menu, "&Export the network…", files.export_network)
        self._add(menu, "Export the &map…", partial(workbench.export_map, window))
        self._add(menu, "Export the mo&del as LP or MPS…", partial(workbench.export_model, window))
        self.report = self._add(
            menu, "Re&port…", partial(workbench.report, window), Key.Print, "file-chart-outline"
        )
        menu.addSeparator()
        self._add(menu, "&Close project", window.close_project, Key.Close)
        self._add(menu, "&Quit", window.close, "Ctrl+Q", always=True).setMenuRole(QAction.MenuRole.QuitRole)

    def _list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in settings.recent_projects():
            menu.addAction(caption(str(path)), partial(self._window.files.open_path, path))
        if menu.isEmpty():
            menu.addAction("None yet").setEnabled(False)

    def _edit_menu(self) -> None:
        window, document = self._window, self._window.document
        menu = window.menuBar().addMenu("&Edit")
        self.undo = document.undo_stack.createUndoAction(window, "&Undo")
        self.redo = document.undo_stack.createRedoAction(window, "&Redo")
        self._dress(self.undo, Key.Undo, "undo")
        self._dress(self.redo, Key.Redo, "redo")
        menu.addActions([self.undo, self.redo])
        menu.addSeparator()
        self._add(menu, "&Copy", partial(window.in_focus, "copy"), Key.Copy)
        self._add(menu, "&Paste", partial(window.in_focus, "paste"), Key.Paste)
        # X11's usual keys for Delete include Ctrl+D, which duplicates the scenario.
        self._add(menu, "&Delete", window.delete_in_focus, "Del")
        self._add(menu, "Rena&me", partial(window.in_focus, "rename"), "F2")
        self._add(menu, "Select &all", partial(window.in_focus, "select_all"), Key.SelectAll)
        self._add(menu, "F&ind…", window.map.find, Key.Find)
        menu.addSeparator()
        group, self.tools = QActionGroup(window), {}
        for tool, (text, symbol, keys) in _TOOLS.items():
            self.tools[tool] = self._add(menu, text, partial(document.set_tool, tool), keys, symbol)
            self.tools[tool].setCheckable(True)
            group.addAction(self.tools[tool])
        document.tool_changed.connect(lambda: self.tools[document.tool].setChecked(True))

    def _view_menu(self) -> None:
        window = self._window
        menu = window.menuBar().addMenu("&View")
        self.fit = self._add(menu, "&Fit the map", window.map.fit, "Ctrl+0", "fit-to-screen-outline")
        self._add(menu, "Zoom &in", partial(window.map.zoom, 1.3), Key.ZoomIn)
        self._add(menu, "Zoom &out", partial(window.map.zoom, 1 / 1.3), Key.ZoomOut)
        self._add(menu, "Next &layer", window.next_layer, "Ctrl+L")
        menu.addSeparator()
        self._add(menu, "Next &panel", window.next_panel, "F8")
        for dock in window.docks:
            menu.addAction(dock.toggleViewAction())
        self._add(menu, "&Reset the panels", window.reset_layout)
        themes, group = menu.addMenu("&Theme"), QActionGroup(window)
        for choice in theme.CHOICES:
            action = self._add(themes, choice.title(), partial(theme.choose_theme, choice), always=True)
            action.setCheckable(True)
            action.setChecked(choice == theme.chosen_theme())
            group.addAction(action)

    def _plan_menu(self) -> None:
        window = self._window
        menu = window.menuBar().addMenu("&Plan")
        self.run = self._add(menu, "&Run", window.runs.start, "F5", "play")
        self.run.setShortcuts([QKeySequence("F5"), QKeySequence("Ctrl+R")])
        self.stop = self._add(menu, "&Stop", window.runs.controller.stop, "Shift+F5", "stop", always=True)
        self.live = self._add(
            menu, "&Live routing", lambda: window.live.switch(self.live.isChecked()), "F6", "pulse"
        )
        self.live.setCheckable(True)
        self.live.setToolTip("Colour the map by shortest-path routing, and follow every edit (F6)")
        window.live.switched.connect(self.live.setChecked)
        self._add(menu, "&Apply the run to the scenario", window.drawer.summary.apply)
        self._add(menu, "S&weep…", partial(workbench.sweep, window))
        menu.addSeparator()
        self._add(menu, "&Duplicate the scenario…", window.tree.duplicate_scenario, "Ctrl+D")
        self._add(menu, "Compare s&cenarios…", partial(workbench.compare_scenarios, window))
        self.compare = self._add(
            menu, "Compare r&uns…", partial(workbench.compare_runs, window), symbol="compare"
        )

    def _help_menu(self) -> None:
        window = self._window
        menu = window.menuBar().addMenu("&Help")
        self._add(menu, "&Manual", partial(workbench.open_manual, window, "tutorial"), "F1", always=True)
        self._add(menu, "&About Trunkline", partial(workbench.about, window), always=True)

    def _toolbar(self) -> QToolBar:
        window = self._window
        bar = window.addToolBar("Toolbar")
        bar.setObjectName("toolbar")
        bar.setMovable(False)
        bar.setIconSize(QSize(20, 20))
        bar.toggleViewAction().setVisible(False)
        for group in (
            [self.new, self.open, self.save],
            [self.undo, self.redo],
            [*self.tools.values(), self.fit],
        ):
            bar.addActions(group)
            bar.addSeparator()
        self.layer, self.state = LayerPicker(window.document), StatePicker(window.document)
        bar.addWidget(self.layer)
        bar.addWidget(self.state)
        for group in ([self.live], [self.run, self.stop], [self.compare, self.report]):
            bar.addSeparator()
            bar.addActions(group)
        for action in (self.live, self.run, self.stop, self.compare, self.report):
            shown = bar.widgetForAction(action)
            if isinstance(shown, QToolButton):
                shown.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        return bar
