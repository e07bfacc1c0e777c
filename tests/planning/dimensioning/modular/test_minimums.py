"""With `restore=min`, a cut leaves each demand its minimum (8.1), and spare capacity is bought for no more."""

import math
from dataclasses import replace

import pytest
from pytest import approx

from planning import engine
from planning.dimensioning.modular.audit import checks
from planning.network import DemandTerms, Failure
from tests.networks import carried, changed
from tests.planning.dimensioning.modular.networks import MECHANISMS, design, layered, square

IN_PART = {"upper": "restricted", "restore": "min", "fiber_module": 1}
METHODS = ("auto", "iterative", "direct")


def triangle(least):
    """One module costs 1 straight from A to B, and 4 by way of C."""
    network = layered({"A-B": 1.0, "A-C": 2.0, "B-C": 2.0}, {"A-B": 40})
    return changed(network, "demands", "A-B", min=least)


def with_row(network, fibers, demand, least):
    row = Failure("Flood", fibers=fibers, demands={demand: DemandTerms(min=least)})
    return replace(network, failures=(row,))


def spur():
    """S hangs from the triangle by one fiber."""
    network = layered({"A-B": 1.0, "A-C": 2.0, "B-C": 2.0, "S-A": 1.0}, {"S-B": 40})
    return changed(network, "demands", "S-B", min=10)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("least", "cost"), [(0, 4), (10, 4 + 4), (15, 4 + 8), (99, 4 + 16)])
def test_the_detour_is_sized_for_the_minimum(least, cost, method):
    plan = design(triangle(least), method=method, **IN_PART)
    # The MILP also sends on the detour what it holds anyway, which spares modules on the straight link.
    spared = {0: 0, 10: 1, 15: 2, 99: 0}[least]
    assert cost - spared <= plan.objective <= (cost if method == "iterative" else cost - spared)
    assert plan.bound <= cost - spared + 1e-6
    assert carried(plan, "fiber:A-B").get("A-B", 0) >= min(least, 40) - 1e-6


@pytest.mark.parametrize("method", ["auto", "direct"])
@pytest.mark.parametrize(("objective", "value"), [("throughput", 90), ("fair", math.log(90))])
def test_a_budget_buys_the_detour_for_the_minimum_and_the_rest_goes_straight(objective, value, method):
    plan = design(triangle(10), objective=objective, budget=12, method=method, **IN_PART)
    assert (plan.status, plan.objective) == ("optimal", approx(value, rel=1e-4))
    assert carried(plan, "fiber:A-B") == approx({"A-B": 10}, rel=1e-4)


def test_a_row_of_the_failure_table_sets_the_minimum_of_its_cut():
    plan = design(with_row(triangle(10), {"A-B": 0.0}, "A-B", 30), **IN_PART)
    assert plan.objective == 1 + 3 * 4
    assert carried(plan, "fiber:A-B") == approx({"A-B": 30})


def test_a_row_that_is_not_one_whole_cut_is_named_and_not_used():
    plan = design(with_row(triangle(10), {"A-B": 0.5}, "A-B", 30), **IN_PART)
    assert plan.objective == 3 + 4
    assert any('"Flood" are not used' in warning for warning in plan.warnings)


def test_a_network_with_no_minimum_is_told_that_nothing_is_restored():
    plan = design(triangle(0), **IN_PART)
    assert plan.state("fiber:A-B").unserved == ("A-B",)
    assert any("restores nothing" in warning for warning in plan.warnings)


@pytest.mark.parametrize("method", METHODS)
def test_a_site_on_one_fiber_is_served_if_its_minimum_is_0_in_that_cut(method):
    plan = design(with_row(spur(), {"S-A": 0.0}, "S-B", 0), method=method, **IN_PART)
    assert plan.objective == 4 + (8 if method == "iterative" else 7)
    assert plan.state("fiber:S-A").unserved == ("S-B",)
    assert carried(plan, "fiber:A-B")["S-B"] >= 10 - 1e-6


def test_a_minimum_in_a_cut_that_parts_the_ends_is_refused():
    plan = design(with_row(spur(), {"A-B": 0.0}, "S-B", 0), **IN_PART)
    assert plan.status == "infeasible"
    assert 'fiber:S-A parts the ends of demand "S-B"' in plan.reason


@pytest.mark.parametrize("lower", MECHANISMS)
@pytest.mark.parametrize("objective", ["cost", "throughput", "fair"])
def test_minimums_hold_over_every_dwdm_mechanism(objective, lower):
    network = changed(changed(square(), "demands", "A-C", min=9), "demands", "B-D", min=3)
    values = {**IN_PART, "fiber_module": 4, "budget": 30, "method": "iterative"}
    plan = design(network, objective=objective, lower=lower, **values)
    for state in plan.states:
        kept = carried(plan, state.name)
        assert kept["A-C"] >= 9 - 1e-5 and kept["B-D"] >= 3 - 1e-5


def test_the_audit_holds_a_plan_to_the_minimum_of_each_cut():
    plan = design(triangle(10), **IN_PART)
    stricter = with_row(triangle(10), {"A-B": 0.0}, "A-B", 30)
    _, parameters = engine.prepare(stricter, "modular", {"ip_module": 10, **IN_PART})
    faults = [fault for check in checks(stricter, parameters, plan) for fault in check.faults]
    assert faults == ['In fiber:A-B, demand "A-B" keeps only 10 of 40.']
