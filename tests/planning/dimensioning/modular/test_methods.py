"""The three methods find the best designs, and no bound is beyond them."""

import math
from dataclasses import replace
from itertools import combinations, pairwise

import pulp
import pytest
from pytest import approx

from planning import engine
from planning.progress import Progress
from planning.solvers.program import Program
from tests.networks import case, solve
from tests.planning.dimensioning.modular.brute_force import least_cost
from tests.planning.dimensioning.modular.networks import design, layered, square, tiny


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("upper", "lower"),
    [("none", "none"), ("hot-standby", "none"), ("none", "hot-standby"), ("none", "diversity")],
)
def test_direct_equals_brute_force_and_no_bound_exceeds_it(upper, lower, seed):
    network = tiny(seed, nodes=3 if upper == "hot-standby" else 4)
    best = least_cost(network, upper, lower, module=20, channels=2)
    plan = design(network, upper=upper, lower=lower, method="direct", ip_module=20)
    assert (plan.status, plan.objective, plan.bound_scope) == ("optimal", approx(best), "all paths")
    rounds = design(network, upper=upper, lower=lower, method="iterative", ip_module=20)
    assert rounds.bound <= best + 1e-6 and best <= rounds.objective + 1e-6


def test_the_rounds_are_streamed_and_end_when_costs_repeat():
    events, plans = [], []
    values = {"method": "iterative", "ip_module": 3, "fiber_module": 4, "upper": "none"}
    engine.solve(square(), "modular", values, on_event=events.append, on_plan=plans.append)
    rounds = [event.iteration for event in events if event.phase == "iterative" and not event.message]
    assert plans and rounds == list(range(1, len(rounds) + 1))
    assert any("repeat" in event.message for event in events)


def test_each_round_is_listed_with_its_cost_against_the_budget():
    # A channel costs 1/2, so the IP layer spends 2.5 on five modules, but those need three whole systems.
    network = layered("A-B", {"A-B": 0})
    plan = design(network, upper="none", objective="throughput", budget=2.5, method="iterative")
    assert plan.table("rounds").rows[0] == (1, approx(50), 3, False)
    assert [chart.limit for chart in plan.charts if chart.key == "round_cost"] == [2.5]
    assert plan.objective == approx(40)


def test_a_round_spreads_odd_lightpaths_so_that_systems_fill():
    # Two links of three lightpaths fit two systems of three only as 2 + 1 and 1 + 2.
    network = layered("A-B-1 A-B-2", {"A-B": 1})
    network = replace(network, links=tuple(replace(link, min_capacity=30.0) for link in network.links))
    assert design(network, upper="none", lower="diversity", fiber_module=3, method="iterative").objective == 2


def test_the_bound_without_modules_is_the_closed_form_of_fair_shares():
    # Each demand spends a third of the budget, and a unit of bandwidth costs 1/20 on each fiber.
    network = layered("A-B B-C", {"A-B": 0, "B-C": 0, "A-C": 0})
    plan = design(network, upper="none", objective="fair", budget=3, method="iterative")
    assert plan.metrics["continuous_bound"] == approx(math.log(20 * 20 * 10))


@pytest.mark.parametrize("layer", ["upper", "lower"])
def test_the_bound_counts_the_spare_capacity_of_restricted_reconfiguration(layer):
    # Whichever of four fibers is cut, three must hold the traffic, so a budget of 4 carries at most 3 modules.
    network = layered("A-B-1 A-B-2 A-B-3 A-B-4", {"A-B": 0})
    values = {"upper": "none", layer: "restricted", "fiber_module": 1, "method": "iterative"}
    assert design(network, objective="throughput", budget=4, **values).bound == approx(30)


def test_search_restores_lightpaths_on_many_routes():
    # There are too many routes for one MILP. Five lightpaths on a fiber each need only one spare.
    network = layered(" ".join(f"A-B-{k}" for k in range(20)), {"A-B": 50}, links="A-B")
    assert design(network, upper="none", lower="restricted", fiber_module=1).objective == 6


@pytest.mark.parametrize("method", ["iterative", "direct"])
def test_a_sliver_above_many_full_modules_needs_one_more(method):
    network = layered("A-B-1 A-B-2", {"A-B": 50_000, "B-A": 4e-5})
    plan = design(network, upper="none", fiber_module=1, method=method, gap=0.0)
    assert (plan.status, plan.objective) == ("optimal", 5001)


def test_the_exported_milp_has_the_same_optimum():
    network = tiny(0, nodes=3)
    exported = engine.program(network, "modular", {"ip_module": 20, "fiber_module": 2})
    assert isinstance(exported, pulp.LpProblem)
    best = least_cost(network, "hot-standby", "none", module=20, channels=2)
    assert Program(exported).solve(Progress()).objective == approx(best)


def test_search_improves_on_the_rounds_and_repeats_with_its_seed():
    network = tiny(1, nodes=7, chords=6, demands=12)
    first, second = (design(network, fiber_module=8, seed=3, gap=0.0) for _ in range(2))
    assert first.states == second.states
    assert first.objective < design(network, fiber_module=8, method="iterative").objective


@pytest.mark.slow
def test_polska_costs_no_more_than_the_best_known():
    assert (
        solve(case("modular-polska"), "modular", fiber_module=16, time_limit=600).objective <= 115.71 + 1e-9
    )


@pytest.mark.slow
def test_search_is_level_with_the_direct_method_on_fair_shares_over_diverse_lightpaths():
    # The direct method ends at 388.87, with a third route for the last lightpaths of some links.
    plan = solve(
        case("modular-polska"), "modular", preset="PF-PD", fiber_module=16, budget=120, time_limit=600
    )
    assert plan.objective >= 388.87 * (1 - 1e-4)


@pytest.mark.slow
def test_sixty_sites_are_within_five_percent_of_the_bound():
    assert solve(case("modular-60"), "modular", fiber_module=16, time_limit=600, gap=0.05).gap <= 0.05


def test_the_bound_finds_a_wide_cut_that_protection_must_cross_twice():
    # Two rings are free, and any two of the ten fibers between them will do.
    rings = {f"{a}-{b}": 0.0 for ring in ("ABCDEA", "VWXYZV") for a, b in pairwise(ring)}
    rungs = {f"{a}-{b}-{k}": 1.0 for a, b in zip("ABCDE", "VWXYZ", strict=True) for k in range(2)}
    assert design(layered(rings | rungs, {"A-X": 1}), method="iterative").bound == approx(2)


def test_half_empty_fibers_are_closed_until_a_ring_is_left():
    # Each of nine sites needs two fibers, and the ring's are the cheapest, but every chord is a short cut.
    names = "ABCDEFGHI"
    fibers = {
        f"{names[k]}-{names[(k + step) % 9]}": cost for step, cost in ((1, 1.0), (3, 1.1)) for k in range(9)
    }
    network = layered(fibers, {f"{a}-{b}": 1 for a, b in combinations(names, 2)})
    plan = design(network, fiber_module=128)
    assert (plan.status, plan.objective) == ("optimal", approx(9))


def test_dropping_an_idle_lightpath_does_not_leave_a_flow_moving_for_no_cut():
    # The MILP's answer here moves a flow because a cut hits a lightpath that its link could do without.
    values = {"upper": "restricted", "lower": "diversity", "fiber_module": 16, "method": "direct"}
    assert design(tiny(11, nodes=3, chords=3), **values).status == "optimal"
