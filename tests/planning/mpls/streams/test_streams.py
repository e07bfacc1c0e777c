"""Whole streams on tunnels, with the least distortion."""

import random
from collections import Counter
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from pytest import approx

from planning import engine
from planning.audit import audit
from planning.errors import InputError
from planning.mpls.streams import crowding, search
from planning.mpls.streams.distortion import distortions
from planning.mpls.streams.entry import StreamParameters
from planning.mpls.streams.metrics import metric_d
from planning.mpls.streams.presets import PRESETS
from planning.mpls.streams.problem import build_problem
from planning.network import ClassDistortion, Demand
from planning.plan import Flow
from planning.progress import Progress
from planning.solvers import subgradient
from planning.solvers.program import Program
from tests.networks import carried, case, changed, every_path, random_network, sketch, solve
from tests.planning.mpls.tampering import in_other_unit, with_flows


def stream(name, rate, scv=1.0, correlation=0.0, **fields):
    return Demand(name, "A", "B", rate, scv=scv, correlation=correlation, **fields)


def three_streams(links="A-B A-B-2", capacity=100, **fields):
    """Their distortions are 10 for p and q, 26 for p and s, and 24 for q and s."""
    streams = stream("p", 10), stream("q", 18, 3), stream("s", 30, 2, 0.5)
    return replace(sketch(links, capacity=capacity, **fields), demands=streams)


def tiny(seed, pairs=2, streams=5, **size):
    network, rng = random_network(seed, demands=pairs, **({"nodes": 3} | size)), random.Random(seed)
    links = [replace(link, max_tunnels=rng.choice([None, 1, 2])) for link in network.links]
    demands = [
        replace(
            network.demands[number % pairs],
            name=f"S{number}",
            volume=rng.randint(3, 20),
            revenue=rng.randint(0, 4),
            scv=rng.choice([1, 1, 0.5, 6]),
            correlation=rng.choice([0, 0, -0.3, 0.9]),
            distortion_weight=rng.choice([None, None, 0.5]),
        )
        for number in range(streams)
    ]
    values = {
        "paths": 20,
        "hop_cost": rng.choice([0, 0.3]),
        "revenue_slack": rng.choice([0, 0, 12]),
        "phases": rng.choice([2, 2, 1]),
        "aware": rng.random() < 0.8,
    }
    return replace(network, links=tuple(links), demands=tuple(demands)), values


def brute_force(network, hop_cost, revenue_slack, phases, aware, paths):
    streams, outcomes = network.demands, []
    measure = distortions(streams, ())
    for choice in product(*([(), *every_path(network.links, s.source, s.target)] for s in streams)):
        loads, held = Counter(), Counter()
        for place, path in enumerate(choice):
            for name, way in path:
                loads[name, way * (not network.shared)] += streams[place].volume
                held[name, way * (not network.shared)] += path not in choice[:place]
        links = {pool: network.link(pool[0]) for pool in loads}
        if all(
            loads[p] <= link.capacity and held[p] <= (link.max_tunnels or held[p])
            for p, link in links.items()
        ):
            cost = sum(hop_cost * s.volume * len(path) for s, path in zip(streams, choice, strict=True))
            for p, q in permutations(range(len(streams)), 2):
                if aware and choice[p] and choice[p] == choice[q]:
                    cost += (streams[p].distortion_weight or 1) * measure[p, q]
            outcomes.append(
                (sum(s.revenue * s.volume for s, path in zip(streams, choice, strict=True) if path), cost)
            )
    if phases == 1:
        return max(revenue - cost for revenue, cost in outcomes)
    most = max(outcomes)[0]
    return min(cost for revenue, cost in outcomes if revenue >= most - revenue_slack)


@pytest.mark.parametrize("seed", range(16))
def test_every_method_agrees_with_brute_force_and_keeps_its_bound_valid(seed, monkeypatch):
    monkeypatch.setattr(subgradient, "MOST_ITERATIONS", 25)
    network, values = tiny(seed)
    best, sign = brute_force(network, **values), 1 if values["phases"] == 1 else -1
    for method in ("auto", "exact", "subgradient"):
        events = []
        plan = engine.solve(network, "streams", values | {"method": method}, on_event=events.append)
        assert plan.audit.passed
        known = [event for event in events if event.best is not None]
        assert all(sign * e.best <= sign * best + 1e-6 <= sign * e.bound + 2e-6 for e in known)
        if method != "subgradient":
            assert (plan.status, plan.objective) == ("optimal", approx(best, rel=1e-4, abs=1e-9))
    assert Program(engine.program(network, "streams", values)).solve(Progress()).objective == approx(
        best, abs=1e-6
    )


