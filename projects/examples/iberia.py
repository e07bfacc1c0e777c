"""An Iberian network whose premium LSPs must be protected, at the expense of the rest if need be."""

from planning.network import Demand, Link, Network
from projects.examples.parts import City, gravity, nodes, routes

_CITIES = (
    City("Madrid", -3.70, 40.42, 6.5),
    City("Barcelona", 2.17, 41.39, 5.5),
    City("Valencia", -0.38, 39.47, 2.5),
    City("Zaragoza", -0.89, 41.65, 1.2),
    City("Bilbao", -2.93, 43.26, 2),
    City("Porto", -8.61, 41.15, 2),
    City("Lisbon", -9.14, 38.72, 3),
    City("Seville", -5.98, 37.39, 2),
    City("Málaga", -4.42, 36.72, 1.6),
)
_ROUTES = {
    20_000.0: "Madrid-Zaragoza, Zaragoza-Barcelona, Madrid-Valencia, Valencia-Barcelona",
    10_000.0: """Madrid-Bilbao, Madrid-Porto, Madrid-Lisbon, Madrid-Seville, Bilbao-Zaragoza, Bilbao-Porto,
        Porto-Lisbon, Lisbon-Seville, Seville-Málaga, Málaga-Valencia, Zaragoza-Valencia""",
}
_CLASSES = (
    # Name, part of the traffic, revenue, priority.
    ("premium", 0.4, 3.0, 0),
    ("best effort", 0.6, 1.0, 1),
)


def iberia() -> Network:
    links = tuple(
        Link(name, source, target, capacity, length=km)
        for capacity, listed in _ROUTES.items()
        for name, source, target, km in routes(_CITIES, listed)
    )
    demands = tuple(
        Demand(
            f"{source}-{target} {kind}",
            source,
            target,
            round(part * volume, -1),
            kind,
            revenue,
            priority=priority,
        )
        for source, target, volume in gravity(_CITIES, 56_000, both_ways=False)
        for kind, part, revenue, priority in _CLASSES
    )
    return Network(
        nodes(_CITIES),
        links,
        demands=demands,
        name="Iberian protected LSPs",
        link_mode="shared",
        coordinates="geographic",
    )
