"""The rules of the flow models, re-checked from a plan's routes alone."""

from collections.abc import Iterable, Iterator

import networkx as nx

from planning.audit import differs, exceeds, objective_check
from planning.flows.entry import MaxFlowParameters
from planning.model import Check
from planning.network import Network
from planning.parameters import Parameters
from planning.plan import Plan, State


def max_flow_checks(network: Network, parameters: MaxFlowParameters, plan: Plan) -> Iterator[Check]:
    if parameters.bounded:
        yield Check("No demand is given more than its volume", above_volume(network, plan.states[0]))
    yield objective_check(plan, sum(flow.volume for flow in plan.states[0].flows))


def concurrent_flow_checks(network: Network, _: Parameters, plan: Plan) -> Iterator[Check]:
    yield from _in_proportion(network, plan.states[0], plan.objective or 0.0, "grows by the stated factor")


def min_mlu_checks(network: Network, _: Parameters, plan: Plan) -> Iterator[Check]:
    state = plan.states[0]
    yield from _in_proportion(network, state, 1.0, "is carried in full")
    faults = (
        f'Link "{link.name}" has no capacity, but carries traffic.'
        for link in network.links
        for way in (0, 1)
        if state.loads[link.name][way] > 0 and not link.capacities[0 if network.shared else way]
    )
    yield Check("Only links with capacity carry traffic", faults)
    yield objective_check(plan, state.mlu or 0.0)


def _in_proportion(network: Network, state: State, factor: float, rule: str) -> Iterator[Check]:
    yield Check("Only demands with no path are left out", wrongly_left_out(network, state.unserved))
    carried, left_out = carried_by_demand(network, state), set(state.unserved)
    faults = (
        f'Demand "{demand.name}" is given {carried[demand.name]:.9g}, not {factor * demand.volume:.9g}.'
        for demand in network.demands
        if demand.name not in left_out and differs(carried[demand.name], factor * demand.volume)
    )
    yield Check(f"Every other demand {rule}", faults)


def above_volume(network: Network, state: State) -> Iterator[str]:
    for name, volume in carried_by_demand(network, state).items():
        if exceeds(volume, network.demand(name).volume):
            yield f'Demand "{name}" is given {volume:.9g}, more than its volume.'


def wrongly_left_out(network: Network, unserved: Iterable[str]) -> Iterator[str]:
    graph = nx.DiGraph()
    graph.add_nodes_from(network.node_index)
    for link in network.links:
        forward, reverse = (link.capacity,) * 2 if network.shared else link.capacities
        if forward:
            graph.add_edge(link.source, link.target)
        if reverse:
            graph.add_edge(link.target, link.source)
    demands = [network.demand(name) for name in unserved]
    reached = {source: nx.descendants(graph, source) for source in {demand.source for demand in demands}}
    for demand in demands:
        if demand.target in reached[demand.source]:
            yield f'Demand "{demand.name}" is left out, but has a path.'


def carried_by_demand(network: Network, state: State) -> dict[str, float]:
    carried = dict.fromkeys(network.demand_index, 0.0)
    for flow in state.flows:
        carried[flow.demand] += flow.volume
    return carried
