from dataclasses import replace

import pytest
from pytest import approx

from planning.errors import InputError, MissingData, NoPlan
from planning.graph.failures import failure_states
from planning.igp import problem
from planning.igp.live import simulate
from planning.igp.simulation import ecmp_states
from planning.network import Failure, Fiber, Lightpath
from planning.plan import NORMAL, Plan
from planning.progress import Progress
from tests.networks import case, changed, random_network, sketch, solve
from tests.planning.igp.by_hand import awkward_network, route

SQUARE = sketch("A-B B-D A-C C-D", {"A-D": 8}, capacity=10)


@pytest.mark.parametrize("seed", range(40))
def test_every_failure_repairs_to_what_routing_from_scratch_gives(seed):
    network = awkward_network(seed)
    kinds = "table,links,nodes" + ",double-links" * (len(network.links) < 8)
    for state in solve(network, "igp", failures=kinds).states:
        loads, unserved, _ = route(network, state.failure)
        assert state.loads == {name: approx(both, rel=1e-12, abs=0) for name, both in loads.items()}
        assert state.unserved == unserved


@pytest.mark.parametrize(
    ("name", "normal", "worst"),
    [
        ("igp-abilene", 0.0916556, 0.2008725),
        ("igp-geant", 0.3087419, 0.3598011),
        ("igp-germany50", 26.778467, 37.297431),
        ("repetita/rf1755_real_hard.graph", 1.4232854, None),
        ("repetita/rf3967_real_hard.graph", 1.2308072, None),
        ("repetita/rf6461_real_hard.graph", 1.9488354, None),
        ("repetita/synth100_opt_hard.graph", 2.5809373, None),
        pytest.param("repetita/rf1239_real_hard.graph", 1.2444944, None, marks=pytest.mark.slow),
    ],
)
def test_the_reference_utilisations(name, normal, worst):
    plan = solve(case(name), "igp", failures="links" if worst else "none")
    assert (plan.states[0].mlu, plan.objective) == approx((normal, worst or normal), abs=1e-6)


def test_traffic_splits_at_each_hop_and_not_over_whole_paths():
    network = sketch("A-B B-D-1 B-D-2 A-C C-D", {"A-D": 12}, capacity=10)
    loads = solve(network, "igp").states[0].loads
    assert (loads["A-C"], loads["B-D-1"]) == ((6, 0), (3, 0))


def test_the_tables_name_each_links_worst_failure_and_each_failures_losses():
    plan = solve(sketch("A-B B-C A-C C-D", {"A-C": 8, "D-C": 1}, capacity=10), "igp", failures="links")
    links = {row[0]: row[1:5] for row in plan.table("worst_links").rows}
    assert links["A-B"] == ("forward", approx(0.8), "link:A-C", 0)
    assert links["C-D"] == ("reverse", approx(0.1), "normal", approx(0.1))
    failures = {row[0]: row[1:] for row in plan.table("failure_impact").rows}
    assert failures["link:C-D"] == (approx(0.8), "A-C", 0, 1, 1)
    assert Plan.from_dict(plan.to_dict()).tables == plan.tables


def test_latency_is_the_longest_and_the_mean_over_a_demands_routes():
    network = changed(sketch("A-B B-D A-C C-D", {"A-D": 8}, capacity=10, length=200), "links", "A-C", delay=5)
    assert solve(network, "igp").table("latency").rows == (("A-D", 8, 2, 2, 6, 4),)
    steered = changed(network, "demands", "A-D", waypoints=("B",))
    assert solve(steered, "igp").table("latency").rows == (("A-D", 8, 1, 2, 2, 2, "B"),)
    assert solve(SQUARE, "igp").table("latency").rows == (("A-D", 8, 2, 2),)


def test_a_fiber_cut_takes_down_the_links_that_ride_it():
    network = replace(SQUARE, fibers=(Fiber("duct", "A", "B"),))
    network = changed(network, "links", "A-B", lightpaths=(Lightpath(("duct",)),))
    assert solve(network, "igp", failures="fibers").state("fiber:duct").loads["A-C"] == (8, 0)


def test_a_failed_waypoint_is_skipped():
    plan = solve(changed(SQUARE, "demands", "A-D", waypoints=("B",)), "igp", failures="nodes")
    assert plan.states[0].loads["A-B"] == (8, 0)
    assert (plan.state("node:B").loads["A-C"], plan.state("node:B").unserved) == ((8, 0), ())


def test_a_link_of_no_capacity_is_down_and_an_island_is_unserved():
    network = changed(
        sketch("A-B B-C A-C X-Y", {"A-C": 5, "A-X": 1}, capacity=10), "links", "A-C", capacity=0
    )
    plan = solve(network, "igp")
    assert (plan.states[0].loads["A-B"], plan.states[0].unserved) == ((5, 0), ("A-X",))
    assert '"A-C"' in plan.warnings[0] and '"A-X"' in plan.warnings[1]


@pytest.mark.parametrize("model", ["igp", "weights", "waypoints", "joint"])
def test_a_weight_of_zero_or_a_missing_capacity_is_refused_by_name(model):
    with pytest.raises(InputError, match='"B-D" has a weight of 0'):
        solve(changed(SQUARE, "links", "B-D", weight_reverse=0), model)
    with pytest.raises(MissingData, match='"B-D" has no capacity'):
        solve(changed(SQUARE, "links", "B-D", capacity=None), model)


def test_unit_and_inverse_capacity_weights_replace_the_links_own():
    network = changed(sketch("A-B B-C A-C", {"A-C": 6}, capacity=15, weight=0), "links", "A-C", capacity=7.5)
    network = changed(network, "links", "A-B", capacity_reverse=10)
    assert solve(network, "igp", weights="unit").objective == approx(0.8)
    plan = solve(network, "igp", weights="inverse-capacity")
    assert (plan.weights, plan.objective) == ({"A-B": (2, 3), "B-C": (2, 2), "A-C": (4, 4)}, approx(0.4))


def test_compare_adds_the_least_utilisation_of_any_routing():
    plan = solve(sketch("A-B B-C A-C", {"A-C": 8}, capacity=10), "igp", compare=True)
    assert (plan.objective, plan.bound) == approx((0.8, 0.4))


def test_the_sweep_gives_the_same_on_any_number_of_cores(monkeypatch):
    network = random_network(1, nodes=50, chords=40, demands=300)
    monkeypatch.setattr(problem, "cores", lambda: 1)
    alone = solve(network, "igp", failures="links,nodes").states
    monkeypatch.setattr(problem, "cores", lambda: 5)
    assert solve(network, "igp", failures="links,nodes").states == alone


def test_a_sweep_that_is_stopped_says_how_far_it_came():
    network = random_network(1, nodes=150, chords=30, demands=3000)
    with pytest.raises(NoPlan, match="states were routed"):
        ecmp_states(network, failure_states(network, "double-links"), Progress(0.0))


def test_links_need_no_capacity_for_loads_alone():
    network, cut = sketch("A-B B-C A-C", {"A-C": 8}), Failure("cut", links={"A-C": 0.0})
    live = simulate(network, cut)
    assert live.states == ecmp_states(network, [NORMAL, cut], Progress())
    assert [(state.loads["A-B"], state.mlu) for state in live.states] == [((0, 0), None), ((8, 0), None)]
    assert live.summary == "The busiest link, A-B, carries 8 Mbit/s."
    assert len(simulate(network, NORMAL).states) == 1
