"""Words on the map that say what to do next: how to begin, and how the tool in hand works."""

from collections.abc import Iterator, Sequence

from gui.document import Tool
from gui.editor.paint import measure
from projects.maps.ground import Bounds
from projects.maps.labels import shortened
from projects.maps.marks import Scene, Site
from projects.maps.shapes import Box, Shape, Text

BEGINNING = (
    "Choose Node in the toolbar and click to place routers,",
    "then choose Link and drag from one to another.",
    "Or drop a network file on the window.",
    "Right-click to draw on a map of the world.",
)


def hint(
    scene: Scene, tool: Tool, page: Bounds, anchor: Site | None, covered: Sequence[Bounds]
) -> Iterator[Shape]:
    theme = scene.theme
    if tool != "select":
        text = _tool_hint(scene, tool, anchor)
        box = Bounds(page.right - 28 - measure(text, 11, False), 8, page.right - 8, 33)
        if caption := next(filter(box.meets, covered), None):
            box = box._replace(top=caption.bottom + 4, bottom=caption.bottom + 4 + box.height)
        yield Box(box, 5, theme.accent)
        yield Text((box.left + 10, box.centre[1]), text, 11, theme.paper)
    elif not scene.request.network.nodes:
        x, y = page.centre
        lines = BEGINNING[:-1] if scene.ground.projection.geographic else BEGINNING
        title = "This network is empty"
        yield Text((x - measure(title, 17, True) / 2, y - 52), title, 17, theme.ink, True, theme.paper)
        for place, line in enumerate(lines):
            at = (x - measure(line, 13, False) / 2, y - 18 + 20 * place + 10 * (place > 1))
            yield Text(at, line, 13, theme.muted, False, theme.paper)


def _tool_hint(scene: Scene, tool: Tool, anchor: Site | None) -> str:
    if tool == "node":
        places = {"ip": "a router", "dwdm": "an optical site", "stacked": "a router above, or a site below"}
        return f"Click to place {places[scene.request.layer]}. Esc ends"
    if anchor:
        return f"Choose the other end of the {tool} from {shortened(anchor.name)}"
    return f"Drag from node to node to draw a {tool}. Esc ends"
