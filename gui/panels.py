"""The map and the panels that are docked around it: their layout, and which of them has the keyboard."""

from typing import Literal

from PySide6.QtCore import QByteArray, QObject, QSize, Qt, Signal
from PySide6.QtWidgets import QApplication, QDockWidget, QMainWindow, QWidget

from gui import settings
from gui.document import Document
from gui.drawer import Drawer
from gui.editor.view import MapView
from gui.inspector import Inspector
from gui.pickers import OverlayBar
from gui.project_tree import ProjectTree
from gui.runs.panel import PlanPanel
from gui.widgets import STRETCH, Notice, holding, label, row, stack, tool_button

EditCommand = Literal["copy", "paste", "delete", "rename", "select_all"]
"""A panel takes a command by having a method of that name."""

_Area = Qt.DockWidgetArea
_LEFT_WIDTH, _RIGHT_WIDTH = 176, 324
_PLAN_SHARE, _INSPECTOR_SHARE, _DRAWER_SHARE = 0.58, 0.3, 0.35
"""Of the window's height."""


class Panels(QObject):
    map_only_changed = Signal(bool)

    def __init__(self, window: QMainWindow, document: Document) -> None:
        super().__init__(window)
        self._window = window
        self.notice, self.overlay_bar, self.map = Notice(), OverlayBar(document), MapView(document)
        self.tree, self.plan = ProjectTree(document), PlanPanel(document)
        self.inspector, self.drawer = Inspector(document), Drawer(document)
        column = stack(self.notice, self.overlay_bar, self.map, spacing=0)
        column.setStretchFactor(self.map, 1)
        self.centre = holding(column)
        self.docks = [
            _dock("Project", self.tree),
            _dock("Plan", self.plan),
            _dock("Inspector", self.inspector),
            _dock("Tables and results", self.drawer),
        ]
        self.docks[-1].setTitleBarWidget(
            QWidget()
        )  # Its tabs are title enough, and the map needs the height.
        self._layout_put_away: QByteArray | None = None
        """While only the map is shown, the layout to go back to."""

    def reset_layout(self) -> None:
        self.show_only_map(False)
        window, (project, plan, inspector, drawer) = self._window, self.docks
        window.setCorner(Qt.Corner.BottomRightCorner, _Area.RightDockWidgetArea)
        for dock, area in (
            (project, _Area.LeftDockWidgetArea),
            (plan, _Area.RightDockWidgetArea),
            (inspector, _Area.RightDockWidgetArea),
            (drawer, _Area.BottomDockWidgetArea),
        ):
            dock.setFloating(False)
            window.addDockWidget(area, dock)
            dock.show()
        window.resizeDocks([project, plan], [_LEFT_WIDTH, _RIGHT_WIDTH], Qt.Orientation.Horizontal)
        heights = [int(window.height() * share) for share in (_PLAN_SHARE, _INSPECTOR_SHARE, _DRAWER_SHARE)]
        window.resizeDocks([plan, inspector, drawer], heights, Qt.Orientation.Vertical)

    def remember_layout(self) -> None:
        settings.remember_layout("panels", self._layout_put_away or self._window.saveState())

    def restore_layout(self) -> None:
        self.show_only_map(False)
        if not self._window.restoreState(settings.layout("panels")):
            self.reset_layout()

    def show_only_map(self, only: bool) -> None:
        if only and self._layout_put_away is None:
            self._layout_put_away = self._window.saveState()
            for dock in self.docks:
                dock.hide()
        elif not only and self._layout_put_away is not None:
            self._window.restoreState(self._layout_put_away)
            self._layout_put_away = None
        self.map_only_changed.emit(only)

    def send(self, command: EditCommand) -> None:
        """Give a command to the panel that has the focus, or else to the map."""
        widget: QWidget | None = QApplication.focusWidget() or self._window.focusWidget()
        while widget is not None and not hasattr(widget, command):
            widget = widget.parentWidget()
        getattr(widget or self.map, command)()

    def focus_next(self) -> None:
        """Move the keyboard's focus to the next panel in sight."""
        everything: list[QWidget] = [self.map, self.drawer, self.plan, self.inspector, self.tree]
        shown, focus = [panel for panel in everything if panel.isVisible()], self._window.focusWidget()
        here = next((place for place, panel in enumerate(shown) if focus and panel.isAncestorOf(focus)), -1)
        following = shown[(here + 1) % len(shown)]
        self._window.setAttribute(Qt.WidgetAttribute.WA_KeyboardFocusChange)
        (self.plan.chooser if following is self.plan else following).setFocus(Qt.FocusReason.TabFocusReason)


def _dock(title: str, panel: QWidget) -> QDockWidget:
    dock = QDockWidget(title)
    dock.setObjectName(title)
    dock.setWidget(panel)
    # Qt's own title bar has dark buttons, which cannot be seen in the dark theme.
    close = tool_button("", "close", dock.close, "Close this panel. The View menu brings it back")
    close.setIconSize(QSize(12, 12))
    close.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    dock.setTitleBarWidget(holding(row(label(title, "panel"), STRETCH, close, margin=2)))
    return dock
