"""Where there is no design, the message names the cause and the way out."""

import re

import pytest

from planning.errors import InputError, MissingData
from tests.networks import changed, sketch, solve
from tests.planning.dimensioning.modular.networks import layered

TRIANGLE = layered({"A-B": 1.1, "B-C": 1.0, "A-C": 1.0}, {"A-B": 10})


def refusal(network, **values):
    plan = solve(network, "modular", **values)
    assert plan.status == "infeasible"
    return plan.reason


@pytest.mark.parametrize("method", ["auto", "iterative", "direct"])
@pytest.mark.parametrize("objective", ["cost", "fair", "throughput"])
def test_a_budget_that_is_too_small_is_told_one_that_works(objective, method):
    reason = refusal(TRIANGLE, objective=objective, method=method, budget=0.9)
    assert "budget of 0.9 is too small" in reason
    least = float(re.findall(r"\d+\.\d+", reason)[1])
    assert least == pytest.approx(3.1)
    assert solve(TRIANGLE, "modular", objective=objective, method=method, budget=least).found


@pytest.mark.parametrize(
    ("upper", "lower"),
    [("hot-standby", "none"), ("restricted", "none"), ("none", "diversity"), ("none", "hot-standby")],
)
def test_a_site_on_a_single_fiber_is_named(upper, lower):
    network = layered("A-B B-C A-C C-D", {"A-D": 10}, links="A-B B-C A-C C-D B-D")
    assert 'Site "D" is on a single fiber, "C-D"' in refusal(network, upper=upper, lower=lower)


@pytest.mark.parametrize(("upper", "lower"), [("diversity", "none"), ("none", "diversity")])
def test_a_split_above_the_number_of_disjoint_routes_is_named(upper, lower):
    reason = refusal(TRIANGLE, upper=upper, lower=lower, split=3)
    assert "split of 3" in reason and "only 2" in reason


def test_an_srlg_that_every_route_needs_is_named():
    network = changed(changed(TRIANGLE, "fibers", "A-B", srlgs=("gate",)), "fibers", "A-C", srlgs=("gate",))
    assert 'SRLG "gate"' in refusal(network)


def test_too_few_ip_links_are_told_apart_from_too_few_fibers():
    assert "express_links" in refusal(layered("A-B B-C A-C", {"A-B": 10}, links="A-B"))


def test_limits_that_leave_no_room_are_named():
    network = changed(layered("A-B", {"A-B": 100}), "links", "A-B", max_capacity=64.0)
    assert "max_capacity" in refusal(network, upper="none")


def test_what_is_missing_is_asked_for():
    with pytest.raises(InputError, match="needs a budget"):
        solve(TRIANGLE, "modular", objective="fair")
    with pytest.raises(MissingData, match="no fibers"):
        solve(sketch("A-B", {"A-B": 1}), "modular")
    with pytest.raises(MissingData, match="length"):
        solve(TRIANGLE, "modular", reach=100)
    with pytest.raises(InputError, match="grow for nothing"):
        solve(layered({"A-B": 0.0}, {"A-B": 1}), "modular", upper="none", objective="throughput", budget=1)
    with pytest.raises(InputError, match="too many to count"):
        solve(layered("A-B", {"A-B": 1e17}), "modular", upper="none")


def in_overlapping_ducts(links):
    """Every two fibers share a duct, but no duct holds all three."""
    network = layered("A-B-1 A-B-2 A-B-3", {"A-B": 10}, links=links)
    for name, ducts in zip(network.fiber_index, ("xy", "yz", "xz"), strict=True):
        network = changed(network, "fibers", name, srlgs=tuple(ducts))
    return network


def test_restoration_with_no_disjoint_pair_is_not_called_impossible():
    network = in_overlapping_ducts(links="A-B")
    assert solve(network, "modular", upper="none", lower="restricted").status == "failed"
    assert "SRLGs" in refusal(network, upper="none", lower="hot-standby")


@pytest.mark.parametrize("objective", ["cost", "fair"])
@pytest.mark.parametrize("upper", ["hot-standby", "diversity"])
def test_srlgs_that_tie_every_two_routes_together_are_blamed(upper, objective):
    network = in_overlapping_ducts(links="A-B-1 A-B-2 A-B-3")
    assert "share a fiber or an SRLG" in refusal(network, upper=upper, objective=objective, budget=100)
