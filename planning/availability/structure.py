"""Which elements keep a demand up while others are down. Elements are numbered as `elements_of` lists them."""

import heapq
import math
from collections.abc import Iterable, Sequence

from planning.availability.bounds import Down, Witness
from planning.availability.elements import Element
from planning.graph.arcs import link_arcs
from planning.graph.paths import tree_to
from planning.network import Link, Network

Way = tuple[int, ...]
"""Elements that, all being up, keep a link up."""


class Structure:
    def __init__(self, network: Network, elements: Sequence[Element]) -> None:
        self._arcs = link_arcs(network)
        self._ways = [_ways(network, link) for link in network.links]
        self._links_on: list[set[int]] = [set() for _ in elements]
        for link, ways in enumerate(self._ways):
            for element in {element for way in ways for element in way}:
                self._links_on[element].add(link)
        # The likeliest path to be up settles the most probability at once.
        risk = [sum(elements[element].down for element in ways[0]) for ways in self._ways]
        self._cost = [
            math.inf if size == 0 else risk[arc >> 1] for arc, size in enumerate(self._arcs.capacity)
        ]
        self._distances: dict[int, list[float]] = {}
        self.symmetric = self._cost[::2] == self._cost[1::2]
        """Whether every link that works one way works the other."""

    def any_path(self, source: int, target: int) -> Witness:
        """For a demand that the IGP reroutes."""

        def witness(down: Down) -> Way | None:
            links = None if source in down or target in down else self._route(source, target, down)
            return None if links is None else self._needs((source, target), links, down)

        return witness

    def listed_paths(self, source: int, target: int, paths: Sequence[Sequence[int]]) -> Witness:
        """For an LSP, which takes any of its paths that is whole. Each is a sequence of links."""

        def witness(down: Down) -> Way | None:
            return next(filter(None, (self._needs((source, target), links, down) for links in paths)), None)

        return witness

    def _needs(self, ends: Way, links: Iterable[int], down: Down) -> Way | None:
        needed = list(ends)
        for link in links:
            if (way := self._way(link, down)) is None:
                return None
            needed += way
        return tuple(dict.fromkeys(needed))

    def _way(self, link: int, down: Down) -> Way | None:
        for way in self._ways[link]:
            if down.isdisjoint(way):
                return way
        return None

    def _route(self, source: int, target: int, down: Down) -> tuple[int, ...] | None:
        """The links of the most reliable path left: A*, guided by the distances with nothing down."""
        if target not in self._distances:
            self._distances[target] = tree_to(self._arcs, target, self._cost).distance
        distance, cost, leaving = self._distances[target], self._cost, self._arcs.leaving
        dead = {link for element in down for link in self._links_on[element] if self._way(link, down) is None}
        if all(arc >> 1 in dead for arc, _ in leaving[target]):
            return None
        heap: list[tuple[float, float, int, tuple[int, ...]]] = [(0.0, 0.0, source, ())]
        reached = set()
        while heap:
            _, credit, node, links = heapq.heappop(heap)
            if node == target:
                return links
            if node not in reached:
                reached.add(node)
                for arc, head in leaving[node]:
                    if head not in reached and arc >> 1 not in dead:
                        spent = cost[arc] - credit
                        if (estimate := spent + distance[head]) < math.inf:
                            heapq.heappush(heap, (estimate, -spent, head, (*links, arc >> 1)))
        return None


def _ways(network: Network, link: Link) -> list[Way]:
    """A link needs itself, its two ends and, if it has lightpaths, the fibers and sites of any one of them."""
    nodes, first_fiber = network.node_index, len(network.nodes) + len(network.links)
    own = (nodes[link.source], nodes[link.target], len(nodes) + network.link_index[link.name])
    ways = []
    for lightpath in [path for path in link.lightpaths if path.volume != 0] or link.lightpaths:
        sites = [
            nodes[end]
            for fiber in map(network.fiber, lightpath.fibers)
            for end in (fiber.source, fiber.target)
        ]
        fibers = [first_fiber + network.fiber_index[name] for name in lightpath.fibers]
        ways.append(tuple(dict.fromkeys((*own, *sites, *fibers))))
    return ways or [own]
