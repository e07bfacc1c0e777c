"""The topology library."""

import pytest
import topohub

from planning.errors import InputError
from projects import library


@pytest.mark.parametrize("step", [25, pytest.param(1, marks=pytest.mark.slow)])
def test_each_network_opens_with_the_size_that_topohub_states(step):
    assert len(library.entries()) > 500
    for entry in library.entries()[::step]:
        network, graph = library.read(entry.key).network, topohub.get(entry.key)["graph"]
        assert (len(network.nodes), len(network.links)) == (graph["stats"]["nodes"], graph["stats"]["links"])
        offered = sum(volume for row in graph["demands"].values() for volume in row.values())
        assert sum(demand.volume for demand in network.demands) == pytest.approx(offered)


def test_a_drawing_is_not_put_on_the_globe():
    assert library.read("polska").network.geographic
    assert not library.read("sndlib/france").network.geographic
    assert not library.read("gabriel/5/0").network.geographic


def test_a_search_needs_every_word():
    assert [entry.key for entry in library.search("ZOO abil")] == ["topozoo/Abilene"]


def test_a_wrong_name_gets_a_near_miss():
    with pytest.raises(InputError, match='Did you mean "polska"'):
        library.read("polsak")
