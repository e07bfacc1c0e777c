"""Routing demands over links whose lightpaths are laid, and laying those so that protection holds."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product, zip_longest

import numpy as np

from planning.dimensioning.modular.problem import Ends, Problem, check_time
from planning.dimensioning.modular.routes.layers import Bundle, Layer, distinct
from planning.graph.arcs import Floats
from planning.graph.disjoint import Risks
from planning.progress import Progress

_MOST_ATTEMPTS = 40

Layout = tuple[Bundle, ...]
"""Each link's bundle in the fibers; empty for a link that cannot be used."""


@dataclass(frozen=True, slots=True)
class Routing:
    """One bundle for each link and each demand."""

    layout: Layout
    bundles: tuple[Bundle, ...]


@dataclass(frozen=True, eq=False)
class IpLayer(Layer):
    layout: Layout | None


def ip_layer(
    problem: Problem, layout: Layout | None = None, excused: frozenset[int] = frozenset()
) -> IpLayer:
    """The links with their risks, but for those `excused`.

    Without a layout, what they would share in the ground is left out.
    """
    risks: list[list[object]] = []
    for link in range(len(problem.network.links)):
        risks.append([*sorted(problem.exposure(link, layout[link] if layout else ()) - excused)])
        harmless = excused and any(problem.exposure(link, b) <= excused for b in problem.lightpaths[link])
        if link not in problem.shareable and not harmless:
            risks[-1].append(("link", link))
    return IpLayer(problem.links, Risks.of(risks), layout)


def route_cost(bundle: Bundle, channel_cost: Floats) -> float:
    return float(sum(channel_cost[arc >> 1] for path in bundle for arc in path))


def channel_costs(problem: Problem) -> Floats:
    """The cost of one channel on each fiber when its systems are full."""
    return problem.system_cost / problem.parameters.fiber_module


def cheapest_layout(problem: Problem, channel_cost: Floats) -> Layout:
    return tuple(
        min(bundles, key=lambda bundle: route_cost(bundle, channel_cost), default=())
        for bundles in problem.lightpaths
    )


def module_costs(problem: Problem, layout: Layout, channel_cost: Floats) -> Floats:
    """The cost of one more module on each link, taking the average over diverse lightpaths."""
    costs: Floats = np.array([route_cost(bundle, channel_cost) if bundle else math.inf for bundle in layout])
    if problem.parameters.lower == "diversity":
        costs /= problem.link_ways
    return costs + problem.parameters.ip_module_cost


def cheapest_bundle(
    problem: Problem, layer: IpLayer, demand: int, cost: Floats, progress: Progress
) -> Bundle | None:
    """Paths that never fall together or, failing that, only in cuts that owe the demand nothing."""
    ends, ways, excused = problem.demand_ends[demand], problem.demand_ways[demand], problem.excused[demand]

    def cheapest(within: Layer) -> Bundle | None:
        if problem.listed_paths is None:
            return within.diverse(ends, ways, cost, progress)
        return next(iter(within.bundles(problem.listed_paths[ends], ways, cost)), None)

    return cheapest(layer) or (cheapest(ip_layer(problem, layer.layout, excused)) if excused else None)


def route_demands(
    problem: Problem, layer: IpLayer, link_cost: Floats, progress: Progress
) -> list[Bundle | None]:
    """Each demand's cheapest bundle. Demands between the same routers, either way, share one search."""
    cost = np.repeat(link_cost, 2)
    found: dict[tuple[Ends, int, frozenset[int]], Bundle | None] = {}
    keys = list(zip(problem.demand_ends, problem.demand_ways, problem.excused, strict=True))
    for demand, key in enumerate(keys):
        check_time(progress)
        if problem.listed_paths is None and (back := found.get((key[0][::-1], *key[1:]))):
            found[key] = tuple(tuple(arc ^ 1 for arc in reversed(path)) for path in back)
        elif key not in found:
            found[key] = cheapest_bundle(problem, layer, demand, cost, progress)
    return [found[key] for key in keys]


