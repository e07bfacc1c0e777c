"""From the ground to pixels and back, flat or as two tilted planes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from projects.maps.ground import Bounds
from projects.maps.request import Plane, Point

Coordinate = TypeVar("Coordinate", float, NDArray[np.float64])

LEAN = 0.5
"""How far a tilted plane's far edge is set to the right, as a share of the plane's height on the page."""


@dataclass(frozen=True)
class Camera:
    frame: Bounds
    """The ground that was last fitted. The planes take their shape from it, so an edit does not move them."""
    stacked: bool = False
    squash: float = 1.0
    """How much the tilt shortens a plane."""
    scale: float = 1.0
    origin: Point = (0.0, 0.0)
    """The pixel of the frame's centre."""

    @cached_property
    def sheet(self) -> Bounds:
        """The ground that a tilted plane covers."""
        return self.frame.grown(0.07 * self.frame.width, 0.12 * self.frame.height)

    @cached_property
    def _centre(self) -> Point:
        return self.frame.centre

    def _lift(self, plane: Plane) -> float:
        return (0.53 if plane == "ip" else -0.53) * self.sheet.height * self.squash

    def to_screen(self, x: Coordinate, y: Coordinate, plane: Plane) -> tuple[Coordinate, Coordinate]:
        across, down = x - self._centre[0], (y - self._centre[1]) * self.squash
        if self.stacked:
            across, down = across - LEAN * down, down - self._lift(plane)
        return self.origin[0] + across * self.scale, self.origin[1] + down * self.scale

    def to_ground(self, pixel: Point, plane: Plane) -> Point:
        across, down = (pixel[0] - self.origin[0]) / self.scale, (pixel[1] - self.origin[1]) / self.scale
        if self.stacked:
            down += self._lift(plane)
            across += LEAN * down
        return self._centre[0] + across, self._centre[1] + down / self.squash

    def plane_at(self, pixel: Point) -> Plane:
        """Which of the stacked planes a pixel is nearer to."""
        return "ip" if pixel[1] < self.origin[1] else "dwdm"

    def panned(self, across: float, down: float) -> "Camera":
        return replace(self, origin=(self.origin[0] + across, self.origin[1] + down))

    def zoomed(self, factor: float, pivot: Point) -> "Camera":
        """Closer by `factor`, with `pivot` held still. It stops before the network is a dot, or lost."""
        pixels = self.scale * max(self.frame.width, self.frame.height)
        factor = max(min(1.0, 60 / pixels), min(factor, max(1.0, 1e6 / pixels)))
        x, y = (at + (origin - at) * factor for origin, at in zip(self.origin, pivot, strict=True))
        return replace(self, scale=self.scale * factor, origin=(x, y))


def fit(frame: Bounds, stacked: bool, room: Bounds) -> Camera:
    """The camera that shows all of `frame` in the pixels of `room`, with space at the sides for names."""
    camera = Camera(frame, stacked)
    if stacked:
        # Tilt as little as fills the room, but never so much that the country cannot be recognised.
        depth = room.height / max(room.width, 1.0) / 2.06
        squash = depth / max(1 - LEAN * depth, 0.1) * camera.sheet.width / camera.sheet.height
        camera = Camera(frame, True, max(0.16, min(0.7, squash)))
        planes: tuple[Plane, ...] = ("ip", "dwdm")
        extent = Bounds.around(camera.to_screen(x, y, p) for x, y in camera.sheet.corners for p in planes)
        room = room.grown(-8, -4)
    else:
        extent = frame
        room = room.grown(-min(64, 0.1 * room.width), -min(26, 8 + 0.03 * room.height))
    scale = min(max(room.width, 20) / extent.width, max(room.height, 20) / extent.height)
    return replace(camera, scale=scale, origin=room.centre)
