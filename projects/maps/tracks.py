"""Which links and fibers are drawn, and how each bends to stay apart from the rest."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from planning.network import Fiber, Link
from projects.maps.ground import Ground
from projects.maps.marks import Track
from projects.maps.request import PLANE_OF, MapRequest, Point, SpanKey, SpanTable

GRAZING = 0.03
"""A span that passes a node within this share of its own length would seem to stop there."""
MOST_SWERVING = 80
"""Spans on a plane. Among more, nearly all graze some node, and bending them helps nobody."""


def lay_tracks(request: MapRequest, ground: Ground) -> dict[SpanKey, Track]:
    network, points, tracks = request.network, ground.points, {}
    tables: dict[SpanTable, Sequence[Link | Fiber]] = {"fibers": network.fibers, "links": network.links}
    grazing = GRAZING * (2.5 if request.layer == "stacked" else 1)  # The tilt brings everything closer.
    for table, spans in tables.items():
        if PLANE_OF[table] not in request.planes:
            continue
        shown = [points[node.name] for node in network.nodes if node.router or table == "fibers"]
        parallel = defaultdict(list)
        for span in spans:
            parallel[frozenset((span.source, span.target))].append(span)
        for bundle in parallel.values():
            for place, span in enumerate(bundle):
                bend = (place - (len(bundle) - 1) / 2) * (1 if span.source == bundle[0].source else -1)
                if len(bundle) == 1 and len(spans) <= MOST_SWERVING:
                    bend = _swerve(points[span.source], points[span.target], shown, grazing)
                tracks[table, span.name] = Track(PLANE_OF[table], span.source, span.target, bend)
    return tracks


def _swerve(start: Point, end: Point, nodes: Iterable[Point], grazing: float) -> float:
    """A bend away from the nearest node that a straight line would graze, or none."""
    # As complex numbers, a division gives each node's place along the span and beside it.
    origin, span = complex(*start), complex(*end) - complex(*start)
    places = ((complex(*node) - origin) / span for node in nodes) if span else ()
    nearest = min((place.imag for place in places if 0.1 < place.real < 0.9), key=abs, default=1.0)
    return 0.0 if abs(nearest) > grazing else -0.7 if nearest > 0 else 0.7
