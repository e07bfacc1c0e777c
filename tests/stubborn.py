"""A plug-in model that streams one plan and then hangs, as a solver deep in its own code may."""

import time

from planning.exhibits import Heading
from planning.loads import build_state
from planning.model import Model
from planning.parameters import Parameters
from planning.plan import Flow, Plan


def solve(network, parameters, progress):
    link, demand = next((e, d) for e in network.links for d in network.demands if e.name == d.name)
    state = build_state(network, [Flow(demand.name, (link.name,), demand.volume)])
    progress.offer(lambda: Plan(summary="Carries one demand", objective=demand.volume, states=(state,)))
    progress.report("waiting", 1, demand.volume)
    time.sleep(120)


MODEL = Model(
    name="stubborn",
    title="Hang",
    group="Tests",
    answers="Nothing.",
    needs="Nothing.",
    parameters=Parameters,
    solve=solve,
    objective=Heading("Traffic"),
    sense="maximise",
)
