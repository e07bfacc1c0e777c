"""A European IP backbone whose metrics follow distance."""

from planning.network import Demand, Link, Network
from projects.examples.parts import City, gravity, nodes, routes

_CITIES = (
    City("London", -0.13, 51.51, 12),
    City("Dublin", -6.26, 53.35, 3),
    City("Amsterdam", 4.90, 52.37, 8),
    City("Paris", 2.35, 48.86, 11),
    City("Frankfurt", 8.68, 50.11, 11),
    City("Hamburg", 9.99, 53.55, 4),
    City("Stockholm", 18.07, 59.33, 4),
    City("Warsaw", 21.01, 52.23, 4),
    City("Prague", 14.44, 50.08, 3),
    City("Vienna", 16.37, 48.21, 4),
    City("Zurich", 8.54, 47.38, 3),
    City("Milan", 9.19, 45.46, 6),
    City("Rome", 12.50, 41.90, 4),
    City("Marseille", 5.37, 43.30, 3),
    City("Madrid", -3.70, 40.42, 6),
)
_ROUTES = {
    800.0: "London-Amsterdam, London-Paris, Amsterdam-Frankfurt, Paris-Frankfurt",
    400.0: """Amsterdam-Hamburg, Frankfurt-Hamburg, Frankfurt-Prague, Frankfurt-Vienna, Frankfurt-Zurich,
        Paris-Zurich, Paris-Marseille, Paris-Madrid, Zurich-Milan, Marseille-Milan, Milan-Vienna, Milan-Rome,
        London-Dublin, Hamburg-Stockholm, Hamburg-Warsaw, Marseille-Madrid, Marseille-Rome, Stockholm-Warsaw""",
    200.0: "Dublin-Amsterdam, Prague-Warsaw, Prague-Vienna, Vienna-Warsaw",
}


def europe() -> Network:
    links = tuple(
        Link(name, source, target, capacity, weight=float(round(km / 50)), length=km)
        for capacity, listed in _ROUTES.items()
        for name, source, target, km in routes(_CITIES, listed)
    )
    demands = tuple(
        Demand(f"{source}-{target}", source, target, round(volume, 1))
        for source, target, volume in gravity(_CITIES, 4600, both_ways=True)
    )
    return Network(
        nodes(_CITIES),
        links,
        demands=demands,
        name="European IP backbone",
        unit="Gbit/s",
        coordinates="geographic",
    )
