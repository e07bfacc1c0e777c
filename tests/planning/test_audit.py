"""The audit must catch a wrong plan whatever model made it, so these models simply hand one in."""

from dataclasses import replace

import pytest

from planning import engine
from planning.errors import NoPlan
from planning.exhibits import Heading
from planning.loads import build_state
from planning.model import Model
from planning.network import Demand, Failure, Fiber
from planning.parameters import Parameters
from planning.plan import Capacities, Flow, LightpathFlow, Plan
from tests.networks import sketch

NETWORK = replace(
    sketch("A-B B-C A-C", {"A-C": 8.0, "C-A": 8.0}, capacity=10.0), fibers=(Fiber("f", "A", "C", 10.0),)
)
DIRECT = Flow("A-C", ("A-C",), 8.0)
LIT = LightpathFlow("A-C", ("f",), 8.0)
GOOD = Plan(
    summary="Fine",
    objective=8.0,
    bound=10.0,
    bound_scope="all paths",
    states=(build_state(NETWORK, [DIRECT]),),
)


def model(solve):
    words = dict.fromkeys(("name", "title", "group", "answers", "needs"), "given")
    return Model(**words, parameters=Parameters, solve=solve, objective=Heading("Traffic"), sense="maximise")


def handed_in(plan, network=NETWORK, **options):
    return engine.solve(network, model(lambda *_: plan), **options)


def with_state(**changes):
    return replace(GOOD, states=(replace(GOOD.states[0], **changes),))


def with_flows(*flows, **options):
    return replace(GOOD, states=(build_state(NETWORK, flows, **options),))


def with_failure(failure, **options):
    normal = build_state(NETWORK, [DIRECT], **options)
    return replace(GOOD, states=(normal, build_state(NETWORK, [DIRECT], failure, **options)))


@pytest.mark.parametrize(
    ("plan", "fault"),
    [
        (replace(GOOD, objective=float("nan")), "objective is nan"),
        (replace(GOOD, bound=7.0), "wrong side"),
        (with_flows(Flow("A-C", ("A-B",), 1.0)), "does not join its ends"),
        (with_flows(Flow("A-C", ("A-C",), -1.0)), "negative"),
        (with_flows(DIRECT, DIRECT), 'link "A-C" carries 16'),
        (with_state(flows=()), "is said to carry"),
        (with_state(mlu=0.1), "highest utilisation is 0.8"),
        (with_failure(Failure("cut", {"A-C": 0.0})), "failed link"),
        (with_failure(Failure("site", nodes=("C",))), "failed link"),
        (with_failure(Failure("half", {"A-C": 0.5})), "can carry 5"),
        (with_failure(Failure("dig", fibers={"f": 0.0}), lightpaths=[LIT]), "rides a cut fiber"),
        (with_flows(DIRECT, lightpaths=[replace(LIT, volume=3.0)]), "can carry 3"),
        (with_flows(DIRECT, lightpaths=[LIT, replace(LIT, role="backup")]), 'fiber "f" need 16'),
        (replace(with_state(mlu=None), capacities=Capacities({"A-C": 2.0})), "can carry 2"),
    ],
)
def test_a_wrong_plan_is_never_shown_as_valid(plan, fault):
    audited = handed_in(plan)
    assert (audited.status, audited.found, audited.audit.passed) == ("failed", False, False)
    assert fault in audited.reason


def test_opposite_flows_share_capacity_only_in_shared_mode():
    flows = [DIRECT, Flow("C-A", ("A-C",), 8.0)]
    shared = replace(NETWORK, link_mode="shared")
    assert handed_in(with_flows(*flows)).states[0].loads["A-C"] == (8.0, 8.0)
    assert not handed_in(replace(GOOD, states=(build_state(shared, flows),)), shared).found


def test_a_plan_may_carry_demands_of_its_own_making():
    made_up = Demand("made up", "A", "B", 2.0, service_class="voice")
    state = build_state(replace(NETWORK, demands=(made_up,)), [Flow("made up", ("A-B",), 2.0)])
    assert not handed_in(replace(GOOD, states=(state,))).found
    plan = handed_in(replace(GOOD, states=(state,), new_demands=(made_up,)))
    assert plan.found and Plan.from_dict(plan.to_dict()) == plan


def test_status_and_summary_follow_the_gap():
    plan = handed_in(GOOD)
    assert (plan.status, plan.gap, plan.summary) == (
        "feasible",
        0.25,
        "Fine; at most 25% below the best possible.",
    )
    assert handed_in(replace(GOOD, bound=8.0004)).status == "optimal"
    assert handed_in(GOOD, should_stop=lambda: True).status == "stopped"
    assert Plan.from_dict(plan.to_dict()) == plan


def test_only_audited_plans_are_streamed():
    def solve(network, parameters, progress):
        progress.offer(lambda: with_flows(DIRECT, DIRECT))
        raise NoPlan("Nothing fits.", proved=True)

    streamed = []
    plan = engine.solve(NETWORK, model(solve), on_plan=streamed.append)
    assert (plan.status, plan.reason, streamed) == ("infeasible", "Nothing fits.", [])
