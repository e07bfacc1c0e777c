"""(8.1): the least that each demand must keep after each cut, where `restore=min` asks for no more."""

from collections.abc import Sequence

import numpy as np

from planning.graph.arcs import Floats
from planning.network import Failure, Network


def same_damage(one: Failure, other: Failure) -> bool:
    return (one.links, one.fibers, one.nodes) == (other.links, other.fibers, other.nodes)


def minimums_after(network: Network, cuts: Sequence[Failure]) -> Floats:
    """By demand and cut: the demand's `min`, unless a row of the failure table gives one for that damage."""
    given = np.full((len(network.demands), len(cuts)), np.nan)
    for row in _rows_with_minimums(network):
        places = [place for place, cut in enumerate(cuts) if same_damage(row, cut)]
        for name, terms in row.demands.items():
            if terms.min is not None:
                cells = network.demand_index[name], places
                given[cells] = np.fmax(given[cells], terms.min)
    return np.where(np.isnan(given), np.array([[demand.min] for demand in network.demands]), given)


def unused_rows(network: Network, cuts: Sequence[Failure]) -> list[str]:
    """The rows of the failure table that give a `min`, but are none of `cuts`."""
    rows = _rows_with_minimums(network)
    return [row.name for row in rows if not any(same_damage(row, cut) for cut in cuts)]


def _rows_with_minimums(network: Network) -> list[Failure]:
    return [row for row in network.failures if any(terms.min is not None for terms in row.demands.values())]
