from dataclasses import replace

import pytest

from planning import engine
from planning.audit import audit
from planning.igp import audit as igp_audit
from tests.networks import random_network, sketch, solve

NETWORK = sketch("A-B B-C A-C", {"A-C": 8}, capacity=10)
TODAY = {"A-B": (1, 1), "B-C": (1, 1), "A-C": (1, 1)}


def fault(network, model, plan, **values):
    return audit(network, *engine.prepare(network, model, values), plan).faults[0]


@pytest.mark.parametrize(
    ("tampering", "values", "words"),
    [
        ({"objective": 0.3, "bound": None}, {}, "the plan is worth 0.4"),
        ({"weights": TODAY}, {}, "carries"),
        ({"weights": TODAY | {"A-C": (2.5, 1)}}, {}, "not whole numbers"),
        ({"waypoints": {"A-C": ("B",)}}, {}, "carries"),
        ({"waypoints": {"A-C": ("B", "B")}}, {}, "2 waypoints"),
        ({}, {"max_weight": 1}, "from 1 to 1"),
        ({}, {"max_changes": 0}, "at most 0 may"),
        ({}, {"symmetric": True}, "different weight each way"),
        ({}, {"fixed_links": "A-C"}, "left alone"),
        ({}, {"split": 1}, "2 next hops"),
        ({}, {"failures": "links"}, "not those asked for"),
    ],
)
def test_a_tampered_plan_is_caught(tampering, values, words):
    assert words in fault(NETWORK, "joint", replace(solve(NETWORK, "joint"), **tampering), **values)


def test_waypoints_may_not_change_a_weight():
    assert "not today's" in fault(NETWORK, "waypoints", solve(NETWORK, "weights"))


def test_a_state_that_is_not_routed_again_must_still_conserve_traffic(monkeypatch):
    monkeypatch.setattr(igp_audit, "_MOST_REROUTED", 0)
    network = random_network(0, nodes=8, chords=4, demands=20)
    plan = solve(network, "igp", failures="links")
    last = plan.states[-1]
    emptied = replace(last, loads=dict.fromkeys(last.loads, (0.0, 0.0)), mlu=0.0)
    tampered = replace(plan, states=(*plan.states[:-1], emptied))
    assert "appears or vanishes" in fault(network, "igp", tampered, failures="links")
