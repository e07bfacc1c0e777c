"""Whole modules, against brute force and answers worked out by hand."""

import math
from itertools import product

import pytest
from pytest import approx

from tests.networks import carried, changed, sketch, solve
from tests.planning.dimensioning.fair.examples import over_fibers, triangle


def best_on_two_links(a, b):
    """The revenue of two one-link demands and one that crosses both: 1/x = 1/(a - x) + 1/(b - x)."""
    x = (a + b - math.sqrt(a * a - a * b + b * b)) / 3
    return math.log(x * (a - x) * (b - x))


@pytest.mark.parametrize("across", ["max-min", "sum", "proportional"])
def test_link_modules_equal_brute_force(across):
    network = changed(triangle(), "links", "A-C", cost=2.0)
    candidates = [
        [math.log(a * b * c), best_on_two_links(b, c), best_on_two_links(a, c), best_on_two_links(a, b)]
        for a, b, c in product(range(90, 1000, 90), repeat=3)
        if a + 2 * b + c <= 1000
    ]
    # The normal state's figure assumes direct routes, which are best while no link is twice another.
    judge = {"max-min": sorted, "sum": sum, "proportional": lambda r: sum(map(math.log, r))}[across]
    plan = solve(network, "dimension", module=90, across_states=across, gap=1e-6)
    assert plan.status == "optimal"
    assert judge([state.revenue for state in plan.states]) == approx(max(map(judge, candidates)), rel=1e-5)


def test_a_cost_may_be_the_price_of_a_module():
    plan = solve(triangle(), "dimension", module=10, budget=9, cost_per="module")
    assert list(plan.capacities.links.values()) == [30, 30, 30]


def test_demand_modules_make_every_flow_whole():
    network = sketch("A-B B-C", {"A-B": 0, "B-C": 0, "A-C": 0}, "shared")
    plan = solve(network, "dimension", failures="none", budget=110, demand_module=10)
    best = max(x * y * z for x, y, z in product(range(10, 110, 10), repeat=3) if x + y + 2 * z <= 110)
    assert math.prod(carried(plan).values()) == approx(best)
    assert plan.status == "optimal"


def test_modules_are_added_to_what_is_installed():
    network = sketch("A-B", {"A-B": 0}, capacity=7.0)
    plan = solve(network, "dimension", failures="none", budget=25, module=10, keep_installed=True)
    assert plan.capacities.links == {"A-B": 27}


@pytest.mark.parametrize("recovery", ["both", "upper"])
def test_fibers_hold_whole_lightpaths(recovery):
    plan = solve(over_fibers(triangle()), "two-layer", recovery=recovery, ip_module=50, fiber_module=3)
    assert list(plan.capacities.fibers.values()) == [300, 300, 300]
    assert plan.objective == approx(best_on_two_links(300, 300), rel=1e-4)


def test_lower_layer_recovery_restores_whole_lightpaths():
    plan = solve(over_fibers(triangle()), "two-layer", recovery="lower", ip_module=100, levels=1)
    # Each fiber must hold its own link and the larger of the other two, so ten modules light 1, 1 and 2.
    assert plan.objective == approx(math.log(100 * 100 * 200), rel=1e-4)


def test_too_few_modules_to_reach_every_demand_is_explained():
    plan = solve(triangle(), "dimension", module=400)
    assert plan.status == "infeasible" and "whole modules" in plan.reason
