"""What lies behind the network: sea and countries, flat or on the two tilted planes."""

from collections.abc import Iterator, Sequence

import numpy as np

from projects.maps.camera import Camera
from projects.maps.ground import Bounds, Ground
from projects.maps.outlines import Outline, outlines
from projects.maps.palette import Theme, mix
from projects.maps.request import Plane, Point
from projects.maps.shapes import Polygon, Shape, Terrain

GRAIN = 1.5
"""Pixels. Finer detail of a coast is left out."""


def sheet_corners(ground: Ground, camera: Camera, plane: Plane) -> list[Point]:
    """A tilted plane on the page. It grows to hold a node that was put beyond its edge."""
    margin = 0.03 * camera.frame.width, 0.05 * camera.frame.height
    nodes = Bounds.around(ground.points.values()).grown(*margin).corners if ground.points else ()
    return [camera.to_screen(x, y, plane) for x, y in Bounds.around((*camera.sheet.corners, *nodes)).corners]


def backdrop(ground: Ground, theme: Theme, camera: Camera, canvas: Bounds) -> Iterator[Shape]:
    geographic = ground.projection.geographic
    if not camera.stacked:
        yield Polygon(canvas.corners, theme.sea if geographic else theme.paper)
        if geographic:
            yield _terrain(theme, camera, "ip", canvas.corners, canvas)
        return
    yield Polygon(canvas.corners, theme.paper)
    planes: tuple[Plane, ...] = ("dwdm", "ip")
    for plane in planes:
        corners = sheet_corners(ground, camera, plane)
        yield Polygon([(x, y + 3) for x, y in corners], mix(theme.border, theme.paper, 0.35))
        yield Polygon(corners, theme.sea if geographic else mix(theme.sea, theme.land, 0.65))
        if geographic:
            yield _terrain(theme, camera, plane, corners, canvas)
        yield Polygon(corners, None, theme.border)


def _terrain(theme: Theme, camera: Camera, plane: Plane, window: Sequence[Point], canvas: Bounds) -> Terrain:
    own, seen = (Bounds.around(camera.to_ground(p, plane) for p in c) for c in (window, canvas.corners))
    grain = GRAIN / camera.scale
    within = Bounds(*map(max, own[:2], seen[:2]), *map(min, own[2:], seen[2:])).grown(2 * grain, 2 * grain)

    def on_page(lines: Iterator[Outline]) -> list[Outline]:
        return [np.column_stack(camera.to_screen(line[:, 0], line[:, 1], plane)) for line in lines]

    land, borders = on_page(outlines("land", within, grain)), on_page(outlines("borders", within, grain))
    return Terrain(window, land, borders, theme.land, theme.border)
