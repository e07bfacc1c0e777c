"""Networks and plans small enough to work out by hand."""

from planning.loads import build_state
from planning.network import Demand, Failure, Fiber, Lightpath, Link, Network, Node
from planning.plan import Flow, Plan


def two_layers():
    """A triangle of routers over a square of fibers. AC rides through the optical site X, or by B on standby."""
    standby = Lightpath(("ab", "bc"), role="backup")
    return Network(
        nodes=(Node("A", 0, 0), Node("B", 400, 0), Node("C", 400, 300), Node("X", 0, 300, router=False)),
        links=(
            Link("AB", "A", "B", 10, lightpaths=(Lightpath(("ab",)),), srlgs=("duct",)),
            Link("BC", "B", "C", 40, lightpaths=(Lightpath(("bc",)),)),
            Link("AC", "A", "C", 10, lightpaths=(Lightpath(("ax", "xc")), standby)),
        ),
        fibers=tuple(Fiber(name, *name.upper(), 100) for name in ("ab", "bc", "ax", "xc")),
        demands=(Demand("A to C", "A", "C", 9), Demand("A to B", "A", "B", 2)),
        failures=(Failure("storm", links={"BC": 0.0}),),
    )


def protected(network):
    """A to C goes direct, with a backup by B that overloads AB when it is used."""
    local = Flow("A to B", ("AB",), 2)
    normal = [local, Flow("A to C", ("AC",), 9), Flow("A to C", ("AB", "BC"), 9, "backup")]
    cut = Failure("link:AC", links={"AC": 0.0})
    detoured = [local, Flow("A to C", ("AB", "BC"), 9)]
    return Plan(states=(build_state(network, normal), build_state(network, detoured, cut)))
