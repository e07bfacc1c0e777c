"""The compiled pricing, against enumeration."""

from itertools import product

import numpy as np
import pytest
from pytest import approx

from planning.mpls.streams.subsets import cheapest_split, cheapest_subsets


def instance(seed, size):
    random = np.random.default_rng(seed)
    clash = np.triu(random.random((size, size)), 1)
    return random, clash + clash.T, random.uniform(1, 3, size)


@pytest.mark.parametrize("seed", range(6))
def test_the_cheapest_subsets_are_listed_and_the_rest_bounded(seed):
    random, clash, rate = instance(seed, 8)
    cost = random.uniform(-2, 0.5, 8)
    every = [np.array(x) for x in product([0, 1], repeat=8) if any(x) and rate @ x <= 7]
    values = sorted(cost @ x + x @ clash @ x / 2 for x in every)
    sets, found, beyond = cheapest_subsets(cost, clash, rate, 7.0, 0.0, 10, False)
    assert sorted(found) == approx(values[:10])
    assert [cost @ x + x @ clash @ x / 2 for x in sets.astype(float)] == approx(found.tolist())
    assert beyond <= values[10]
    assert cheapest_subsets(cost, clash, rate, 7.0, 0.0, 1, True)[1][0] == approx(values[0])


def test_a_search_that_is_cut_short_still_bounds_every_set():
    # With equal costs and clashes, k streams are worth -30k + k(k - 1)/2, which is least at k = 30.
    clash = 1 - np.eye(80)
    _, found, beyond = cheapest_subsets(np.full(80, -30.0), clash, np.ones(80), 99.0, 0.0, 3, True)
    assert beyond < found.min() == approx(-465)


@pytest.mark.parametrize("seed", range(6))
def test_the_cheapest_split_of_a_pair(seed):
    random, clash, rate = instance(seed, 5)
    costs, openings, rooms = random.uniform(-2, 1, (3, 5)), random.random(3), random.uniform(3, 6, 3)
    refusal = np.array([np.inf, 0, 0, 0, 0])

    def value(split):
        on = [(np.array(split) == tunnel).astype(float) for tunnel in range(3)]
        if split[0] < 0 or any(rate @ x > room for x, room in zip(on, rooms, strict=True)):
            return np.inf
        return sum(costs[t] @ x + x @ clash @ x / 2 + openings[t] * x.any() for t, x in enumerate(on))

    least, split = cheapest_split(costs, refusal, clash, rate, rooms, openings)
    assert least == approx(value(split)) == approx(min(map(value, product(range(-1, 3), repeat=5))))
