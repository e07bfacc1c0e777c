"""The edits that the map makes, as functions from one network to the next."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count, pairwise

from planning import edits
from planning.errors import InputError
from planning.geography import length_km
from planning.network import Fiber, Lightpath, Link, Network, Node
from projects.maps.ground import Ground
from projects.maps.request import Point, SpanTable


def next_node_name(network: Network) -> str:
    names = (f"N{number}" for number in count(len(network.nodes) + 1))
    return next(name for name in names if name not in network.node_index)


def coordinates(ground: Ground, point: Point) -> dict[str, float]:
    """A node's x and y for a point on the ground, with no more digits than a pointer can mean."""
    digits = max(0, 4 - math.floor(math.log10(max(ground.bounds.width, ground.bounds.height))))
    x, y = ground.projection.to_coordinates(point)
    return {"x": round(x, digits) + 0.0, "y": round(y, digits) + 0.0}


def pinned(network: Network, ground: Ground) -> Network:
    """Write down what was only guessed, so that placing one node cannot move the others or change the map's kind.

    On a geographic map, nodes without coordinates stay without: invented ones would give their links lengths.
    """
    if ground.projection.geographic:
        return replace(network, coordinates="geographic")
    loose = ground.automatic & network.node_index.keys()
    network = edits.set_fields(
        network, "nodes", {name: coordinates(ground, ground.points[name]) for name in loose}
    )
    return replace(network, coordinates="plain")


def add_node(network: Network, ground: Ground, name: str, point: Point, router: bool) -> Network:
    at = coordinates(ground, point)
    return edits.add_rows(pinned(network, ground), "nodes", [Node(name, at["x"], at["y"], router)])


def move_nodes(network: Network, ground: Ground, points: Mapping[str, Point]) -> Network:
    moves = {name: coordinates(ground, point) for name, point in points.items()}
    return edits.set_fields(pinned(network, ground), "nodes", moves)


def flipped(network: Network, ground: Ground) -> Network:
    """Top for bottom, within the same bounds: some files count y downwards, as a screen does."""
    network = pinned(network, ground)
    heights = {name: y for name, (_, y) in network.positions.items()}
    mirror = min(heights.values()) + max(heights.values())
    return edits.set_fields(network, "nodes", {name: {"y": mirror - y} for name, y in heights.items()})


def add_span(network: Network, table: SpanTable, name: str, source: str, target: str) -> Network:
    """It takes the commonest capacity of its kind and the shortest lightpath, unless the other links have none."""
    spans: Sequence[Link | Fiber] = network.links if table == "links" else network.fibers
    capacity = Counter(span.capacity for span in spans).most_common(1)[0][0] if spans else None
    if table == "fibers":
        return edits.add_rows(network, table, [Fiber(name, source, target, capacity)])
    for end in (source, target):
        if end in network.node_index and not network.node(end).router:
            raise InputError(
                f'"{end}" is an optical-only site. Right-click it to add a router, then draw the link.'
            )
    routed = any(link.lightpaths for link in network.links) if network.links else bool(network.fibers)
    lightpaths = _shortest_lightpath(network, source, target) if routed else ()
    return edits.add_rows(network, table, [Link(name, source, target, capacity, lightpaths=lightpaths)])


def route_link(network: Network, name: str) -> Network:
    """Give a link one lightpath, over the shortest fibers."""
    link = network.link(name)
    if not (lightpaths := _shortest_lightpath(network, link.source, link.target)):
        raise InputError(f'No fibers lead from "{link.source}" to "{link.target}". Draw some first.')
    return edits.set_fields(network, "links", {name: {"lightpaths": lightpaths}})


def _shortest_lightpath(network: Network, source: str, target: str) -> tuple[Lightpath, ...]:
    import networkx as nx  # Too slow to import at start-up.

    lengths = {fiber.name: length_km(network, fiber) or 1.0 for fiber in network.fibers}
    graph = nx.Graph()
    # Of parallel fibers, the shortest comes last and stays.
    for fiber in sorted(network.fibers, key=lambda fiber: -lengths[fiber.name]):
        graph.add_edge(fiber.source, fiber.target, name=fiber.name, weight=lengths[fiber.name])
    try:
        sites = nx.shortest_path(graph, source, target, "weight")
    except (nx.NetworkXNoPath, nx.NodeNotFound):
        return ()
    return (Lightpath(tuple(graph.edges[hop]["name"] for hop in pairwise(sites))),)
