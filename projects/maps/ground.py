"""Where each node stands on the flat map. On the ground, x runs right and y runs down."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from planning.network import Fiber, Link, Network
from projects.maps.layout import SPACING, automatic_layout, place_beside
from projects.maps.request import Point

LATITUDE_LIMIT = 85.0
"""Mercator's map has no poles."""


class Bounds(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @staticmethod
    def around(points: Iterable[Point]) -> "Bounds":
        xs, ys = zip(*points, strict=True)
        return Bounds(min(xs), min(ys), max(xs), max(ys))

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def centre(self) -> Point:
        return (self.left + self.right) / 2, (self.top + self.bottom) / 2

    @property
    def corners(self) -> tuple[Point, ...]:
        left, top, right, bottom = self
        return (left, top), (right, top), (right, bottom), (left, bottom)

    def grown(self, across: float, down: float) -> "Bounds":
        return Bounds(self.left - across, self.top - down, self.right + across, self.bottom + down)

    def holds(self, point: Point) -> bool:
        return self.left <= point[0] <= self.right and self.top <= point[1] <= self.bottom

    def meets(self, other: "Bounds") -> bool:
        left, top, right, bottom = other
        return left < self.right and self.left < right and top < self.bottom and self.top < bottom


@dataclass(frozen=True, slots=True)
class Projection:
    """Mercator's for a geographic network, since it keeps shapes and does not shift as nodes are added."""

    geographic: bool = False
    west: float = -180.0
    """The longitude at which the world is cut open."""

    def to_ground(self, x: float, y: float) -> Point:
        if not self.geographic:
            return x, -y
        latitude = math.radians(max(-LATITUDE_LIMIT, min(LATITUDE_LIMIT, y)))
        return (x - self.west) % 360 + self.west, -math.degrees(math.asinh(math.tan(latitude)))

    def to_coordinates(self, point: Point) -> Point:
        """A node's x and y for a point on the ground."""
        x, y = point
        if not self.geographic:
            return x, -y
        return (x + 180) % 360 - 180, math.degrees(
            math.atan(math.sinh(math.radians(max(-180, min(180, -y)))))
        )


@dataclass(frozen=True)
class Ground:
    projection: Projection
    points: Mapping[str, Point]
    automatic: frozenset[str] = frozenset()
    """The nodes whose place was chosen for them."""

    @property
    def places(self) -> dict[str, Point]:
        """What `MapRequest.places` needs to keep this drawing."""
        return {name: self.points[name] for name in self.automatic}

    @cached_property
    def bounds(self) -> Bounds:
        """Around the nodes, and never a mere line or point."""
        geographic = self.projection.geographic
        if not self.points:
            return Bounds(-130, -70, 150, 40) if geographic else Bounds(0, -5 * SPACING, 8 * SPACING, 0)
        tight = Bounds.around(self.points.values())
        least = max(tight.width, tight.height) / 4 or (10.0 if geographic else 5 * SPACING)
        # Far from the origin, a smaller extent would be lost to rounding.
        least = max(least, 1e-9 * max(map(abs, tight)), 1e-12)
        return tight.grown(max(0.0, least - tight.width) / 2, max(0.0, least - tight.height) / 2)


def lay_out(network: Network, places: Mapping[str, Point] | None = None) -> Ground:
    """Project the nodes that have coordinates, keep the others at their `places`, and find room for the rest."""
    projection = _projection(network)
    points = _parted({name: projection.to_ground(*xy) for name, xy in network.positions.items()})
    automatic = [node.name for node in network.nodes if node.name not in points]
    points.update({name: places[name] for name in automatic if places and name in places})
    if missing := [name for name in automatic if name not in points]:
        spans: tuple[Link | Fiber, ...] = (*network.links, *network.fibers)
        if points:
            extent = Ground(projection, points).bounds
            spacing = 0.7 * math.sqrt(extent.width * extent.height / len(points))
            points.update(place_beside(points, missing, [(s.source, s.target) for s in spans], spacing))
        else:
            index = network.node_index
            edges = tuple(sorted({(index[span.source], index[span.target]) for span in spans}))
            points = dict(zip(missing, automatic_layout(len(missing), edges), strict=True))
    return Ground(projection, points, frozenset(automatic))


def kept_places(before: Network, places: Mapping[str, Point], after: Network) -> Mapping[str, Point]:
    """The places that carry over an edit. A renamed node keeps its own, and a mostly new network gets none.

    Places of nodes that are gone, or that now have coordinates, are kept for an undo.
    """
    if not places or before is after:
        return places
    if _projection(before) != _projection(after):
        return {}
    gone, new = (a.node_index.keys() - b.node_index.keys() for a, b in ((before, after), (after, before)))
    if len(gone) == len(new) == 1 and gone <= places.keys():
        return {**places, min(new): places[min(gone)]}

    def pairs(network: Network) -> set[frozenset[str]]:
        spans: tuple[Link | Fiber, ...] = (*network.links, *network.fibers)
        return {frozenset((span.source, span.target)) for span in spans}

    strangers = len(new - places.keys()) > max(1, len(after.nodes) / 2)
    # New links on new nodes, as from a paste, leave the old nodes where they belong.
    among_old = {pair for pair in pairs(after) if pair.isdisjoint(new)}
    rewired = len(among_old - pairs(before)) > max(2, len(among_old) / 2)
    return {} if strangers or rewired else places


def is_elsewhere(ground: Ground, last: Ground) -> bool:
    """Whether most nodes are new to the part of the map that `last` covered, so that a camera should follow."""
    near = last.bounds.grown(last.bounds.width, last.bounds.height)
    new = [point for name, point in ground.points.items() if last.points.get(name) != point]
    arrived = len(ground.points.keys() - last.points.keys())
    if len(new) < 2 or 2 * len(new) <= len(ground.points):
        return False
    return 2 * arrived > len(ground.points) or bool(ground.automatic) or not all(map(near.holds, new))


def _projection(network: Network) -> Projection:
    positions = network.positions.values()
    on_earth = all(abs(x) <= 360 and abs(y) <= 90 for x, y in positions)
    if not (network.geographic and on_earth) or (network.nodes and not positions):
        return Projection()
    longitudes = sorted((x + 180) % 360 - 180 for x, _ in positions)
    if len(longitudes) > 1:
        # A network around the Pacific is cut open in its widest gap, and not along the date line.
        gap, middle = max((east - west, (east + west) / 2) for west, east in pairwise(longitudes))
        if gap > 360 - (longitudes[-1] - longitudes[0]) + 30:
            return Projection(True, middle)
    return Projection(True)


def _parted(points: dict[str, Point]) -> dict[str, Point]:
    """Set nodes that share a spot, such as two routers in one city, in a small ring around it."""
    sharing = defaultdict(list)
    for name, point in points.items():
        sharing[point].append(name)
    if len(sharing) < len(points):
        extent = Bounds.around(sharing)
        for (x, y), names in sharing.items():
            if len(names) > 1:
                radius = 0.008 * max(extent.width, extent.height) * math.sqrt(len(names))
                for place, name in enumerate(names):
                    angle = math.tau * place / len(names)
                    points[name] = (x - radius * math.cos(angle), y - radius * math.sin(angle))
    return points
