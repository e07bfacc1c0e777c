import random
from itertools import combinations, product

import numpy as np
import pytest

from planning.graph import disjoint
from planning.graph.arcs import link_arcs
from planning.graph.disjoint import Risks, disjoint_paths, diverse_pair
from tests.networks import every_path, random_network, sketch


def drawn(seed):
    network = random_network(seed, nodes=6, chords=4)
    rng = random.Random(seed)
    paths = [
        tuple(2 * network.link_index[name] + way for name, way in path)
        for path in every_path(network.links, "N0", "N3")
    ]
    costs = [np.array([float(rng.randint(0, 6)) for _ in range(20)]) for _ in range(2)]
    return link_arcs(network), rng, paths, costs


def edge_disjoint(paths):
    edges = [arc >> 1 for path in paths for arc in path]
    return len(edges) == len(set(edges))


def test_the_shortest_path_of_a_trap_is_in_neither_of_the_pair():
    network = sketch("S-A A-B B-T S-B A-T")
    arcs, cost = link_arcs(network), np.repeat([1.0, 1, 1, 5, 6], 2)
    pair = diverse_pair(arcs, 0, 3, Risks.of([e] for e in range(5)), cost)
    assert [arcs.path_names(path) for path in pair] == [("S-B", "B-T"), ("S-A", "A-T")]


@pytest.mark.parametrize("n", [1, 2, 3])
def test_disjoint_paths_equal_brute_force(n):
    for seed in range(25):
        arcs, _, paths, (cost, _) = drawn(seed)
        totals = [
            cost[list(sum(group, ()))].sum() for group in combinations(paths, n) if edge_disjoint(group)
        ]
        found = disjoint_paths(arcs, 0, 3, n, cost)
        assert (found is None) == (not totals)
        if found:
            assert edge_disjoint(found) and set(found) <= set(paths)
            assert cost[list(sum(found, ()))].sum() == min(totals)


@pytest.mark.parametrize("branches", [0, 400], ids=["milp", "search"])
def test_the_diverse_pair_equals_brute_force(branches, monkeypatch):
    monkeypatch.setattr(disjoint, "_MOST_BRANCHES", branches)
    for seed in range(60 if branches else 15):
        arcs, rng, paths, costs = drawn(seed)
        first, second = costs if seed % 2 else (costs[0], costs[0])
        groups = [{edge, *rng.sample("abcdef", rng.randint(0, 1))} for edge in range(10)]
        groups[0] = groups[0] if seed % 3 else set()
        totals = {
            (p, q): first[list(p)].sum() + second[list(q)].sum()
            for p, q in product(paths, repeat=2)
            if not any(groups[a >> 1] & groups[b >> 1] for a in p for b in q)
        }
        pair = diverse_pair(arcs, 0, 3, Risks.of(groups), first, second)
        assert (totals[pair] if pair else None) == min(totals.values(), default=None)
