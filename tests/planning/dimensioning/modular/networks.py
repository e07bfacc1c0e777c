"""Small two-layer networks for the tests of `modular`, and small modules to design them in."""

import random
from itertools import permutations

from planning.network import Demand, Fiber, Link, Network, Node
from tests.networks import solve

MECHANISMS = ("none", "diversity", "hot-standby", "restricted")


def design(network, **values):
    return solve(network, "modular", **{"ip_module": 10, "fiber_module": 2, **values})


def layered(fibers, demands, links=None, link_mode="shared"):
    """`layered({"A-B": 2.0}, {"A-B": 5})`. Unless `links` are listed, each fiber has one of the same name."""
    fibers = fibers if isinstance(fibers, dict) else dict.fromkeys(fibers.split(), 1.0)

    def ends(name):
        return name.split("-")[:2]

    links = list(fibers) if links is None else links.split()
    return Network(
        nodes=tuple(map(Node, dict.fromkeys(end for name in (*fibers, *links) for end in ends(name)))),
        links=tuple(Link(name, *ends(name)) for name in links),
        fibers=tuple(Fiber(name, *ends(name), cost=cost) for name, cost in fibers.items()),
        demands=tuple(Demand(name, *ends(name), volume) for name, volume in demands.items()),
        link_mode=link_mode,
    )


def square(link_mode="shared"):
    fibers = {"A-B": 1.0, "B-C": 1.2, "C-D": 1.0, "D-A": 1.5, "A-C": 2.0}
    return layered(fibers, {"A-C": 25, "B-D": 12, "B-A": 7}, "A-B B-C C-D D-A B-D", link_mode)


def tiny(seed, nodes=4, chords=1, demands=2):
    """Fibers and links are each a ring with random chords, so some links must share a fiber."""
    rng = random.Random(seed)
    names = "ABCDEFGHIJ"[:nodes]

    def ring():
        pairs = [
            *zip(names, names[1:] + names[0], strict=True),
            *(rng.sample(names, 2) for _ in range(chords)),
        ]
        return [f"{a}-{b}-{place}" for place, (a, b) in enumerate(pairs)]

    fibers = {name: float(rng.randint(1, 5)) for name in ring()}
    volumes = {f"{a}-{b}": rng.randint(3, 25) for a, b in rng.sample(list(permutations(names, 2)), demands)}
    return layered(fibers, volumes, " ".join(ring()), rng.choice(["shared", "duplex"]))
