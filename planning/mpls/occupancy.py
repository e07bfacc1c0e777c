"""How many tunnels each link holds, read from a plan's routes: for the audits and the tables."""

from collections import Counter
from collections.abc import Iterable, Iterator

from planning.exhibits import PERCENT, Heading, Table
from planning.loads import usable_capacity, utilisations
from planning.model import Check
from planning.network import Network
from planning.plan import State

Route = tuple[str, tuple[str, ...]]
"""The node where a tunnel starts, and its links."""


def hops(network: Network, route: Route) -> Iterator[tuple[str, int, str]]:
    """Each link of a route, with 0 for forward or 1 for reverse, and the node that it leads to."""
    at, links = route
    for link in map(network.link, links):
        backwards = at != link.source
        at = link.source if backwards else link.target
        yield link.name, int(backwards), at


def tunnel_counts(network: Network, routes: Iterable[Route]) -> Counter[tuple[str, int]]:
    """By link and direction. In shared mode all count as forward."""
    return Counter((name, 0 if network.shared else way) for r in routes for name, way, _ in hops(network, r))


def limit_check(network: Network, routes: Iterable[Route]) -> Check:
    faults = (
        f'Link "{name}" holds {held} tunnels, but its limit is {limit}.'
        for (name, _), held in tunnel_counts(network, routes).items()
        if (limit := network.link(name).max_tunnels) is not None and held > limit
    )
    return Check("No link holds more tunnels than its limit", faults)


def occupancy_table(network: Network, state: State, routes: Iterable[Route]) -> Table:
    counts = tunnel_counts(network, routes)
    used = utilisations(network, state.loads, usable_capacity(network))
    rows = []
    for link in network.links:
        held, busy = max(counts[link.name, 0], counts[link.name, 1]), max(used.get(link.name, (0.0,)))
        full = {"tunnels": held == link.max_tunnels, "capacity": busy > 1 - 1e-6}
        rows.append((link.name, held, link.max_tunnels, busy, " and ".join(k for k in full if full[k])))
    rows.sort(key=lambda row: (-len(row[4]), -row[1]))
    headings = (
        Heading("Link"),
        Heading("Tunnels"),
        Heading("Tunnel limit"),
        Heading("Utilisation", PERCENT),
        Heading("Out of"),
    )
    note = "" if network.shared else "Each figure is that of the link's fuller direction."
    return Table("link_tunnels", "Tunnels on each link", headings, tuple(rows), note, "links")
