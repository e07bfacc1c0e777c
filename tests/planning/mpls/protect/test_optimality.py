import math
import random
from dataclasses import replace

import pytest
from pytest import approx

from planning import engine
from planning.mpls.protect import optimise
from planning.network import Failure
from planning.progress import Progress
from planning.solvers.program import Program
from tests.networks import case, random_network, solve
from tests.planning.mpls.protect.brute_force import capacities, plans

BACKUPS = ["failure-dependent", "single"]


def tiny(seed):
    """Capacities end in a half, so that no link is ever exactly full."""
    network, rng = random_network(seed, nodes=4 + seed % 2, chords=2), random.Random(seed)
    links = tuple(
        replace(link, capacity=link.capacity + 4.5, capacity_reverse=rng.choice([None, 25.5]))
        for link in network.links
    )
    table = (Failure("weak", links={"L0": 0.5, "L4": 0.0}), Failure("site", nodes=("N1",)))
    return replace(network, links=links, failures=table), ["links", "links,nodes", "links,table"][seed % 3]


def optimum(network, backup, failures, routing):
    values = [
        first + second if routing == "min-hop" else 0.5 * second - 0.5 * sum(map(math.log, residuals))
        for first, second, residuals in plans(network, backup, failures)
    ]
    return min(values, default=None)


def check_against_brute_force(seeds, backup, routing):
    found = 0
    for seed in seeds:
        network, failures = tiny(seed)
        best = optimum(network, backup, failures, routing)
        plan = solve(network, "protect", backup=backup, routing=routing, failures=failures, gap=1e-7)
        assert plan.status == ("infeasible" if best is None else "optimal"), seed
        if best is not None:
            found += 1
            assert plan.objective == approx(best, abs=1e-5), seed
    assert 0 < found < len(seeds)


@pytest.mark.parametrize("backup", BACKUPS)
@pytest.mark.parametrize("routing", ["min-hop", "combined"])
def test_plans_equal_brute_force(backup, routing):
    check_against_brute_force(range(18), backup, routing)


@pytest.mark.parametrize("backup", BACKUPS)
def test_plans_with_the_piecewise_logarithm_equal_brute_force(backup):
    def logarithm(residual, capacity):
        return min(math.log(capacity * s) + residual / (capacity * s) - 1 for s in (0.8, 0.4, 0.2, 0.1, 0.05))

    for seed in range(8):
        network, failures = tiny(seed)
        values = [
            0.1 * hops - 0.9 * sum(map(logarithm, residuals, capacities(network).values()))
            for _, hops, residuals in plans(network, backup, failures)
        ]
        plan = solve(network, "protect", backup=backup, failures=failures, log="piecewise", mix=0.9, gap=1e-7)
        assert (plan.status, plan.objective) == (
            ("optimal", approx(min(values))) if values else ("infeasible", None)
        )


@pytest.mark.slow
@pytest.mark.parametrize("backup", BACKUPS)
@pytest.mark.parametrize("routing", ["min-hop", "combined"])
def test_many_more_plans_equal_brute_force(backup, routing):
    check_against_brute_force(range(18, 130), backup, routing)


@pytest.mark.parametrize("backup", BACKUPS)
def test_the_bound_holds_when_paths_are_generated(backup, monkeypatch):
    monkeypatch.setattr(optimise, "_MOST_CHOICES", 0)
    monkeypatch.setattr("planning.mpls.protect.failure_dependent._THOROUGH_PRIMARIES", 2)
    for seed in range(24):
        network, failures = tiny(seed)
        routing = ["min-hop", "combined"][seed // 12]
        best = optimum(network, backup, failures, routing)
        plan = solve(network, "protect", backup=backup, routing=routing, failures=failures)
        if best is not None:
            assert plan.bound - 1e-6 <= best <= plan.objective + 1e-6, seed


@pytest.mark.parametrize("backup", BACKUPS)
@pytest.mark.parametrize(
    ("balance", "merit"),
    [("total", lambda r: [sum(r)]), ("proportional", lambda r: [sum(map(math.log, r))]), ("max-min", sorted)],
)
def test_the_first_of_two_stages_balances_as_well_as_brute_force(backup, balance, merit):
    for seed in range(8):
        network, failures = tiny(seed)
        network = replace(network, link_mode="shared")
        every = [merit(residuals) for _, _, residuals in plans(network, backup, failures)]
        plan = solve(
            network,
            "protect",
            backup=backup,
            routing="two-stage",
            balance=balance,
            failures=failures,
            gap=1e-7,
        )
        assert plan.found == bool(every)
        if every:
            residuals = [link.capacity - sum(plan.states[0].loads[link.name]) for link in network.links]
            assert merit(residuals) == approx(max(every)), seed


@pytest.mark.parametrize("backup", BACKUPS)
def test_the_exported_milp_has_the_same_optimum(backup):
    network = random_network(3, nodes=5, chords=3)
    network = replace(network, links=tuple(replace(link, capacity=40.0) for link in network.links))
    problem = engine.program(network, "protect", {"backup": backup, "routing": "min-hop"})
    assert Program(problem).solve(Progress()).objective == approx(
        optimum(network, backup, "links", "min-hop")
    )


@pytest.mark.parametrize(("backup", "value"), [("single", 1810), ("failure-dependent", 44161)])
def test_the_reference_optima_are_proved(backup, value):
    plan = solve(case("protect-25"), "protect", backup=backup, routing="min-hop", time_limit=600)
    assert (plan.status, plan.objective, plan.bound_scope) == ("optimal", value, "all paths")
