"""What a model may require of a network, each refused in words that say what to add."""

from planning.errors import MissingData, links_have
from planning.network import Network


def require_links(network: Network) -> None:
    if not network.links:
        raise MissingData("The network has no IP links. Draw or import some.", "links")


def require_capacities(network: Network) -> None:
    require_links(network)
    lacking = [link.name for link in network.links if link.capacity is None]
    if lacking:
        message = f"{links_have(lacking)} no capacity. This model needs one on every link."
        raise MissingData(message, "links", "capacity", lacking)


def require_demands(network: Network) -> None:
    if not network.demands:
        raise MissingData("The network has no demands. Add, generate or import some.", "demands")


def require_volumes(network: Network) -> None:
    require_demands(network)
    if not any(demand.volume > 0 for demand in network.demands):
        names = [demand.name for demand in network.demands]
        raise MissingData(
            "No demand has a volume. This model needs to know the traffic.", "demands", "volume", names
        )


def require_fibers(network: Network) -> None:
    if not network.fibers:
        raise MissingData(
            "The network has no fibers. This model needs the DWDM layer: draw or import it.", "fibers"
        )
