"""A model that misbehaves on request, installed the way another package would add one."""

import os
import time
from dataclasses import replace
from typing import Literal

import pytest

from planning.errors import InputError, NoPlan
from planning.exhibits import Heading
from planning.loads import build_state
from planning.model import Model
from planning.parameters import Parameters, parameter
from planning.plan import Flow, Plan


class Moods(Parameters):
    mood: Literal["fine", "crash", "raise", "refuse", "infeasible", "linger"] = parameter("fine", "Mood", "")
    level: int = parameter(1, "Level", "", ge=0)
    trace: str = parameter("", "Trace", "A file that exists for as long as it lingers.")


def _solve(network, parameters, progress):
    match parameters.mood:
        case "crash":
            os._exit(3)
        case "raise":
            raise ZeroDivisionError
        case "refuse":
            raise InputError("It will not take this network.")
        case "infeasible":
            raise NoPlan("Nothing fits.", proved=True)
        case "linger":
            if parameters.trace:
                open(parameters.trace, "w").close()
            while not progress.over:
                time.sleep(0.01)
            if parameters.trace:
                os.remove(parameters.trace)
    flows = [Flow(d.name, (d.name,), d.volume) for d in network.demands]
    plan = Plan(summary="Carries it all", states=(build_state(network, flows),), metrics={"pid": os.getpid()})
    return replace(plan, objective=parameters.level * sum(flow.volume for flow in flows))


MOODY = Model(
    name="moody",
    title="Moody",
    group="",
    answers="",
    needs="",
    parameters=Moods,
    solve=_solve,
    objective=Heading("Worth"),
    sense="maximise",
    may_overload=True,
)


@pytest.fixture
def moody(install_model):
    """It routes each demand on the link of the same name, and is worth `level` times the traffic."""
    install_model(f"{__name__}:MOODY")
    return MOODY