@pytest.mark.parametrize("seed", range(16))
def test_branching_alone_reaches_the_optimum(seed, monkeypatch):
    """Annealing solves most tiny cases by itself, which would hide a fault in the proof."""
    monkeypatch.setattr(search.Annealer, "anneal", lambda self, start, *_: start)
    monkeypatch.setattr(search, "FEW_STREAMS", 0)
    monkeypatch.setattr(search, "_AUTO_PATTERNS", 0)
    network, values = tiny(seed + 100, streams=6)
    plan = solve(network, "streams", method="exact", **values)
    assert (plan.status, plan.objective) == (
        "optimal",
        approx(brute_force(network, **values), rel=1e-4, abs=1e-9),
    )


@pytest.mark.parametrize("seed", range(16))
def test_the_crowding_bound_never_passes_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(crowding, "CROWDED", 0)
    network, values = tiny(seed + 200, pairs=1 + seed % 2, streams=6)
    values |= {"aware": True}
    problem = build_problem(network, StreamParameters(**values), Progress())
    if values["phases"] == 2:
        most = brute_force(network, **(values | {"phases": 1, "aware": False, "hop_cost": 0}))
        problem = replace(problem, least_revenue=max(0, most - values["revenue_slack"]))
    assert (
        crowding.crowding_bound(problem, Progress()) <= problem.stated(brute_force(network, **values)) + 1e-6
    )


def test_the_crowding_bound_comes_close_to_the_best_split_of_three_kinds():
    kinds, counts = three_streams().demands, (20, 6, 10)
    streams = [
        replace(kind, name=f"{kind.name}{i}") for kind, n in zip(kinds, counts, strict=True) for i in range(n)
    ]
    network = replace(sketch("A-B A-B-2", capacity=1000), demands=tuple(streams))
    measure = distortions(kinds * 2, ())[:3, 3:]
    best = min(
        sum(
            side @ measure @ side - side @ measure.diagonal()
            for side in (np.array(first), np.subtract(counts, first))
        )
        for first in product(*(range(n + 1) for n in counts))
    )
    problem = build_problem(network, StreamParameters(), Progress())
    problem = replace(problem, least_revenue=problem.revenue.sum())
    assert 0.95 * best <= crowding.crowding_bound(problem, Progress()) <= best + 1e-6


@pytest.mark.parametrize(("slack", "sharing"), [(0, 50), (30, 40)])
def test_a_crowd_of_alike_streams_is_proved_best_split_evenly(slack, sharing):
    """Each two have a distortion of 2, and they count twice."""
    streams = tuple(stream(f"S{number}", 1, scv=2) for number in range(150))
    network = replace(sketch("A-B A-B-2 A-B-3", capacity=1000), demands=streams)
    plan = solve(network, "streams", revenue_slack=slack)
    assert plan.objective == 3 * 2 * sharing * (sharing - 1)
    assert plan.bound == approx(plan.objective, rel=1e-3)


def test_the_distortion_measure():
    streams = [*three_streams().demands, stream("poisson", 99), stream("smooth", 10, 0.5, -0.5)]
    measure = distortions(streams, ())
    assert measure[:3, :3].tolist() == [[0, 10, 26], [10, 0, 24], [26, 24, 0]]
    assert (measure[0, 3], measure[0, 4]) == (0, 0.5 + 5)


def test_voice_does_not_disturb_voice_but_every_other_two_presets_clash():
    streams = [stream(name, 10, preset.scv, preset.correlation) for name, preset in PRESETS.items()] * 2
    assert (distortions(streams, ())[:3, 3:] == 0).tolist() == [
        [True, False, False],
        [False] * 3,
        [False] * 3,
    ]


def test_the_two_most_alike_streams_share_and_each_two_count_twice():
    plan = solve(three_streams(), "streams")
    assert plan.objective == approx(20)
    assert [row[3] for row in plan.table("tunnels").rows] == ["p, q", "s"]
    assert (plan.metrics["A"], *plan.metrics["B"], *plan.metrics["C"]) == approx(
        (20 / 58, 20 / 58, 0, 20 / 28)
    )
    assert (plan.metrics["A_ignorant"], plan.metrics["D"]) == approx((120 / 58, (120 - 2 * 20) / 58))
    assert [chart.key for chart in plan.charts] == ["metric_a", "metric_b", "metric_c", "metric_d"]


def test_an_ignorant_plan_is_shown_beside_the_aware_one():
    plan = solve(three_streams(), "streams", aware=False)
    assert (plan.objective, plan.metrics["distortion"], plan.metrics["A_aware"]) == approx((0, 120, 20 / 58))
    assert "D" not in solve(three_streams(), "streams", compare=False).metrics


def test_metric_d_of_the_papers_first_scenario():
    assert metric_d(2.45, 58, 5.41, 38) == approx(3.17, abs=0.005)
    assert metric_d(2.45, 38, 5.41, 38) is None


def test_a_users_value_for_two_classes_replaces_the_measure():
    network = changed(
        changed(three_streams(), "demands", "p", service_class="bank"), "demands", "q", service_class="rival"
    )
    plan = solve(
        replace(
            network, distortions=(ClassDistortion("rival", "bank", 1e12), ClassDistortion("bank", "rivl", 1))
        ),
        "streams",
    )
    assert (plan.status, plan.objective) == ("optimal", approx(48))
    assert 'Did you mean "rival"?' in plan.warnings[0]


