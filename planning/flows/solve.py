"""The maximal, concurrent and least-utilisation flows, each as a reading of one `Rerouting`."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from planning.errors import NoPlan, listing
from planning.flows.entry import MaxFlowParameters
from planning.flows.rerouting import Rerouting, Routing
from planning.flows.results import Reading, describe
from planning.flows.shortest import END
from planning.flows.traffic import Traffic, routable, spread
from planning.graph.arcs import Floats, Ints
from planning.needs import require_capacities, require_demands, require_volumes
from planning.network import Network
from planning.parameters import SolverParameters
from planning.plan import Plan
from planning.progress import Progress
from planning.wording import number, percent


def min_mlu(network: Network, parameters: SolverParameters, progress: Progress) -> Plan:
    def read(routing: Routing) -> Reading:
        summary = f"Routing can hold the busiest link to {percent(routing.level)}"
        summary += ", so the traffic does not fit" if routing.level > 1 + 1e-6 else ""
        prices, gain = routing.prices * routing.level, "fall in the highest utilisation"
        return Reading(summary, routing.level, routing.bound, routing.volumes, prices, gain)

    return _least_utilisation(network, parameters, read, progress)


def concurrent_flow(network: Network, parameters: SolverParameters, progress: Progress) -> Plan:
    def read(routing: Routing) -> Reading:
        factor = 1 / routing.level
        summary = (
            f"All demands can grow to {number(factor)} times their volume"
            if factor > 1 - 1e-9
            else f"Only {percent(factor)} of every demand fits at once"
        )
        bound = 1 / routing.bound if routing.bound > 0 else None
        prices, gain = routing.prices * factor, "rise in the growth factor"
        return Reading(summary, factor, bound, routing.volumes * factor, prices, gain)

    return _least_utilisation(network, parameters, read, progress)


def max_flow(network: Network, parameters: MaxFlowParameters, progress: Progress) -> Plan:
    traffic = carriable(network, parameters.bounded)
    # Twice the ceiling never binds, so it takes no shadow price away from the links.
    ample = 2 * _ceilings(traffic)
    traffic = replace(traffic, volumes=np.minimum(traffic.volumes, ample) if parameters.bounded else ample)
    offered = sum(demand.volume for demand in network.demands) if parameters.bounded else None

    def read(routing: Routing) -> Reading:
        volumes = _within_capacity(traffic, routing)
        carried = float(volumes.sum())
        summary = f"Carries {number(carried)} {network.unit}"
        summary += f", {percent(carried / offered)} of demand" if offered else " when demands are unlimited"
        bound, gain = float(traffic.volumes.sum()) - routing.bound, "extra traffic carried"
        return Reading(summary, carried, bound, volumes, routing.prices, gain, offered, by_demand=True)

    rerouting = Rerouting(traffic, _first_fit(traffic), may_refuse=True, solver=parameters.solver)
    return _run(network, traffic, rerouting, read, progress)


def carriable(network: Network, bounded: bool = True) -> Traffic:
    """The demands that have a path, refusing a network with none."""
    require_capacities(network)
    (require_volumes if bounded else require_demands)(network)
    traffic = routable(network, every_demand=not bounded)
    if len(traffic.demands) == 0:
        reason = f"No path over links with capacity joins the ends of {listing(traffic.cut_off)}. Add links."
        raise NoPlan(reason, proved=True)
    return traffic


def _least_utilisation(
    network: Network, parameters: SolverParameters, read: Callable[[Routing], Reading], progress: Progress
) -> Plan:
    traffic = carriable(network)
    base = spread(traffic, progress, parameters.seed)
    rerouting = Rerouting(traffic, base, may_refuse=False, solver=parameters.solver)
    return _run(network, traffic, rerouting, read, progress)


def _run(
    network: Network,
    traffic: Traffic,
    rerouting: Rerouting,
    read: Callable[[Routing], Reading],
    progress: Progress,
) -> Plan:
    def watch(routing: Routing) -> tuple[float, float | None]:
        reading = read(routing)
        progress.offer(lambda: describe(network, traffic, routing, reading))
        return reading.objective, reading.bound

    progress.report("first plan", 0, *watch(rerouting.routing), paths=len(traffic.demands))
    routing = rerouting.lower(progress, watch)
    if not progress.over:
        routing = rerouting.shorten(progress, watch)
    return describe(network, traffic, routing, read(routing))


def _ceilings(traffic: Traffic) -> Floats:
    """For each demand, more than it could get alone, yet of that order even beside vastly larger links."""
    capacity = traffic.arcs.capacity
    ceilings = np.bincount(traffic.arcs.tail, capacity)[traffic.sources].astype(float)
    # Try each power of 100 that some capacity rounds up to, but the largest.
    for size in 100.0 ** np.unique(np.ceil(np.log10(capacity[capacity > 0]) / 2))[:-1]:
        # If the larger links do not join its ends, all its traffic crosses the smaller ones.
        apart = np.isinf(traffic.forest(np.where(capacity > size, 1.0, np.inf)).distance)
        ceilings[apart] = np.minimum(ceilings[apart], capacity[capacity <= size].sum())
    return ceilings


def _first_fit(traffic: Traffic) -> Ints:
    """Shortest paths, nearest ends first. A demand that no longer fits takes the arc of refusal."""
    arcs = traffic.arcs
    forest = traffic.forest(np.ones(len(arcs)))
    paths = forest.paths(np.arange(len(traffic.demands)))
    room, pool, volumes = arcs.pool_capacity.tolist(), arcs.pool.tolist(), traffic.volumes.tolist()
    for demand in np.argsort(forest.distance, kind="stable").tolist():
        pools = [pool[arc] for arc in paths[demand].tolist() if arc != END]
        if all(room[p] >= volumes[demand] for p in pools):
            for p in pools:
                room[p] -= volumes[demand]
        else:
            paths[demand] = END
            paths[demand, 0] = len(arcs)
    return paths


def _within_capacity(traffic: Traffic, routing: Routing) -> Floats:
    """The volumes that are not refused, trimmed where the solver's tolerance has overfilled a link."""
    used = traffic.utilisations(routing.paths, routing.volumes)[traffic.arcs.pool]
    # After the real arcs come the arc of refusal, which carries nothing, and the padding.
    excess = np.concatenate([np.maximum(used, 1.0), [np.inf, 1.0]])
    volumes: Floats = routing.volumes / excess[routing.paths].max(axis=1)
    return volumes
