"""The interior-point method against the closed form for sharing one resource."""

import numpy as np
import pytest
from pytest import approx

from planning.progress import Progress
from planning.solvers.concave import OBJECTIVE, Statement
from planning.solvers.interior import maximise

WEIGHTS = np.array([1.0, 4.0, 9.0])


def sharing(capacity, alpha=1.0, upper=np.inf):
    lp = Statement()
    shares = lp.columns("share", np.full(3, capacity / 3), upper=upper)
    lp.put(lp.rows("capacity", capacity, (WEIGHTS * (capacity / 3) ** (1 - alpha)).sum()), shares, 1.0)
    lp.utilities(shares, OBJECTIVE, WEIGHTS)
    return lp.finish(alpha)


@pytest.mark.parametrize("alpha", [0.5, 1.0, 2.0])
@pytest.mark.parametrize("capacity", [1e-6, 14.0, 1e12])
def test_shares_go_by_the_root_of_the_weight_and_the_price_is_the_marginal_utility(alpha, capacity):
    optimum = maximise(sharing(capacity, alpha), Progress(60))
    shares = capacity * WEIGHTS ** (1 / alpha) / (WEIGHTS ** (1 / alpha)).sum()
    assert optimum.values == approx(shares, rel=1e-7, abs=0)
    assert optimum.prices == approx([shares[0] ** -alpha], rel=1e-7, abs=0)


def test_a_capped_share_leaves_the_rest_to_the_others():
    optimum = maximise(sharing(14.0, upper=[np.inf, np.inf, 4.0]), Progress(60))
    assert optimum.values == approx([2, 8, 4], rel=1e-7)


def test_a_sum_that_leaves_no_choice_is_priced_at_what_it_takes_from_the_others():
    lp = Statement()
    elastic, forced = lp.columns("flow", [5.0, 5.0])
    lp.put(lp.rows("capacity", 10.0, 1.0), [elastic, forced], [1.0, 2.0])
    lp.put(lp.rows("carry", 3.0, 1.0, is_sum=True), forced, 1.0)
    lp.utilities(elastic, OBJECTIVE, 1.0)
    optimum = maximise(lp.finish(), Progress(60))
    assert optimum.values == approx([4, 3], rel=1e-7)
    assert optimum.prices == approx([1 / 4, -2 / 4], rel=1e-7)


def test_stop_gives_no_answer():
    assert maximise(sharing(14.0), Progress(60, should_stop=lambda: True)) is None
