"""Runs to report on."""

from dataclasses import replace

from planning import engine
from planning.network import Demand, Link, Network, Node
from projects.record import Run, SweepPoint
from projects.runs.sweep import Sweep, read_variation
from tests.networks import sketch

TRIANGLE = replace(sketch("A-B B-C A-C", {"A-C": 6, "B-A": 2}, capacity=10, delay=1.5), name="Triangle")


def run_of(network=TRIANGLE, model="igp", number=1, **values):
    history = []
    plan = engine.solve(network, model, values, on_event=history.append)
    return Run(network, plan, tuple(history), number=number)


def ring(names):
    """Links and demands take the name of their first node."""
    ends = list(zip(names, [*names[1:], names[0]], strict=True))
    return Network(
        tuple(map(Node, names)),
        tuple(Link(a, a, b, 1000) for a, b in ends),
        demands=tuple(Demand(a, a, b, 1 + place) for place, (a, b) in enumerate(ends)),
    )


def sweep_of(network=TRIANGLE, model="igp", **varied):
    points = Sweep(network, model, [read_variation(*pair) for pair in varied.items()]).points()
    return [
        replace(
            run_of(p.network, model, p.index + 1, **p.parameters),
            point=SweepPoint("s", p.index, dict(p.values)),
        )
        for p in points
    ]
