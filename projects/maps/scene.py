"""From a request to a scene: which marks there are, in which order, and the words that go with them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from planning.loads import planned_network
from planning.network import Fiber, Link, Network
from projects.maps.caption import caption
from projects.maps.colouring import Colouring, unbuilt
from projects.maps.ground import lay_out
from projects.maps.highlight import Highlight, highlight
from projects.maps.marks import Key, Scene, Site, Stroke, Track
from projects.maps.palette import Theme, mix
from projects.maps.reading import Reading, changes, read
from projects.maps.request import MapRequest, SpanKey
from projects.maps.routes import route_strokes, selection_keys, series_colour, share_tags
from projects.maps.tracks import lay_tracks

FADE = 0.66
"""How far the rest of the map recedes behind what a selection lights."""
# The most that can be gone through between two frames.
_QUICK_SPAN_STATES = 6_000
_QUICK_NODES = 100
_QUICK_DEMANDS = 500


def build_scene(request: MapRequest, theme: Theme, last: Scene | None = None) -> Scene:
    """Given the `last` scene, what has not changed since is not worked out again."""
    network = _drawn_network(request)
    request = replace(request, network=network, selection=request.selection.within(network))
    ground = last.ground if last and last.request.network is network else lay_out(network, request.places)
    reading = last.reading if last and _reads_alike(last.request, request) else _read(request)
    change = None
    if request.compares:
        before, plan = request.baseline_network or network, request.baseline_plan
        baseline = read(planned_network(before, plan) if plan else before, plan, request.state)
        change = changes(reading, baseline, request.compare)
    tracks = lay_tracks(request, ground)
    colouring = Colouring(request, theme, {key: reading.gauges[key] for key in tracks}, change)
    lit = highlight(request, reading)
    lit.legs = [leg for leg in lit.legs if leg.span in tracks]
    order = sorted(tracks, key=colouring.weight)
    under = theme.land if ground.projection.geographic else theme.paper

    strokes = [
        replace(stroke, colour=mix(stroke.colour, under, FADE)) if stroke.track.plane in lit.faded else stroke
        for key in order
        for stroke in colouring.strokes(key, tracks[key])
    ]
    vivid = [key for key in reversed(order) if tracks[key].plane not in lit.faded]
    tags = [*share_tags(lit, tracks, theme), *colouring.tags({key: tracks[key] for key in vivid})]
    halos = list(_halos(colouring, tracks, under, set(vivid) if change is None else set()))
    crosses = [tracks[key] for key in _crossed(request, reading) if key in tracks]
    return Scene(
        request,
        theme,
        ground,
        reading,
        change,
        tracks,
        strokes=(*(stroke for stroke, _ in halos), *strokes, *route_strokes(lit, tracks, theme, under)),
        crosses=tuple(crosses),
        tags=tuple(tags),
        sites=_sites(request, reading, lit, theme),
        legend=(
            *(colouring.legend() if vivid else ()),
            *((key,) for key in _failure_keys(colouring, reading, bool(crosses))),
            *((key,) for key in dict.fromkeys(key for _, key in halos) if key),
            *((key,) for key in selection_keys(request, lit, theme)),
        ),
        caption=(*caption(request, reading, change), *lit.notes),
    )


def is_slow(request: MapRequest, last: Scene) -> bool:
    """Whether building the scene means going through so much of the plan that a window should not wait."""
    network, plan, chosen = request.network, request.plan, request.selection
    if plan is None or last.request.network.nodes is not network.nodes:
        return False
    if request.state is None and not _reads_alike(last.request, request):
        return len(plan.states) * (len(network.links) + len(network.fibers)) > _QUICK_SPAN_STATES
    traces_demands = bool(chosen.demands) and len(network.nodes) > _QUICK_NODES
    traces_riders = bool(chosen.fibers) and len(network.demands) > _QUICK_DEMANDS
    return plan.weights is not None and (traces_demands or traces_riders)


def _drawn_network(request: MapRequest) -> Network:
    """With the links that the plan adds and, at no capacity, what only the baseline has."""
    network = planned_network(request.network, request.plan) if request.plan else request.network
    if not request.compares:
        return network
    before = request.baseline_network or request.network
    before = planned_network(before, request.baseline_plan) if request.baseline_plan else before
    nodes = [node for node in before.nodes if node.name not in network.node_index]
    links = [Link(e.name, e.source, e.target, 0.0) for e in before.links if e.name not in network.link_index]
    fibers = [
        Fiber(e.name, e.source, e.target, 0.0) for e in before.fibers if e.name not in network.fiber_index
    ]
    return replace(
        network,
        nodes=(*network.nodes, *nodes),
        links=(*network.links, *links),
        fibers=(*network.fibers, *fibers),
    )


def _read(request: MapRequest) -> Reading:
    network = request.network
    rows = [network.failures[network.failure_index[name]] for name in sorted(request.selection.failures)]
    return read(network, request.plan, request.state, [request.failed, *rows])


def _reads_alike(a: MapRequest, b: MapRequest) -> bool:
    same = a.network is b.network and a.plan is b.plan
    return same and (a.state, a.failed, a.selection.failures) == (b.state, b.failed, b.selection.failures)


def _crossed(request: MapRequest, reading: Reading) -> list[SpanKey]:
    """A cross marks the cause. What only falls with it is dashed, unless the cause is on a hidden plane."""
    failed = {"links": reading.failed.links, "fibers": reading.failed.fibers}
    hidden = failed["fibers"] and "dwdm" not in request.planes
    down = (key for key, gauge in reading.gauges.items() if gauge.left == 0)
    return [(table, name) for table, name in down if hidden or failed[table].get(name) == 0]


def _halos(
    colouring: Colouring, tracks: Mapping[SpanKey, Track], under: str, telling: set[SpanKey]
) -> Iterator[tuple[Stroke, Key | None]]:
    """The glow beneath spans that a failure hits, that take its traffic, that a plan upgrades, or that are chosen."""
    theme, chosen = colouring.theme, colouring.request.selection
    most: dict[str, float] = defaultdict(float)
    for (table, _), gauge in colouring.gauges.items():
        most[table] = max(most[table], *gauge.gained)
    for key, track in tracks.items():
        gauge, width = colouring.gauges[key], colouring.width(key)
        if key[1] in chosen.names(key[0]):
            yield Stroke(track, mix(theme.accent, under, 0.55), width, halo=9), None
        elif key in telling and gauge.hit and gauge.left and not unbuilt(gauge):
            colour = mix(theme.failed, under, 0.68)
            yield Stroke(track, colour, width, halo=8), Key("Hit, still up", "halo", colour)
        elif key in telling and max(gauge.gained) > 0.02 * most[key[0]]:
            colour, share = mix(theme.rerouted, under, 0.58), max(gauge.gained) / most[key[0]]
            yield (
                Stroke(track, colour, width + 3, halo=2 + 7 * share),
                Key("Takes rerouted traffic", "halo", colour),
            )
        elif key in telling and gauge.added and colouring.shows_additions:
            colour = mix(theme.routes[0], under, 0.62)
            yield Stroke(track, colour, width, halo=7), Key("Upgraded", "halo", colour)


def _sites(request: MapRequest, reading: Reading, lit: Highlight, theme: Theme) -> tuple[Site, ...]:
    network, chosen, down = request.network, request.selection.nodes, set(reading.failed.nodes)
    linked = Counter(end for link in network.links for end in (link.source, link.target))
    degree = linked + Counter(end for fiber in network.fibers for end in (fiber.source, fiber.target))
    spans = (
        network.link(name) if table == "links" else network.fiber(name)
        for table, name in {leg.span for leg in lit.legs}
    )
    passed = {end for span in spans for end in (span.source, span.target)}
    marked = chosen | down | lit.ends.keys() | lit.waypoints.keys()
    sites = []
    for node in sorted(
        network.nodes, key=lambda n: (n.name not in marked, n.name not in passed, -degree[n.name])
    ):
        name, routes = node.name, node.router or node.name in linked
        for plane in reversed(request.planes):
            if plane == "ip" and not routes and (request.layer == "stacked" or name not in marked):
                continue
            if name in lit.ends:
                colour = series_colour(theme, lit.ends[name])
            else:
                colour = theme.accent if name in chosen else theme.muted if name in down else theme.ink
            ring = series_colour(theme, lit.waypoints[name]) if name in lit.waypoints else None
            sites.append(
                Site(name, plane, node.router, colour, name in marked, name in chosen, ring, name in down)
            )
    return tuple(sites)


def _failure_keys(colouring: Colouring, reading: Reading, crossed: bool) -> Iterator[Key]:
    failed = reading.failed
    if crossed or failed.nodes:
        yield Key("Failed", "cross", colouring.theme.failed)
    falls = failed.nodes or (failed.fibers and colouring.request.layer == "stacked")
    if falls and any(
        not g.left and not unbuilt(g) for key, g in colouring.gauges.items() if key[0] == "links"
    ):
        yield Key("Down with it", "line", colouring.theme.failed, "dashed", spare=2)
