"""ECMP loads in any set of failure states."""

from collections.abc import Sequence

from planning.graph.ecmp import Ecmp
from planning.network import Failure, Network
from planning.plan import State
from planning.progress import Progress


def ecmp_states(network: Network, failures: Sequence[Failure], progress: Progress) -> tuple[State, ...]:
    """One state for each of `failures`, under the network's own weights and waypoints."""
    return tuple(map(Ecmp(network).state, failures))