@pytest.mark.parametrize(
    ("parallel", "limit", "least"), [(1, None, 120), (2, None, 20), (3, None, 0), (3, 2, 20)]
)
def test_parallel_tunnels_on_one_path(parallel, limit, least):
    assert solve(
        three_streams("A-B", max_tunnels=limit), "streams", parallel_tunnels=parallel
    ).objective == approx(least)


@pytest.mark.parametrize(("slack", "chosen"), [(0, {"q", "s"}), (17, {"q", "s"}), (18, {"s"})])
def test_revenue_comes_first_when_not_every_stream_fits(slack, chosen):
    plan = solve(three_streams("A-B", capacity=50), "streams", revenue_slack=slack)
    assert (set(carried(plan)), plan.metrics["most_revenue"]) == (chosen, 48)


@pytest.mark.parametrize(("capacity", "chosen"), [(20, {"p", "q"}), (5, set())])
@pytest.mark.parametrize("method", ["auto", "subgradient"])
def test_a_stream_larger_than_any_path_is_named_and_the_rest_are_placed(capacity, chosen, method):
    plan = solve(three_streams(capacity=capacity), "streams", method=method)
    assert set(carried(plan)) == chosen
    assert '"s"' in plan.warnings[0]


def test_a_plan_is_not_called_optimal_while_more_revenue_may_be_possible():
    plan = engine.solve(three_streams("A-B", capacity=45), "streams", {"aware": False})
    assert plan.status == "optimal"
    hasty = engine.solve(
        three_streams("A-B", capacity=45),
        "streams",
        {"aware": False},
        on_event=(heard := []).append,
        should_stop=lambda: bool(heard),
    )
    assert (hasty.status, hasty.bound) == ("stopped", None)
    assert "up to 58 may be possible" in hasty.warnings[0]


def test_a_correlation_outside_its_range_names_the_demand():
    with pytest.raises(InputError, match=r'"s".*[Cc]orrelation'):
        solve(changed(three_streams(), "demands", "s", correlation=1.5), "streams")


@pytest.mark.parametrize("unit", [1e-6, 1e10])
def test_any_unit_of_bandwidth_works(unit):
    network, values = tiny(3)
    network, values = in_other_unit(network, unit), values | {"revenue_slack": 0, "phases": 2, "aware": True}
    assert solve(network, "streams", **values).objective == approx(brute_force(network, **values), rel=1e-4)


def test_a_stopped_run_keeps_its_best_plan_and_the_subgradient_phase_reports_its_step():
    network, steps = tiny(1, pairs=3, streams=18, nodes=4)[0], []

    def hear(event):
        steps.extend([event.details["step"]] if event.phase == "subgradient" else [])

    plan = engine.solve(
        network,
        "streams",
        {"method": "subgradient", "time_limit": 600},
        on_event=hear,
        should_stop=lambda: len(steps) > 2,
    )
    assert (plan.status, plan.audit.passed, len(steps)) == ("stopped", True, 3)


@pytest.mark.parametrize(
    ("flows", "tunnel_of", "fault"),
    [
        ({"p": 5}, {"p": 1}, "whole"),
        ({"p": 10, "q": 18}, {"p": 1, "q": 2}, "share the path"),
        ({"p": 10, "q": 18}, {"p": 1, "q": 1}, "revenue"),
        ({"p": 10, "q": 18, "s": 30}, {"p": 1, "q": 1, "s": 1}, "objective"),
    ],
)
def test_the_audit_finds_each_broken_rule(flows, tunnel_of, fault):
    network = three_streams()
    plan = with_flows(
        network, solve(network, "streams"), [Flow(name, ("A-B",), rate) for name, rate in flows.items()]
    )
    plan = replace(plan, metrics={**plan.metrics, "tunnel_of": tunnel_of})
    assert fault in audit(network, *engine.prepare(network, "streams", {}), plan).faults[0]


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_the_small_reference_case_is_proved(method):
    plan = solve(case("streams-small"), "streams", paths=3, method=method)
    assert (plan.status, plan.objective, plan.metrics["FAD"]) == ("optimal", approx(1692), approx(1))


@pytest.mark.slow
def test_forty_nodes_come_within_a_percent_of_the_best_known():
    plan = solve(case("streams-40"), "streams", time_limit=600)
    assert plan.metrics["streams_carried"] == 3900
    assert 103_059.7 <= plan.objective <= 1.01 * 103_406.2 and plan.bound <= 103_406.2


@pytest.mark.slow
def test_twenty_streams_a_pair_get_a_useful_bound():
    plan = solve(case("streams-6"), "streams", time_limit=600)
    assert plan.metrics["streams_carried"] == 300
    assert 0.95 * plan.objective <= plan.bound <= plan.objective
