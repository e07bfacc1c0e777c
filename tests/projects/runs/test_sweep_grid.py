"""The points that a sweep's values make."""

import pytest

from planning.errors import InputError
from projects.runs.sweep import Sweep, read_variation
from tests.networks import changed, sketch

LINE = changed(sketch("A-B B-C", {"A-C": 4}, capacity=10, max_tunnels=7), "links", "A-B", capacity_reverse=3)


def points(model, network=LINE, values=None, **varied):
    return Sweep(network, model, [read_variation(*pair) for pair in varied.items()], values or {}).points()


def test_the_last_variation_changes_fastest_and_values_get_their_types():
    made = points("tunnels", paths="1,2", method="auto, Exact")
    assert [tuple(p.values.values()) for p in made] == [(1, "auto"), (1, "exact"), (2, "auto"), (2, "exact")]


def test_a_list_within_one_value_is_joined_with_plus():
    assert [p.values["failures"] for p in points("igp", failures="none,links+nodes")] == [
        "none",
        "links+nodes",
    ]


def test_a_range_ends_on_its_last_number():
    assert read_variation("x", "0.1..0.3:0.1, 5, 7..9").values == ("0.1", "0.2", "0.3", "5", "7", "8", "9")


def test_equal_values_make_one_point():
    assert [p.values for p in points("igp", demand_scale="2,2.0,3")] == [
        {"demand_scale": 2},
        {"demand_scale": 3},
    ]


def test_the_four_network_values_change_the_network():
    network = changed(LINE, "demands", "A-C", max_share=0.4)
    fixed = {"capacity_scale": "2", "demand_scale": 3}
    few, free = points("tunnels", network, fixed, share_scale="0.5", max_tunnels="0,none")
    assert [link.capacities for link in few.network.links] == [(20, 6), (20, 20)]
    assert (few.network.demands[0].volume, few.network.demands[0].max_share) == (12, 0.2)
    assert [p.network.links[0].max_tunnels for p in (few, free)] == [0, None]
    assert few.parameters == {}
    (capped,) = points("tunnels", network, share_scale="5")
    assert (capped.network.demands[0].max_share, capped.network.links[0].max_tunnels) == (1, 7)


@pytest.mark.parametrize(
    ("varied", "message"),
    [
        ({}, "needs something to vary"),
        ({"capacity_scal": "1"}, 'Did you mean "capacity_scale"'),
        ({"paths": ""}, "no values"),
        ({"paths": "2,many"}, '"paths" must be a whole number'),
        ({"demand_scale": "1,-1"}, "at least 0"),
        ({"demand_scale": "nan"}, "finite"),
        ({"max_tunnels": "1.5"}, "whole number"),
        ({"paths": "5..1"}, "is no range"),
        ({"paths": "1..nan"}, "is no range"),
        ({"paths": "1..200", "seed": "1..200"}, "40,000 points"),
    ],
)
def test_bad_values_are_refused_before_anything_runs(varied, message):
    with pytest.raises(InputError, match=message):
        points("tunnels", **varied)
