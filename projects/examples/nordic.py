"""A Nordic media network, where each pair of cities exchanges streams of unlike burstiness."""

from planning.network import Demand, Link, Network
from projects.examples.parts import City, gravity, nodes, routes

_CITIES = (
    City("Copenhagen", 12.57, 55.68, 2.1),
    City("Gothenburg", 11.97, 57.71, 1.1),
    City("Oslo", 10.75, 59.91, 1.6),
    City("Bergen", 5.32, 60.39, 0.6),
    City("Trondheim", 10.40, 63.43, 0.5),
    City("Stockholm", 18.07, 59.33, 2.4),
    City("Helsinki", 24.94, 60.17, 1.6),
)
_ROUTES = """Copenhagen-Gothenburg, Copenhagen-Stockholm, Copenhagen-Bergen, Gothenburg-Oslo, Gothenburg-Stockholm,
    Oslo-Bergen, Oslo-Trondheim, Oslo-Stockholm, Bergen-Trondheim, Trondheim-Helsinki, Stockholm-Helsinki"""
_STREAMS = (
    # Class, part of the traffic, revenue, priority, burstiness, correlation.
    ("voice", 0.1, 4.0, 0, 1.0, 0.0),
    ("live video", 0.3, 3.0, 0, 1.5, 0.1),
    ("web", 0.25, 1.0, 1, 4.0, 0.4),
    ("file transfer", 0.35, 1.0, 2, 9.0, 0.7),
)


def nordic() -> Network:
    links = tuple(
        Link(name, source, target, 2500.0, max_tunnels=12, length=km)
        for name, source, target, km in routes(_CITIES, _ROUTES)
    )
    demands = tuple(
        Demand(
            f"{source}-{target} {kind}",
            source,
            target,
            volume=float(round(part * volume)),
            service_class=kind,
            revenue=revenue,
            priority=priority,
            scv=scv,
            correlation=correlation,
        )
        for source, target, volume in gravity(_CITIES, 5000, both_ways=False)
        for kind, part, revenue, priority, scv, correlation in _STREAMS
    )
    return Network(
        nodes(_CITIES),
        links,
        demands=demands,
        name="Nordic media network",
        link_mode="shared",
        coordinates="geographic",
    )
