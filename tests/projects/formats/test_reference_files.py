"""Every reference file opens, with the counts and totals that a plain search of its text gives."""

import json
import re

import pytest
from pytest import approx

from projects import formats
from tests.networks import data_file


def files(folder, pattern):
    found = sorted(data_file(folder).glob(pattern))
    assert found
    return [(path, path.read_text("utf-8"), formats.load(path)) for path in found]


def numbers(pattern, text):
    return [float(found) for found in re.findall(pattern, text, re.MULTILINE | re.DOTALL)]


def assert_demands(network, volumes):
    assert len(network.demands) == len(volumes)
    assert sum(demand.volume for demand in network.demands) == approx(sum(volumes))


def both_ways(links, pair="capacities"):
    return sorted(value for link in links for value in getattr(link, pair))


def test_cases():
    for _, text, network in files("cases", "*.json"):
        data = json.loads(text)
        for table in ("nodes", "links", "fibers", "failures"):
            assert [row.name for row in network.rows(table)] == [row["name"] for row in data.get(table, [])]
        assert_demands(network, [demand.get("volume", 0) for demand in data["demands"]])


def test_sndlib_xml():
    for _, text, network in files("sndlib-xml", "*.xml"):
        assert len(network.nodes) == text.count("<node ")
        assert [link.capacity for link in network.links] == numbers(r"<link .*?<capacity>(.*?)<", text)
        assert_demands(network, numbers(r"<demandValue>(.*?)<", text))


def test_sndlib_native():
    for path, text, network in files("sndlib-native", "*.txt"):
        twin = formats.load(data_file(f"sndlib-xml/{path.stem}.xml"))
        assert (list(network.node_index), network.links) == (list(twin.node_index), twin.links)
        assert_demands(network, numbers(r"(\S+) UNLIMITED", text))


def test_matrices():
    for path, text, _ in files("matrices", "*.xml"):
        network = formats.load(data_file(f"sndlib-xml/{path.name.split('-')[1]}.xml"), path)
        assert_demands(network, numbers(r"<demandValue>(.*?)<", text))


@pytest.mark.parametrize("pattern", ["rf1755*.graph", pytest.param("*.graph", marks=pytest.mark.slow)])
def test_repetita(pattern):
    for path, text, network in files("repetita", pattern):
        arcs = [line.split() for line in text.partition("EDGES")[2].splitlines()[2:] if line]
        demands = [line.split() for line in path.with_suffix(".demands").read_text().splitlines()[2:] if line]
        assert len(network.nodes) == int(text.split()[1])
        assert both_ways(network.links) == sorted(float(arc[4]) for arc in arcs)
        assert both_ways(network.links, "weights") == sorted(float(arc[3]) for arc in arcs)
        assert_demands(network, [float(volume) for _, source, target, volume in demands if source != target])


def test_net2plan():
    for _, text, network in files("net2plan", "*.n2p"):
        *lower, upper = text.split("<layer ")[1:] or [text]
        assert len(network.nodes) == text.count("<node ")
        assert both_ways(network.links) == sorted(
            numbers(r' (?:capacity|linkCapacityInErlangs)="(.*?)"', upper)
        )
        assert_demands(network, numbers(r' offeredTraffic(?:InErlangs)?="(.*?)"', upper))
        assert 2 * len(network.fibers) == "".join(lower).count("<link ")
        assert 2 * sum(len(link.lightpaths) for link in network.links) == "".join(lower).count("<route ")
        assert len(network.srlgs) == text.count("<srg ")


def test_pyntm():
    for _, text, network in files("pyntm", "*.csv"):
        arcs, nodes, demands = (
            [line.split() for line in part.splitlines()[2:]] for part in text.split("\n\n")
        )
        assert len(network.nodes) == len(nodes)
        assert both_ways(network.links) == sorted(float(arc[4]) for arc in arcs)
        assert_demands(network, [float(demand[2]) for demand in demands])


def test_gnpy():
    for _, text, network in files("gnpy", "*.json"):
        assert len(network.nodes) == len(network.positions) == text.count('"Roadm"')
        assert 2 * len(network.fibers) == text.count('"Fiber"')
        assert 2 * sum(fiber.length for fiber in network.fibers) == approx(
            sum(numbers(r'"length": ([\d.]+)', text))
        )
