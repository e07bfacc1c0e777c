"""A US MPLS network with three service classes, and routers that hold only so many tunnels."""

from planning.network import Demand, Link, Network
from projects.examples.parts import City, gravity, nodes, routes

_CITIES = (
    City("Seattle", -122.33, 47.61, 5),
    City("San Francisco", -122.42, 37.77, 8),
    City("Los Angeles", -118.24, 34.05, 11),
    City("Phoenix", -112.07, 33.45, 4),
    City("Denver", -104.99, 39.74, 4),
    City("Dallas", -96.80, 32.78, 8),
    City("Kansas City", -94.58, 39.10, 3),
    City("Chicago", -87.63, 41.88, 9),
    City("Atlanta", -84.39, 33.75, 6),
    City("Miami", -80.19, 25.76, 5),
    City("Washington", -77.04, 38.91, 8),
    City("New York", -74.01, 40.71, 14),
)
_CORE = """New York-Washington, Chicago-New York, Chicago-Washington, Atlanta-Washington, Dallas-Atlanta,
    Kansas City-Chicago, Denver-Kansas City, Phoenix-Dallas, Los Angeles-Phoenix, San Francisco-Los Angeles,
    San Francisco-Denver"""
_OUTER = """Seattle-San Francisco, Seattle-Denver, Seattle-Chicago, Phoenix-Denver, Dallas-Kansas City,
    Chicago-Atlanta, Atlanta-Miami, Dallas-Miami, Miami-Washington"""
_ROUTES = (
    # Routes, their capacity and their tunnel limit.
    (_CORE, 40_000.0, 40),
    (_OUTER, 20_000.0, 24),
)
_CLASSES = (
    # Name, part of the traffic, revenue, most on one tunnel, priority, burstiness, correlation.
    ("voice", 0.1, 5.0, 0.5, 0, 1.0, 0.0),
    ("business", 0.3, 3.0, 1.0, 1, 2.0, 0.2),
    ("internet", 0.6, 1.0, 1.0, 2, 4.0, 0.5),
)


def usa() -> Network:
    links = tuple(
        Link(name, source, target, capacity, weight=float(round(km / 100)), max_tunnels=tunnels, length=km)
        for listed, capacity, tunnels in _ROUTES
        for name, source, target, km in routes(_CITIES, listed)
    )
    demands = tuple(
        Demand(
            f"{source}-{target} {kind}",
            source,
            target,
            volume=round(part * volume, -1),
            service_class=kind,
            revenue=revenue,
            max_share=share,
            priority=priority,
            scv=scv,
            correlation=correlation,
        )
        for source, target, volume in gravity(_CITIES, 220_000, both_ways=False)
        for kind, part, revenue, share, priority, scv, correlation in _CLASSES
    )
    return Network(
        nodes(_CITIES),
        links,
        demands=demands,
        name="US MPLS network",
        link_mode="shared",
        coordinates="geographic",
    )
