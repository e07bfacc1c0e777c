"""The `availability` model: route the traffic, then narrow every demand's bounds in rounds."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from planning.availability.bounds import Unavailability, Witness, unavailability
from planning.availability.elements import Element, elements_of
from planning.availability.entry import AvailabilityParameters
from planning.availability.report import make_plan, mean_availability
from planning.availability.structure import Structure
from planning.errors import NoPlan
from planning.igp.simulation import ecmp_states
from planning.mpls.protect import solve as protection
from planning.mpls.protect.entry import OfflineParameters, ProtectParameters
from planning.needs import require_demands, require_links
from planning.network import Network
from planning.plan import NORMAL, Plan
from planning.progress import Progress

_CASES_BY_ROUND = (1, 30, 300, 3_000, 30_000)
_FREE_CASES = 20_000
"""Up to this many cases in all, the precision asked for is no reason to stop, so small networks are exact."""

Key = tuple[tuple[int, int], tuple[tuple[int, ...], ...] | None]
"""What decides a demand's availability: its two ends and, for an LSP, its paths."""


def solve(network: Network, parameters: AvailabilityParameters, progress: Progress) -> Plan:
    require_links(network)
    require_demands(network)
    elements = elements_of(network, parameters)
    routed = _routed(network, parameters, elements, progress)
    structure = Structure(network, elements)
    keys = _keys(network, routed, structure.symmetric)
    witnesses: dict[Key, Witness] = {
        (ends, paths): structure.any_path(*ends) if paths is None else structure.listed_paths(*ends, paths)
        for ends, paths in keys
    }
    down = [element.down for element in elements]
    known: dict[Key, Unavailability] = {}
    for turn, cases in enumerate(_CASES_BY_ROUND, 1):
        precision = (
            parameters.precision if cases * len(witnesses) > _FREE_CASES else min(parameters.precision, 1e-9)
        )
        for key, witness in witnesses.items():
            if progress.over:
                break
            if key not in known or not known[key].within(precision):
                known[key] = unavailability(witness, down, cases, precision)
        if len(known) < len(witnesses):
            raise NoPlan("The time ran out before every demand was examined. Raise time_limit.")
        results = [known[key] for key in keys]
        progress.report("multiple failures", turn, mean_availability(network, results))
        progress.offer(partial(make_plan, network, parameters, elements, routed, results))
        if progress.over:
            break
    return make_plan(network, parameters, elements, routed, results)


def _routed(
    network: Network, parameters: AvailabilityParameters, elements: Sequence[Element], progress: Progress
) -> Plan:
    """The states to show: a protection plan's own, or the IGP's with each element down in turn."""
    if parameters.routing == "igp":
        return Plan(
            states=ecmp_states(network, (NORMAL, *(element.failure for element in elements)), progress),
            weights={link.name: link.weights for link in network.links},
            waypoints={demand.name: demand.waypoints for demand in network.demands if demand.waypoints},
        )
    shared = {name: getattr(parameters, name) for name in OfflineParameters.model_fields}
    protect = ProtectParameters(backup=parameters.backup, routing=parameters.lsp_routing, **shared)
    progress.log("Planning the protected LSPs")
    plan = protection.solve(
        network, protect, Progress(0.6 * progress.remaining, should_stop=lambda: progress.over)
    )
    return replace(plan, tables=(plan.table("explicit_routes"),))


def _keys(network: Network, routed: Plan, symmetric: bool) -> list[Key]:
    paths: dict[str, tuple[tuple[int, ...], ...]] = {}
    for flow in routed.states[0].flows if routed.weights is None else ():
        paths[flow.demand] = (
            *paths.get(flow.demand, ()),
            tuple(network.link_index[name] for name in flow.links),
        )
    keys: list[Key] = []
    for demand in network.demands:
        ends = network.node_index[demand.source], network.node_index[demand.target]
        keys.append(((min(ends), max(ends)) if symmetric else ends, paths.get(demand.name)))
    return keys
