"""From a scene and a camera to the shapes of the network, and back from a pixel to what is drawn there."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

from planning.network import Demand, Link, TableName
from planning.selection import Selection
from projects.maps.backdrop import sheet_corners
from projects.maps.camera import Camera
from projects.maps.curves import Curve, along, clipped, curve, distance_to, head
from projects.maps.ground import Bounds
from projects.maps.labels import Room, beside, shortened
from projects.maps.marks import Scene, Site, Stroke, Tag, Track
from projects.maps.palette import mix
from projects.maps.request import Plane, Point
from projects.maps.shapes import (
    Box,
    Line,
    Measure,
    Shape,
    Text,
    arrowhead,
    cross,
    disc,
    node_symbol,
    styled_line,
)

Item = tuple[TableName, str]

REACH = 5.0
"""How near the pointer has to come, in pixels."""
FEW = 12
TAG_SIZE = 9.5
PIXELS_PER_TAG = 22_000
"""Of the page. Beyond that many, tags are noise."""


class Picture:
    """A scene as a camera sees it."""

    def __init__(self, scene: Scene, camera: Camera) -> None:
        self.scene, self.camera = scene, camera
        geographic = scene.ground.projection.geographic
        self._paper = scene.theme.land if geographic else scene.theme.paper
        self._area = camera.frame.width * camera.frame.height * camera.squash * camera.scale**2
        self.radius = max(2.3, min(5.6, math.sqrt(self._area / max(1, len(scene.ground.points))) / 13))

    @cached_property
    def _boldness(self) -> float:
        """A map with little space between its lines is drawn finer, and grows bolder as it is zoomed into."""
        ink = dict.fromkeys(self.spots, 1.0)
        for track in self.scene.tracks.values():
            ink[track.plane] += math.dist(
                self.spots[track.plane][track.source], self.spots[track.plane][track.target]
            )
        return max(
            0.24,
            min(
                1.0,
                float((self._area / max(ink.values()) / (34 + min(20, len(self.scene.tracks) / 8))) ** 0.75),
            ),
        )

    @cached_property
    def spots(self) -> dict[Plane, dict[str, Point]]:
        """Each node's pixel on each plane, whether or not it is drawn there."""
        points, to_screen = self.scene.ground.points, self.camera.to_screen
        planes: tuple[Plane, ...] = ("ip", "dwdm")
        return {plane: {name: to_screen(x, y, plane) for name, (x, y) in points.items()} for plane in planes}

    def curve(self, track: Track, lane: float = 0.0) -> Curve:
        spots = self.spots[track.plane]
        return curve(spots[track.source], spots[track.target], track.bend, lane)

    def site_at(self, pixel: Point) -> Site | None:
        def distance(site: Site) -> float:
            return math.dist(self.spots[site.plane][site.name], pixel)

        nearest = min(self.scene.sites, key=distance, default=None)
        return nearest if nearest and distance(nearest) <= self.radius + REACH else None

    def item_at(self, pixel: Point) -> Item | None:
        if site := self.site_at(pixel):
            return "nodes", site.name
        distances = {key: distance_to(self.curve(track), pixel) for key, track in self.scene.tracks.items()}
        nearest = min(distances, key=distances.__getitem__, default=None)
        return nearest if nearest and distances[nearest] <= REACH + 1 else None

    def items_in(self, box: Bounds) -> Selection:
        """The nodes in a box, and the spans with both ends in it."""
        inside = {(s.plane, s.name) for s in self.scene.sites if box.holds(self.spots[s.plane][s.name])}
        spans = [
            k for k, t in self.scene.tracks.items() if {(t.plane, t.source), (t.plane, t.target)} <= inside
        ]
        links, fibers = (frozenset(name for table, name in spans if table == t) for t in ("links", "fibers"))
        return Selection(frozenset(name for _, name in inside), links, fibers)

    def spots_of(self, chosen: Selection) -> list[Point]:
        """The pixels of the chosen nodes, and of the ends of all else that is chosen."""
        network = self.scene.request.network
        chosen = chosen.within(network)
        for failure in (network.failures[network.failure_index[name]] for name in chosen.failures):
            chosen |= Selection(frozenset(failure.nodes), frozenset(failure.links), frozenset(failure.fibers))
        top, bottom = self.scene.request.planes[-1], self.scene.request.planes[0]
        above: list[Link | Demand] = [*map(network.link, chosen.links), *map(network.demand, chosen.demands)]
        ends = {(top if network.node(name).router else bottom, name) for name in chosen.nodes}
        ends |= {(top, end) for row in above for end in (row.source, row.target)}
        ends |= {
            (bottom, end) for row in map(network.fiber, chosen.fibers) for end in (row.source, row.target)
        }
        return [self.spots[plane][name] for plane, name in ends]

    def shapes(self, canvas: Bounds) -> Iterator[Shape]:
        """The links and the nodes, from the bottom up."""
        scene, within = self.scene, canvas.grown(20, 20)
        for plane in scene.request.planes:
            if plane == "ip" and self.camera.stacked:
                yield from self._drop_lines(within)
            for stroke in scene.strokes:
                if stroke.track.plane == plane:
                    yield from self._stroke(stroke, within)
        for site in reversed(scene.sites):
            if within.holds(at := self.spots[site.plane][site.name]):
                yield from self._site(site, at)
        for track in scene.crosses:
            yield from cross(
                along(self.curve(track), 0.5), self._cross_radius, scene.theme.failed, self._paper
            )

    def words(self, page: Bounds, measure: Measure, covered: Sequence[Bounds] = ()) -> Iterator[Shape]:
        """As many names and tags as fit on the page, clear of each other and of what is `covered`."""
        scene, room = self.scene, Room(page)
        for box in covered:
            room.take(box)
        sites = [site for site in scene.sites if page.holds(self.spots[site.plane][site.name])]
        for track in scene.crosses:
            if page.holds(at := along(self.curve(track), 0.5)):
                room.take(disc(at, self._cross_radius, None).bounds)
        # A name that the user is looking for matters more than an ordinary node under it.
        marked, plain = [s for s in sites if s.marked], [s for s in sites if not s.marked]
        if len(marked) > FEW or len(sites) < 5 * FEW:
            marked, plain = [], sites
        self._reserve(marked, room)
        names = list(self._names(marked, room, measure))
        self._reserve(plain, room)
        if self.camera.stacked:
            yield from self._plane_names(room, measure)
        most = int(page.width * page.height / PIXELS_PER_TAG) + 4
        # The most telling tags go before the names, and onto links too short for the rest.
        ranked = sorted(scene.tags, key=lambda tag: not tag.urgent)
        lead = max(1, min(5, sum(tag.urgent for tag in ranked)))
        yield from self._tags(ranked[:lead], lead, room, measure, insist=True)
        yield from (*names, *self._names(plain, room, measure))
        yield from self._tags(ranked[lead:], most, room, measure, insist=False)

    @property
    def _cross_radius(self) -> float:
        return max(6.5, self.radius + 2.5)

    def _reserve(self, sites: Sequence[Site], room: Room) -> None:
        for site in sites:
            room.take(disc(self.spots[site.plane][site.name], self._reach(site), None).bounds)

    def _reach(self, site: Site) -> float:
        return self._cross_radius if site.failed else self.radius + (4.5 if site.ring or site.chosen else 0)

    def _drop_lines(self, within: Bounds) -> Iterator[Shape]:
        theme = self.scene.theme
        for site in self.scene.sites:
            ends = self.spots["ip"][site.name], self.spots["dwdm"][site.name]
            if site.plane == "ip" and (points := clipped(ends, within)):
                if not site.marked:
                    yield Line(
                        points, mix(theme.muted, theme.paper, 0.75 - 0.25 * self._boldness), 0.8, (2, 3)
                    )
                else:
                    yield Line(points, site.colour, 1.4, (4, 3))

    def _stroke(self, stroke: Stroke, within: Bounds) -> Iterator[Shape]:
        points = self.curve(stroke.track, stroke.lane)
        width = max(0.8, stroke.width * self._boldness + stroke.halo * (0.5 + 0.5 * self._boldness))
        length = math.dist(points[0], points[-1])
        if 1 in (stroke.half, stroke.arrow):
            points = points[::-1]
        if stroke.half is not None:
            # Each half ends in a point, to show which way its traffic runs.
            tip, pointed = (
                along(points, 0.5),
                self._boldness > 0.55 and length > (30 if len(self.scene.tracks) < 80 else 70) + 4 * width,
            )
            size = 1.5 * width + 2.5 if pointed else 0.0
            points = head(points, 0.5 - 0.9 * size / length if pointed else 0.5)
            if pointed and within.holds(tip):
                yield arrowhead(tip, points[-1], size, width / 2 + 1.7, stroke.colour)
        if seen := clipped(points, within):
            yield from styled_line(seen, stroke.colour, width, stroke.dash, self._paper)
        if stroke.arrow is not None and length > 26 and within.holds(tip := along(points, 0.66 + 4 / length)):
            yield arrowhead(tip, along(points, 0.6), 6.5 + width, 3 + 0.7 * width, stroke.colour)

    def _site(self, site: Site, at: Point) -> Iterator[Shape]:
        theme = self.scene.theme
        if site.chosen:
            yield disc(at, self.radius + 4.5, mix(theme.accent, self._paper, 0.68), theme.accent, 1.2)
        if site.ring:
            yield disc(at, self.radius + 4, self._paper, site.ring, 2.2)
        if site.failed:
            yield from cross(at, self._cross_radius, theme.failed, self._paper)
        else:
            radius = self.radius * (0.85 if self.camera.stacked and site.plane == "dwdm" else 1)
            radius += 1.2 * (site.marked and not site.chosen and not site.ring)
            yield node_symbol(at, radius, site.router, site.colour, self._paper)

    def _plane_names(self, room: Room, measure: Measure) -> Iterator[Shape]:
        for plane in self.scene.request.planes:
            *_, (right, y), (left, _) = sheet_corners(self.scene.ground, self.camera, plane)
            text = plane.upper()
            width = measure(text, 12, True)
            if box := room.take_first_free(
                Bounds(x, y - 20, x + width, y - 4) for x in (left + 18, right + 18)
            ):
                yield Text((box.left, box.centre[1]), text, 12, self.scene.theme.muted, bold=True)

    def _names(self, sites: Sequence[Site], room: Room, measure: Measure) -> Iterator[Shape]:
        theme, crowded = self.scene.theme, len(sites) > 120 or self._boldness < 0.45
        # Names keep clear of the links only where they have a chance to.
        tracks = self.scene.tracks.values()
        lines: dict[tuple[Plane, str], list[Curve]] = defaultdict(list)
        for track in () if crowded else tracks:
            for name in (track.source, track.target) if len(tracks) > 60 else self.spots[track.plane]:
                lines[track.plane, name].append(self.curve(track))
        for site in sites:
            text, marked = shortened(site.name), site.marked
            below = self.camera.stacked and site.plane == "dwdm"
            size = 11.5 if self.radius > 4.5 and not below else 10.0
            at, around = self.spots[site.plane][site.name], lines[site.plane, site.name]
            width = measure(text, size, marked)
            others = () if crowded else self.spots[site.plane].values()
            places = beside(at, self._reach(site) + 2.5, width, size + 2, around, others)
            clearance = 1.5 if marked else 1.5 + min(18.0, 0.22 * width * max(0.0, 0.9 - self._boldness))
            if box := room.take_first_free(places, clearance):
                colour = theme.muted if below and not marked else theme.ink
                yield Text((box.left, box.centre[1]), text, size, colour, marked, self._paper)

    def _tags(
        self, tags: Sequence[Tag], most: int, room: Room, measure: Measure, insist: bool
    ) -> Iterator[Shape]:
        theme = self.scene.theme
        for tag in tags:
            if most == 0:
                return
            points = self.curve(tag.track)[:: -1 if tag.half == 1 else 1]
            width = measure(tag.text, TAG_SIZE, tag.urgent) + 9
            if (
                math.dist(points[0], points[-1]) < (width + 34) * (1 if tag.half is None else 1.35)
                and not insist
            ):
                continue
            shares = (0.5, 0.38, 0.62) if tag.half is None else (0.28, 0.36, 0.2, 0.45)
            spots = [along(points, share) for share in shares]
            if insist and tag.urgent:
                x, y = spots[0]
                spots += [(x + aside, y + rise) for rise in (-12, 12, -20, 20) for aside in (0, -24, 24)]
            if box := room.take_first_free((Bounds(*at, *at).grown(width / 2, 7) for at in spots), 3):
                most -= 1
                fill, ink = (tag.colour, theme.paper) if tag.urgent else (theme.paper, theme.ink)
                yield Box(box, 7, fill, theme.paper if tag.urgent else tag.colour, 1.1)
                yield Text((box.left + 4.5, box.centre[1]), tag.text, TAG_SIZE, ink, tag.urgent)
