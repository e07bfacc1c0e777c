"""Altered networks and plans, for the tests of flows, tunnels and streams."""

from dataclasses import replace

from planning.loads import build_state


def in_other_unit(network, factor):
    links = tuple(
        replace(
            e,
            capacity=e.capacity * factor,
            capacity_reverse=e.capacity_reverse and e.capacity_reverse * factor,
        )
        for e in network.links
    )
    demands = tuple(replace(demand, volume=demand.volume * factor) for demand in network.demands)
    return replace(network, links=links, demands=demands)


def with_flows(network, plan, flows):
    """The plan with other routes, and loads that agree with them."""
    return replace(plan, states=(build_state(network, flows),))
