"""A German IP network over DWDM, with optical-only sites and ducts that several fibers share."""

from itertools import pairwise

from planning.network import Demand, Fiber, Lightpath, Link, Network
from projects.examples.parts import City, gravity, nodes, routes

_CITIES = (
    City("Hamburg", 9.99, 53.55, 4),
    City("Berlin", 13.40, 52.52, 5),
    City("Hannover", 9.73, 52.37, 2),
    City("Cologne", 6.96, 50.94, 6),
    City("Leipzig", 12.37, 51.34, 2),
    City("Frankfurt", 8.68, 50.11, 7),
    City("Stuttgart", 9.18, 48.78, 3),
    City("Munich", 11.58, 48.14, 5),
    City("Bremen", 8.80, 53.08, 0),
    City("Dortmund", 7.47, 51.51, 0),
    City("Kassel", 9.48, 51.31, 0),
    City("Nuremberg", 11.08, 49.45, 0),
    City("Karlsruhe", 8.40, 49.01, 0),
)
_FIBERS = """Hamburg-Berlin, Hamburg-Hannover, Hamburg-Bremen, Bremen-Dortmund, Hannover-Berlin, Hannover-Dortmund,
    Hannover-Kassel, Berlin-Leipzig, Dortmund-Cologne, Kassel-Leipzig, Kassel-Frankfurt, Cologne-Frankfurt,
    Cologne-Karlsruhe, Leipzig-Nuremberg, Frankfurt-Nuremberg, Frankfurt-Karlsruhe, Karlsruhe-Stuttgart,
    Stuttgart-Nuremberg, Stuttgart-Munich, Nuremberg-Munich"""
_DUCTS = {
    "Berlin west duct": ("Hamburg-Berlin", "Hannover-Berlin"),
    "Elbe crossing": ("Hamburg-Hannover", "Hamburg-Bremen"),
    "Rhine valley duct": ("Cologne-Frankfurt", "Cologne-Karlsruhe"),
}
_LINKS = (
    # The sites that each link's lightpath passes, and its capacity.
    ("Hamburg Berlin", 200.0),
    ("Hamburg Hannover", 200.0),
    ("Hamburg Bremen Dortmund Cologne", 200.0),
    ("Hannover Berlin", 200.0),
    ("Hannover Dortmund Cologne", 200.0),
    ("Hannover Kassel Frankfurt", 400.0),
    ("Berlin Leipzig", 200.0),
    ("Berlin Leipzig Kassel Frankfurt", 200.0),
    ("Cologne Frankfurt", 400.0),
    ("Cologne Karlsruhe Stuttgart", 200.0),
    ("Leipzig Kassel Frankfurt", 200.0),
    ("Leipzig Nuremberg Munich", 200.0),
    ("Frankfurt Karlsruhe Stuttgart", 200.0),
    ("Frankfurt Nuremberg Munich", 200.0),
    ("Stuttgart Munich", 200.0),
)


def germany() -> Network:
    fibers = tuple(
        Fiber(
            f"DWDM {name}",
            source,
            target,
            capacity=4000.0,
            cost=round(km / 200, 2),
            length=km,
            srlgs=tuple(duct for duct, inside in _DUCTS.items() if name in inside),
        )
        for name, source, target, km in routes(_CITIES, _FIBERS)
    )
    between = {frozenset((fiber.source, fiber.target)): fiber.name for fiber in fibers}
    links = []
    for route, capacity in _LINKS:
        sites = route.split()
        lightpath = Lightpath(tuple(between[frozenset(hop)] for hop in pairwise(sites)), capacity)
        links.append(
            Link(f"{sites[0]}-{sites[-1]}", sites[0], sites[-1], capacity, 10.0, lightpaths=(lightpath,))
        )
    demands = tuple(
        Demand(f"{source}-{target}", source, target, float(round(volume)))
        for source, target, volume in gravity(_CITIES, 1700, both_ways=True)
    )
    return Network(
        nodes(_CITIES),
        tuple(links),
        fibers,
        demands,
        name="German IP over DWDM",
        unit="Gbit/s",
        coordinates="geographic",
    )
