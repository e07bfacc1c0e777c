"""How low the highest utilisation can be under any routing: the yardstick of the shortest-path models."""

from planning.flows.rerouting import Rerouting
from planning.flows.traffic import routable, spread
from planning.network import Failure, Network
from planning.plan import NORMAL
from planning.progress import Progress


def utilisation_bound(network: Network, progress: Progress, failure: Failure = NORMAL) -> float:
    """The least highest utilisation in one state, or a valid lower bound on it if `progress` runs out.

    Demands that are cut off are left out, and a link with no capacity carries nothing. It reports nothing.
    """
    traffic = routable(network, failure)
    if len(traffic.demands) == 0:
        return 0.0
    quiet = Progress(progress.remaining, should_stop=lambda: progress.over)
    rerouting = Rerouting(traffic, spread(traffic, quiet, seed=0), may_refuse=False)
    return rerouting.lower(quiet, lambda _: (None, None)).bound