def demand_options(
    problem: Problem, routing: Routing, breadth: int, most: int, progress: Progress
) -> list[list[Bundle]]:
    """For each demand, its present bundle and then cheap others that hold on this layout."""
    layer = ip_layer(problem, routing.layout)
    cost = np.repeat(module_costs(problem, routing.layout, channel_costs(problem)), 2)
    # A full express link is the cheapest way of all, but a thin demand does better to share the others.
    frugal = np.where(np.arange(len(cost)) < 2 * problem.own_links, cost, math.inf)
    measures = [cost, frugal] if 0 < problem.own_links < len(routing.layout) else [cost]
    options = []
    for ends, bundle in zip(problem.demand_ends, routing.bundles, strict=True):
        ranked: list[list[Bundle]] = []
        for measure in () if progress.over else measures:
            if problem.listed_paths:
                paths = problem.listed_paths[ends]
            else:
                seed = bundle if measure is cost else layer.diverse(ends, len(bundle), measure, progress)
                paths = layer.around(ends, seed or (), breadth, measure)
            ranked.append(layer.bundles(paths, len(bundle), measure)[:most])
        in_turn = (other for others in zip_longest(*ranked) for other in others if other)
        options.append(distinct(bundle, *in_turn)[:most])
    return options


def overflow_routes(problem: Problem, link: int, in_use: Sequence[Bundle]) -> list[Bundle]:
    """The cheapest further route that shares no risk with those in use, where a link may spread at will.

    A few lightpaths sent that way fill the last channels of systems that are paid for already.
    """
    if not (in_use and problem.lightpaths_may_move and problem.parameters.lower in ("none", "diversity")):
        return []
    fibers = problem.fibers
    taken = fibers.risks.on(tuple(arc for bundle in in_use for path in bundle for arc in path))
    routes = fibers.shortest(problem.link_ends[link], 1, fibers.avoiding(taken, problem.route_cost))
    return [(route,) for route in routes if problem.within_reach(route)]


def opposed_links(bundle: Bundle) -> Iterator[tuple[int, int]]:
    """The pairs of links, one from each of two paths, that must not fall together."""
    for one, other in combinations(bundle, 2):
        for a, b in product(one, other):
            yield (a >> 1, b >> 1) if a < b else (b >> 1, a >> 1)


def lay_for_protection(
    problem: Problem, layout: Layout, stranded: Iterable[int], rng: np.random.Generator, progress: Progress
) -> Routing | None:
    """Move lightpaths until every demand has a bundle that holds in the ground.

    Each stranded demand names pairs of links that it needs kept apart. These add up over the rounds, so a
    link that is pulled two ways gives in to the demands that stay stranded.
    """
    blind, channel_cost = ip_layer(problem), channel_costs(problem)
    keep_apart: Counter[tuple[int, int]] = Counter()
    stranded = list(stranded)
    for attempt in range(_MOST_ATTEMPTS):
        link_cost = module_costs(problem, layout, channel_cost)
        noise = rng.uniform(0.5, 1.5, len(link_cost)) if attempt else 1.0
        for demand in stranded:
            check_time(progress)
            wanted = cheapest_bundle(problem, blind, demand, np.repeat(link_cost * noise, 2), progress)
            keep_apart.update(opposed_links(wanted or ()))
        layout = _separate(problem, layout, keep_apart, rng)
        layer, link_cost = ip_layer(problem, layout), module_costs(problem, layout, channel_cost)
        cost = np.repeat(link_cost, 2)
        stranded = [d for d in stranded if cheapest_bundle(problem, layer, d, cost, progress) is None]
        if not stranded:
            bundles = route_demands(problem, layer, link_cost, progress)
            stranded = [demand for demand, bundle in enumerate(bundles) if bundle is None]
            if not stranded:
                return Routing(layout, tuple(filter(None, bundles)))
    return None


def _separate(
    problem: Problem, layout: Layout, keep_apart: Counter[tuple[int, int]], rng: np.random.Generator
) -> Layout:
    """Give each link in turn the cheapest of the routes that share least with the links to be kept apart from it."""
    laid = list(layout)
    exposure = [problem.exposure(link, bundle) for link, bundle in enumerate(laid)]
    rivals: dict[int, list[tuple[int, int]]] = {}
    for (a, b), strength in keep_apart.items():
        rivals.setdefault(a, []).append((b, strength))
        rivals.setdefault(b, []).append((a, strength))

    def clashes(link: int, bundle: Bundle) -> int:
        failures = problem.exposure(link, bundle)
        return sum(strength * len(failures & exposure[rival]) for rival, strength in rivals[link])

    for link in rng.permutation(sorted(rivals)).tolist():
        options: Sequence[Bundle] = problem.lightpaths[link]
        laid[link] = options[int(np.argmin([clashes(link, bundle) for bundle in options]))]
        exposure[link] = problem.exposure(link, laid[link])
    return tuple(laid)
