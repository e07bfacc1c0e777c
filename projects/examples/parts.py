"""What the examples are made from: cities, the routes between them, and traffic that follows their size."""

from collections.abc import Iterator, Sequence
from itertools import combinations, permutations
from typing import NamedTuple

from planning.geography import distance_km
from planning.network import Network, Node

_DETOUR = 1.25
"""Cables follow roads and railways, and so run longer than the great circle."""


class City(NamedTuple):
    name: str
    longitude: float
    latitude: float
    size: float
    """Its pull on traffic, roughly millions of people served. A site of size 0 has no router."""


def nodes(cities: Sequence[City]) -> tuple[Node, ...]:
    return tuple(Node(city.name, city.longitude, city.latitude, router=city.size > 0) for city in cities)


def routes(cities: Sequence[City], listed: str) -> Iterator[tuple[str, str, str, float]]:
    """The name, the ends and the length in km of each route in a list such as `Oslo-Bergen, Oslo-Malmö`."""
    atlas = Network(nodes(cities), coordinates="geographic")
    for name in map(str.strip, listed.split(",")):
        source, target = name.split("-")
        yield name, source, target, float(round(_DETOUR * (distance_km(atlas, source, target) or 0.0)))


def gravity(cities: Sequence[City], total: float, both_ways: bool) -> Iterator[tuple[str, str, float]]:
    """Share `total` among pairs of routers: more between large cities, and less between distant ones."""
    atlas = Network(nodes(cities), coordinates="geographic")
    routers = [city for city in cities if city.size]
    pull = {
        # A city sends more than in proportion to its size, as that is where the data centres are.
        (a.name, b.name): a.size**1.1
        * b.size**0.9
        / (500 + (distance_km(atlas, a.name, b.name) or 0.0)) ** 0.5
        for a, b in (permutations if both_ways else combinations)(routers, 2)
    }
    scale = total / sum(pull.values())
    return ((source, target, scale * share) for (source, target), share in pull.items())
