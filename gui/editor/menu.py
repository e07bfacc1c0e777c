"""The map's context menu."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QMenu

from gui.document import Breakable, Document
from gui.editor.editing import BREAKABLE, Editor, only
from planning.selection import Selection
from projects.maps.labels import shortened
from projects.maps.picture import Item
from projects.maps.request import Point

if TYPE_CHECKING:
    from gui.editor.view import MapView


def context_menu(view: "MapView", editor: Editor, item: Item | None, pixel: Point) -> QMenu:
    """For what was clicked, or for the empty map."""
    menu, document = QMenu(view), editor.document
    network = document.network
    if item and item[1] not in network.index(item[0]):
        item = None  # Only the run on show has it.
    if item:
        table, name = item
        _add_failure(menu, document, BREAKABLE[table], name)
        span = network.link(name) if table == "links" else network.fiber(name) if table == "fibers" else None
        for group in span.srlgs if span else ():
            _add_failure(menu, document, "srlg", group)
    elif network.srlgs:
        groups = menu.addMenu("Shared-risk groups")
        for group in network.srlgs:
            _add_failure(groups, document, "srlg", group)
    if document.failed:
        _add(menu, "Restore everything", document.restore_all)
    menu.addSeparator()
    if item:
        _add_edits(menu, editor, item)
        _add(menu, "Rename", partial(_on, document, only(item), view.rename))
        chosen = document.selection if item[1] in document.selection.names(item[0]) else only(item)
        suffix = f" {chosen}" if len(chosen) > 1 else ""
        _add(menu, f"Copy{suffix}", partial(_on, document, chosen, view.copy))
        _add(menu, f"Delete{suffix}", partial(_on, document, chosen, view.delete_requested.emit))
    else:
        noun = "router" if editor.plane_at(pixel) == "ip" else "site"
        _add(menu, f"Add a {noun} here", partial(editor.add_node, pixel))
        _add(menu, "Paste here", partial(editor.paste, pixel), enabled=editor.can_paste())
        if not network.nodes:
            text = "Draw on a plain sheet" if network.geographic else "Draw on a map of the world"
            _add(menu, text, partial(editor.set_geographic, not network.geographic))
        elif not view.scene.ground.projection.geographic:
            _add(menu, "Flip top and bottom", editor.flip)
        menu.addSeparator()
        _add(menu, "Select all", view.select_all)
        _add(menu, "Find…", view.find)
        _add(menu, "Fit to window", view.fit)
    return menu


def _add(menu: QMenu, text: str, act: Callable[[], object], enabled: bool = True) -> None:
    action = menu.addAction(text.replace("&", "&&"))
    action.setEnabled(enabled)
    action.triggered.connect(lambda: act())


def _on(document: Document, chosen: Selection, act: Callable[[], object]) -> None:
    """A right-click selects nothing by itself, since a selection's highlight would veil a failure's colours."""
    document.select(chosen)
    act()


def _add_failure(menu: QMenu, document: Document, kind: Breakable, name: str) -> None:
    verb = "Restore" if (kind, name) in document.failed else "Fail"
    noun = "SRLG" if kind == "srlg" else kind
    _add(menu, f"{verb} {noun} {shortened(name, 48)}", partial(document.toggle_failed, kind, name))


def _add_edits(menu: QMenu, editor: Editor, item: Item) -> None:
    network, (table, name) = editor.document.network, item
    if table == "links" and network.fibers:
        _add(menu, "Route over the shortest fibers", partial(editor.route_link, name))
    elif table == "nodes" and (network.fibers or not network.node(name).router):
        router = network.node(name).router
        text = "Make optical only" if router else "Add a router"
        linked = any(name in (link.source, link.target) for link in network.links)
        _add(menu, text, partial(editor.set_field, text, item, "router", not router), not (router and linked))
