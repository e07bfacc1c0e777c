"""The best modular design of a tiny network, by trying every route. It shares no code with the model."""

import math
from collections import Counter
from itertools import combinations, combinations_with_replacement, product

from tests.networks import every_path


def least_cost(network, upper, lower, module, channels):
    """For none and hot-standby in each layer, but not hot-standby in both. Infinite if nothing works."""
    best = math.inf
    options = []
    for demand in network.demands:
        paths = list(every_path(network.links, demand.source, demand.target))
        pairs = [(a, b) for a, b in combinations(paths, 2) if not _names(a) & _names(b)]
        options.append(pairs if upper == "hot-standby" else [(path,) for path in paths])
    for choice in product(*options):
        load = Counter()
        for demand, paths in zip(network.demands, choice, strict=True):
            for name, direction in sum(paths, ()):
                load[name, 0 if network.shared else direction] += demand.volume
        modules = {name: math.ceil(max(load[name, 0], load[name, 1]) / module) for name, _ in list(load)}
        for laid in product(*(_layings(network, name, count, lower) for name, count in modules.items())):
            under = {name: set().union(*routes) for name, routes in zip(modules, laid, strict=True)}
            ground = [[set().union(*(under[name] for name, _ in path)) for path in paths] for paths in choice]
            if not any(a & b for paths in ground for a, b in combinations(paths, 2)):
                used = Counter(fiber for routes in laid for route in routes for fiber in route)
                best = min(
                    best, sum(network.fiber(f).cost * math.ceil(n / channels) for f, n in used.items())
                )
    return best


def _layings(network, name, count, lower):
    """Each way to lay a link's lightpaths, as one set of fibers for each."""
    link = network.link(name)
    routes = [_names(path) for path in every_path(network.fibers, link.source, link.target)]
    if lower == "hot-standby":
        return [(a, b) * count for a, b in combinations(routes, 2) if not a & b]
    layings = list(combinations_with_replacement(routes, count))
    if lower == "diversity":
        layings = [laid for laid in layings if max(Counter(laid).values()) <= math.ceil(count / 2)]
        layings = [laid for laid in layings if not any(a & b for a, b in combinations(set(laid), 2))]
    return layings


def _names(path):
    return frozenset(name for name, _ in path)
